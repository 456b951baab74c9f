"""What the terms of a force field say of its symmetry."""

from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.parities import sign_flips
from cpmsbii.problem.force_field import ForceField

# Of a force constant, in cm⁻¹. ORCA's forbidden constants reach 0.04; a model's are exactly zero.
_NOISE = 0.1


@dataclass(frozen=True)
class TermSizes:
    """`slots` (order, terms) holds each term's modes, padded with `modes`; `sizes` its derivative's size."""

    modes: int
    slots: Integers
    sizes: Floats
    noise: float

    @classmethod
    def of(cls, force_field: ForceField) -> "TermSizes":
        terms, modes = force_field.terms, force_field.modes
        orders = np.fromiter(map(len, terms), np.int16, len(terms))
        filled = np.arange(orders.max(initial=1)) < orders[:, None]
        rows = np.full(filled.shape, modes, np.int16)
        rows[filled] = np.fromiter(chain.from_iterable(terms), np.int16, int(orders.sum()))
        slots = np.ascontiguousarray(rows.T)
        sizes = np.abs(np.fromiter(terms.values(), float, len(terms)))
        repeats = np.ones(len(terms))
        for before, slot in pairwise(slots):
            repeats = 1 + repeats * ((slot == before) & (slot < modes))
            sizes *= repeats
        return cls(modes, slots, sizes, _NOISE if force_field.unit == WAVENUMBERS else 0.0)

    def above(self, size: float) -> Integers:
        return self.slots[:, self.sizes > size]


def mode_parities(terms: TermSizes) -> Integers:
    """The flips that leave every term above the noise as it is."""
    return sign_flips(terms.above(terms.noise), terms.modes)
