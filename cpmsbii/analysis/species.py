"""Which levels a reference entry may belong to, by the species that it states."""

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from cpmsbii.engine.results import Level
from cpmsbii.molecule.symmetry.names import species_in, split_species
from cpmsbii.molecule.symmetry.point_groups import point_groups


class SpeciesRule:
    """`labels` are the reference's, without their species. Levels of unknown species suit every entry."""

    def __init__(self, levels: Sequence[Level], labels: Sequence[str], mode_names: Collection[str]) -> None:
        parts = [separated_label(label, mode_names) for label in labels]
        self.labels = [label for label, _ in parts]
        stated = any(species for _, species in parts)
        self._own = {level.index: set(species_in(level.symmetry or "")) for level in levels if stated}
        known = frozenset(name for names in self._own.values() for name in names)
        self._stated = [{name for name in species if _comparable(name, known)} for _, species in parts]

    def allows(self, level: Level, position: int) -> bool:
        own, stated = self._own.get(level.index), self._stated[position]
        return not own or not stated or not own.isdisjoint(stated)

    def barred(self, levels: Sequence[Level], positions: Sequence[int]) -> np.ndarray:
        """(levels, positions)"""
        barred = np.zeros((len(levels), len(positions)), dtype=bool)
        for column, position in enumerate(positions):
            if self._stated[position]:
                barred[:, column] = [not self.allows(level, position) for level in levels]
        return barred


def separated_label(label: str, mode_names: Collection[str]) -> tuple[str, tuple[str, ...]]:
    """A mode's own name may look like a species, and is none."""
    if label in mode_names or label.rpartition("ν")[2] in mode_names:
        return label, ()
    return split_species(label)


@lru_cache(maxsize=256)
def _comparable(name: str, known: frozenset[str]) -> bool:
    """A run without symmetry rules nothing out. Nor does a letter from another group: it may mark a peak."""
    if known == {"A"}:
        return False
    return len(name) > 1 or any(known | {name} <= set(group.species) for group in point_groups().values())
