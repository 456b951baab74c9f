"""What each kind of task costs, in seconds on one core of the machine that the benchmarks describe."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.chain import Chain, sweep_numbers

TILE_TERMS = 1024
"""A projection tile spans at most this many terms each way (or one vector), which caps its memory."""

_DIRECT_UNKNOWNS = 128
_EXPONENTIALS = 3.2  # the correction's usual number
_LANES = 8  # basis functions that the local solver takes at once
_DEFLATED_STEPS, _INVERSE_STEPS = 2, 8  # of conjugate gradients, on average
_NANO = 1e-9

# Nanoseconds, fitted to timings of each kernel. Those that follow a kernel's name are for one pair of terms.
_PROJECTION_ELEMENT, _PROJECTION_ENTRY, _PROJECTION_MODE = 0.09, 0.2, 1.5
_DOUBLE_ENTRY, _DOUBLE_ELEMENT, _DOUBLE_MODE = 0.45, 0.2, 16
_INSPECTION_ELEMENT, _INSPECTION_SET_UP = 0.3, 5e-5
_CUMULANT_STEP = 0.14
_DOUBLE_SET_UP = 2e-4  # seconds
_DOUBLE_PADDING, _SWEEP_PADDING = 8, 16  # pairs lost in filling the last lanes
_SWEEP_ENTRY, _SWEEP_CHANNEL, _SWEEP_ELEMENT = 0.55, 1.3, 0.14
_PROJECTOR_OVERLAP, _PROJECTOR_PAIR = 1.5, 0.045
_FACTORISING, _ASSEMBLING, _PRODUCT, _SUBSTITUTION, _VECTOR_UPDATE, _LOCAL_SET_UP = (
    0.14,
    1.4,
    0.63,
    0.4,
    85,
    1500,
)
_BAND_SQUARE, _BAND, _BAND_ROW = 0.18, 9, 90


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
        elements, entries = (
            _PROJECTION_ELEMENT * self.slots @ self.sizes,
            _PROJECTION_ENTRY * self.entries.sum(),
        )
        return pairs * _NANO * float(elements + entries + _PROJECTION_MODE * len(self.sizes))

    def double_layer(self, pairs: float) -> float:
        entries, elements = (
            _DOUBLE_ENTRY * self.entries @ self.widths,
            _DOUBLE_ELEMENT * self.slots**2 @ self.sizes,
        )
        per_pair = float(entries + elements + _DOUBLE_MODE * len(self.sizes))
        return _DOUBLE_SET_UP + (pairs + _DOUBLE_PADDING) * _NANO * per_pair

    def squared(self, pairs: float) -> float:
        """By the cheaper of the doubled chain and the cumulants."""
        if self.chain.sub_products is None:
            return self.double_layer(pairs)
        per_pair = _CUMULANT_STEP * self._cumulant_steps + _DOUBLE_ELEMENT * float(self.slots**2 @ self.sizes)
        return _DOUBLE_SET_UP + pairs * _NANO * per_pair

    @cached_property
    def _cumulant_steps(self) -> int:
        return self.chain.sub_products.steps if self.chain.sub_products else 0

    def pair_correction(self) -> float:
        """For one pair of a vector's terms."""
        return self.squared(_EXPONENTIALS * self.images) - self.squared(0)

    def correction(self, rank: int) -> float:
        return self.squared(_EXPONENTIALS * (self.images * rank * (rank + 1) / 2 + _DOUBLE_PADDING))

    def sweep_numbers(self, rank: int) -> float:
        """The work space of one vector's sweeps."""
        pairs, slots = self.images * rank**2 / 2, self.slots.max()
        matrices = pairs * (len(self.sizes) + 2) * slots + rank**2 * (self.sizes.max() + 2 * slots)
        return float(sweep_numbers(self.chain, pairs) + matrices)

    def inspection(self, rank: int) -> float:
        return _INSPECTION_SET_UP + _INSPECTION_ELEMENT * _NANO * self.images * rank**2 * self.sizes.sum()

    def deflated_sweep(self, rank: int, states: int) -> float:
        projector = len(self.sizes) * states * rank * (_PROJECTOR_OVERLAP + _PROJECTOR_PAIR * rank) * _NANO
        return (
            self._environments(rank) + projector + float(self._iterative_solves(rank, _DEFLATED_STEPS).sum())
        )

    def inverse_sweep(self, rank: int) -> float:
        iterative = self._iterative_solves(rank, _INVERSE_STEPS)
        solves = np.where(self.direct_reach(rank) < 0, iterative, self._direct_solves(rank))
        return self._environments(rank) + float(solves.sum())

    def direct_reach(self, rank: int) -> Integers:
        """Each mode's bandwidth, or -1 where the direct local solver, at (nR)³, is too dear."""
        return np.where(self.sizes * rank <= _DIRECT_UNKNOWNS, self.reach, -1)

    def _iterative_solves(self, rank: int, steps: int) -> Floats:
        per_lane = (
            _FACTORISING * rank**3
            + rank**2 * ((steps + 1) * (_PRODUCT * self.slots + _SUBSTITUTION) + _ASSEMBLING * self.slots)
            + _VECTOR_UPDATE * rank * steps
        )
        return _NANO * (np.ceil(self.sizes / _LANES) * per_lane + _LOCAL_SET_UP)

    def _direct_solves(self, rank: int) -> Floats:
        band = (self.reach + 1.0) * rank
        return _NANO * self.sizes * rank * (_BAND_SQUARE * band**2 + _BAND * band + _BAND_ROW)

    def _environments(self, rank: int) -> float:
        per_pair = _SWEEP_ENTRY * self.entries.sum() + _SWEEP_ELEMENT * self.slots @ self.sizes
        per_pair += _SWEEP_CHANNEL * self.widths.sum()
        return (self.images * rank * (rank + 1) / 2 + _SWEEP_PADDING) * _NANO * float(per_pair)
