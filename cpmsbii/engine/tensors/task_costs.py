"""What each kind of task costs, in seconds on one core of the benchmarks' machine, to a factor of about 2."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.chain import Chain, sweep_numbers
from cpmsbii.engine.operator.hamiltonian import ROW

TILE_TERMS = 1024
"""A projection tile spans at most this many terms each way (or one vector), which caps its memory."""
DEFLATED_STEPS = 2
"""Of conjugate gradients. The next sweep changes the local system anyway, so a rough solve is enough."""
SET_UP_SECONDS = 5e-4
"""The Python around one task's kernels."""

_INVERSE_STEPS = 8  # of conjugate gradients, on average
_EXPONENTIALS = 3  # the correction's usual number
_DIRECT_UNKNOWNS = 128
# Seconds for a multiplication in a dense loop, for one by an entry of the chain, and to start a local step.
_DENSE, _SPARSE, _LOCAL_STEP = 0.15e-9, 0.5e-9, 1.5e-6


@dataclass(frozen=True)
class TaskCosts:
    """The shape of a Hamiltonian, mode by mode: functions in use, operators, chain entries, bond widths."""

    sizes: Floats
    slots: Floats
    entries: Floats
    widths: Floats
    reach: Integers
    images: int
    chain: Chain

    @classmethod
    def of(cls, chain: Chain, sizes: Integers | tuple[int, ...], images: int = 1) -> "TaskCosts":
        highest = (chain.used * chain.operators.reach).max(axis=1)
        return cls(
            np.array(sizes, dtype=np.float64),
            chain.used.sum(axis=1) + 1.0,
            np.array([len(each.operator) + 2.0 for each in chain.entries]),
            np.array(chain.widths[1:], dtype=np.float64),
            np.minimum(highest, np.array(sizes) - 1),
            images,
            chain,
        )

    def projection(self, pairs: float) -> float:
        """It walks along the chain once, where a sweep goes there and back."""
        return pairs * self._walk / 2

    def double_layer(self, pairs: float) -> float:
        return SET_UP_SECONDS + pairs * self._per_pair(float(self.entries @ self.widths) * _SPARSE)

    def squared(self, pairs: float) -> float:
        """By the cheaper of the doubled chain and the cumulants."""
        if self.chain.sub_products is None:
            return self.double_layer(pairs)
        return SET_UP_SECONDS + pairs * self._per_pair(self._cumulant_steps * _DENSE)

    def pair_correction(self) -> float:
        """For one pair of a vector's terms."""
        return self.squared(_EXPONENTIALS * self.images) - self.squared(0)

    def correction(self, rank: int) -> float:
        return self.squared(_EXPONENTIALS * self._pairs(rank))

    def sweep_numbers(self, rank: int) -> float:
        """The work space of one vector's sweeps."""
        pairs, slots = self.images * rank**2 / 2, self.slots.max()
        matrices = pairs * (len(self.sizes) + 2) * slots + rank**2 * (self.sizes.max() + 2 * slots)
        return float(sweep_numbers(self.chain, pairs) + matrices)

    def deflated_sweep(self, rank: int, states: int) -> float:
        projector = _DENSE * len(self.sizes) * states * rank * (ROW + rank / 2)
        solves = self._iterative_solves(rank, DEFLATED_STEPS).sum()
        return self._pairs(rank) * self._walk + projector + float(solves)

    def inverse_sweep(self, rank: int) -> float:
        """Pivoting doubles the band of a direct solve."""
        direct = _DENSE * self.sizes * rank * 2 * ((self.reach + 1.0) * rank) ** 2
        solves = self._iterative_solves(rank, _INVERSE_STEPS) + direct * (self.direct_reach(rank) >= 0)
        return self._pairs(rank) * self._walk + float(solves.sum())

    def direct_reach(self, rank: int) -> Integers:
        """Each mode's bandwidth, or -1 where the direct local solver, at (nR)³, is too dear."""
        return np.where(self.sizes * rank <= _DIRECT_UNKNOWNS, self.reach, -1)

    def _iterative_solves(self, rank: int, steps: int) -> Floats:
        """Each function's block is factorised, and each step applies every operator."""
        return _DENSE * self._padded * rank**2 * (rank / 6 + steps * self.slots) + _LOCAL_STEP * steps

    def _pairs(self, rank: int) -> float:
        return self.images * rank * (rank + 1) / 2 + ROW

    def _per_pair(self, contraction: float) -> float:
        """With H on both sides."""
        return float(contraction + _DENSE * self.slots**2 @ self._padded)

    @cached_property
    def _walk(self) -> float:
        """For one pair of terms."""
        return float(_DENSE * self.slots @ self._padded + _SPARSE * (self.entries + self.widths).sum())

    @cached_property
    def _padded(self) -> Floats:
        return np.ceil(self.sizes / ROW) * ROW

    @cached_property
    def _cumulant_steps(self) -> int:
        return self.chain.sub_products.steps if self.chain.sub_products else 0
