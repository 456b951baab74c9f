"""What each kind of task costs, in seconds on one core of the machine that the benchmarks describe."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.chain import Chain

TILE_TERMS = 1024
"""A projection tile spans at most this many terms each way (or one vector), which caps its memory."""

_DIRECT_UNKNOWNS = 128
_EXPONENTIALS = 3.5
_NANO = 1e-9
_SET_UP = 6e-4  # the Python around one vector's kernels


@dataclass(frozen=True)
class Work:
    """The shape of a Hamiltonian, mode by mode: functions in use, operators, chain entries, bond widths."""

    sizes: Floats
    slots: Floats
    entries: Floats
    widths: Floats
    reach: Integers

    @classmethod
    def of(cls, chain: Chain, sizes: Integers | tuple[int, ...]) -> "Work":
        highest = (chain.powers * np.arange(chain.powers.shape[1])).max(axis=1)
        return cls(
            np.array(sizes, dtype=np.float64),
            chain.powers.sum(axis=1) + 1.0,
            np.array([len(each.power) + 2.0 for each in chain.entries]),
            np.array(chain.widths[1:], dtype=np.float64),
            np.minimum(highest, np.array(sizes) - 1),
        )

    def projection(self, pairs: float) -> float:
        return (
            pairs
            * _NANO
            * float(0.09 * self.slots @ self.sizes + 0.2 * self.entries.sum() + 1.5 * len(self.sizes))
        )

    def double_layer(self, pairs: float) -> float:
        per_pair = 0.45 * self.entries @ self.widths + 0.2 * self.slots**2 @ self.sizes + 16 * len(self.sizes)
        return 2e-4 + (pairs + 8) * _NANO * float(per_pair)

    def correction(self, rank: int) -> float:
        return self.double_layer(_EXPONENTIALS * rank * (rank + 1) / 2)

    def deflated_sweep(self, rank: int, states: int) -> float:
        projector = len(self.sizes) * states * rank * (1.5 + 0.045 * rank) * _NANO
        return self._environments(rank) + projector + float(self._iterative_solves(rank, 2).sum())

    def inverse_sweep(self, rank: int) -> float:
        solves = np.where(
            self.direct_reach(rank) < 0, self._iterative_solves(rank, 8), self._direct_solves(rank)
        )
        return self._environments(rank) + float(solves.sum())

    def rung(self, ranks: Sequence[int], sweeps: int, correcting: "Work") -> float:
        """One pass of the adaptive scheme over vectors of these ranks, `correcting` on a chain of its own."""
        vectors = sum(
            count * (_SET_UP + sweeps * self.deflated_sweep(rank, len(ranks)) + correcting.correction(rank))
            for rank, count in Counter(ranks).items()
        )
        return vectors + self.projection((sum(ranks) + len(ranks)) ** 2 / 2)

    def direct_reach(self, rank: int) -> Integers:
        """Each mode's bandwidth, or -1 where the direct local solver, at (nR)³, is too dear."""
        return np.where(self.sizes * rank <= _DIRECT_UNKNOWNS, self.reach, -1)

    def _iterative_solves(self, rank: int, steps: int) -> Floats:
        per_lane = (
            0.14 * rank**3
            + rank**2 * ((steps + 1) * (0.63 * self.slots + 0.4) + 1.4 * self.slots)
            + 85 * rank * steps
        )
        return _NANO * (np.ceil(self.sizes / 8) * per_lane + 1500)

    def _direct_solves(self, rank: int) -> Floats:
        band = (self.reach + 1.0) * rank
        return _NANO * self.sizes * rank * (0.18 * band**2 + 9 * band + 90)

    def _environments(self, rank: int) -> float:
        per_pair = 0.55 * self.entries.sum() + 0.14 * self.slots @ self.sizes
        return (rank * (rank + 1) / 2 + 16) * _NANO * float(per_pair)
