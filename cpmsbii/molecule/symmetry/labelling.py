"""Species for modes and levels: the file's, else the geometry's, else the force field's parity classes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.molecule.symmetry.isotropy import is_isotropic
from cpmsbii.molecule.symmetry.names import ALTERNATIVES, species_name
from cpmsbii.molecule.symmetry.parities import TermSizes, mode_parities
from cpmsbii.molecule.symmetry.point_groups import PointGroup, point_groups
from cpmsbii.molecule.symmetry.products import ModeSpecies
from cpmsbii.molecule.symmetry.shape import Shape
from cpmsbii.problem.force_field import ForceField

# With more, the classes tell of couplings that the field lacks, not of a molecule (which has at most 3).
_MOST_CLASS_FLIPS = 6
_MIXED = 0.2  # a level with more of its weight outside every species has none
# A species is ruled out by this share of weight outside it, plus a multiple of the level's own impurity.
_TELLING_SHARE = 3e-3
_TELLING_MULTIPLE = 10


@dataclass(frozen=True, eq=False)
class Symmetry:
    """`origin` is "file", "geometry" or "force field". `group` is known only from a geometry."""

    origin: str
    group: str | None
    _flips: Integers
    _species: ModeSpecies | None = None
    _isotropic: bool = True

    @classmethod
    def of(cls, force_field: ForceField) -> "Symmetry":
        terms = TermSizes.of(force_field)
        flips = mode_parities(terms)
        shape = Shape.of(force_field.geometry) if force_field.geometry else None
        for origin, group, names in _proposals(force_field, shape):
            species = ModeSpecies.of(group, names, force_field.frequencies)
            if species and species.allows(terms):
                name = group.name if shape and shape.group is group else None
                return cls(origin, name, flips, species, is_isotropic(force_field, species))
        return cls("force field", None, flips)

    @property
    def modes(self) -> tuple[str | None, ...]:
        if self._species:
            return self._species.names
        count = self._flips.shape[1]
        return tuple(self.of_levels(np.eye(count, dtype=np.uint8), np.eye(count)))

    def of_levels(self, quanta: Integers, weights: Floats) -> list[str | None]:
        """From product states (configurations, modes) and their squared amplitudes (configurations, levels).

        Where these cannot decide, a label lists what remains, as in "A1+E". A mixed level has None.
        """
        names: Sequence[str]
        totals = weights.sum(axis=0)
        if self._species:
            names, outside = self._species.group.species, weights.T @ ~self._species.possible(quanta)
            # Only the prevailing parity counts: coincident A1 and A2 levels mix, and would pass for E.
            wrong = weights.T @ self._species.of_wrong_parity(quanta, self._flips)
            outside = np.where(wrong > (1 - _MIXED) * totals[:, None], wrong, outside)
        elif len(self._flips) <= _MOST_CLASS_FLIPS:
            classes = np.arange(2 ** len(self._flips))
            numbers = (quanta @ self._flips.T % 2) @ 2 ** np.arange(len(self._flips))
            names, outside = (
                [f"Γ{number + 1}" for number in classes],
                weights.T @ (numbers[:, None] != classes),
            )
        else:
            return [None] * len(totals)
        return [self._label(names, *level) for level in zip(outside, totals, strict=True)]

    def _label(self, names: Sequence[str], outside: Floats, total: float) -> str | None:
        impurity = outside.min()
        if not impurity < _MIXED * total:
            return None
        telling = _TELLING_SHARE if self._isotropic else _MIXED
        limit = min(telling * total + _TELLING_MULTIPLE * impurity, total / 2)
        return ALTERNATIVES.join(name for name, weight in zip(names, outside, strict=True) if weight <= limit)


def _proposals(
    force_field: ForceField, shape: Shape | None
) -> Iterator[tuple[str, PointGroup, Sequence[str | None]]]:
    if force_field.species:
        stated = [species_name(name) for name in force_field.species]
        for group in [*([shape.group] if shape else []), *point_groups().values()]:
            yield "file", group, stated
    if shape and force_field.geometry and (derived := shape.mode_species(force_field.geometry)):
        yield "geometry", shape.group, derived
