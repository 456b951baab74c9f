"""The species that a product state can belong to, from those of its modes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.molecule.symmetry.parities import TermSizes
from cpmsbii.molecule.symmetry.point_groups import HIGHEST_ANGULAR_MOMENTUM, PointGroup, overtone_characters

_DEGENERATE = 5e-3  # relative spread of partners' frequencies; integration grids split them by up to 1e-3
# Times the noise. Methanol computed without symmetry has forbidden constants of 1.2 cm⁻¹; wrong species
# forbid constants of tens to hundreds.
_FORBIDDEN = 30
_MOST_FLIPS = 3  # no point group has more independent, commuting operations of order two


@dataclass(frozen=True)
class ModeSpecies:
    """`partners` lists each set of modes that the group mixes; `indices` gives each mode's species."""

    group: PointGroup
    indices: Integers
    partners: tuple[list[int], ...]

    @classmethod
    def of(
        cls, group: PointGroup, names: Sequence[str | None], frequencies: Sequence[float]
    ) -> "ModeSpecies | None":
        """None unless the names are the group's, and each degenerate mode has all its partners."""
        if not set(names) <= set(group.species):
            return None
        indices = np.array([group.species.index(str(name)) for name in names])
        partners = []
        for species in np.unique(indices):
            modes = sorted(np.flatnonzero(indices == species).tolist(), key=frequencies.__getitem__)
            size = group.dimensions[species]
            if len(modes) % size:
                return None
            partners += [modes[start : start + size] for start in range(0, len(modes), size)]
        if any(frequencies[modes[-1]] > (1 + _DEGENERATE) * frequencies[modes[0]] for modes in partners):
            return None
        return cls(group, indices, tuple(partners))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.group.species[index] for index in self.indices)

    @property
    def degenerate(self) -> bool:
        return len(self.partners) < len(self.indices)

    def allows(self, terms: TermSizes) -> bool:
        """Whether every term that matters has a totally symmetric part."""
        slots = np.append(self.indices, 0)[terms.above(_FORBIDDEN * terms.noise)]
        keys = np.zeros(slots.shape[1], np.uint64)
        for slot in slots:
            keys = keys * np.uint64(len(self.group.species) | 1) + slot.astype(np.uint64)
        distinct = slots[:, np.unique(keys, return_index=True)[1]]
        return bool(self.group.held_by(self.group.characters[distinct].prod(axis=0))[:, 0].all())

    def possible(self, quanta: Integers) -> np.ndarray:
        """(configurations, species): which species each product state may have a part in."""
        characters = np.ones((len(quanta), len(self.group.operations)))
        for modes in self.partners:
            totals = quanta[:, modes].sum(axis=1, dtype=int)
            if totals.any():
                species = int(self.indices[modes[0]])
                ladder = [overtone_characters(self.group, species, each) for each in range(totals.max() + 1)]
                characters *= np.array(ladder)[totals]
        held = self.group.held_by(characters)
        if self.group.linear:
            bending = quanta[:, self.group.dimensions[self.indices] > 1].sum(axis=1, dtype=int)
            held[bending > HIGHEST_ANGULAR_MOMENTUM] = False
        return held

    def of_wrong_parity(self, quanta: Integers, flips: Integers) -> np.ndarray:
        """(configurations, species): which species have no component with each product state's parities."""
        wrong = np.zeros((len(quanta), len(self.group.species)), dtype=bool)
        for flip, traces in self._as_operations(flips) if self.degenerate else ():
            signs = 1 - 2 * (quanta @ flip % 2)
            wrong |= (self.group.dimensions[:, None] + signs[:, None, None] * traces < 0.5).all(axis=2)
        return wrong

    def _as_operations(self, flips: Integers) -> list[tuple[Integers, Floats]]:
        """Each flip, with the characters of the operations that it may be; none if one is an accident."""
        if len(flips) > _MOST_FLIPS:
            return []
        own = self.group.characters[[self.indices[modes[0]] for modes in self.partners]]
        of_order_two = self.group.powers(2) == 0
        found = []
        for choice in product((0, 1), repeat=len(flips)):
            flip = np.array(choice, dtype=int) @ flips % 2
            traces = np.array([(1 - 2 * flip[modes]).sum() for modes in self.partners])
            same = of_order_two & (np.abs(own - traces[:, None]) < 0.5).all(axis=0)
            if not same.any():
                return []
            found.append((flip, self.group.characters[:, same]))
        return found
