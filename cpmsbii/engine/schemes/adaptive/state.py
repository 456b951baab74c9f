"""Everything that an adaptive run carries from one task to the next, and so all that a checkpoint holds."""

from dataclasses import dataclass, field

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.errors.calibration import Calibration
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.schemes.ladder import ground_rank, useful_rank
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.engine.tensors.tensor import CPVector

_MODAL_STEP = 8  # the local solver takes this many functions for the price of one
_SPARE_MODALS = 3
_MOST_REPEATS = 6
_FIRST_IMPORTANCE = 0.05


def _empty() -> Floats:
    return np.zeros(0)


def _no_flags() -> np.ndarray:
    return np.zeros(0, dtype=bool)


@dataclass
class AdaptiveState:
    """Arrays run over the start states `quanta` unless said otherwise. Energies are absolute.

    `ranks[0]` stands for the warm-up, which is not shown: it lets the first block calibrate its correction.
    """

    basis: Integers  # harmonic functions for each mode
    basis_may_grow: bool
    safe_basis: Integers  # the one to fall back on, if growth leads to a collapse
    active: Integers  # how many of each mode's modals the vectors use
    quanta: Integers
    most_states: int
    ground: float
    cap: float
    ranks: Integers
    vectors: list[CPVector] = field(default_factory=list)
    shifts: Floats = field(default_factory=_empty)
    sources: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # a right-hand side in each row
    importance: Floats = field(default_factory=_empty)  # each vector's share in the levels to report
    solved: np.ndarray = field(default_factory=_no_flags)  # in the block under way
    strained: np.ndarray = field(default_factory=_no_flags)  # needed a lower shift than it was given
    block: int = 0
    blocks_run: int = 0
    repeats: int = 0
    calibration: Calibration = field(default_factory=Calibration)
    background: float = 0.0  # the ground state's second-order energy, in mean frequencies
    given_ranks: Integers = field(default_factory=lambda: np.zeros(0, int))  # by a tolerance, for this block
    last_variational: Floats = field(default_factory=_empty)  # by level, from the last block
    last_correction: Floats = field(default_factory=_empty)
    last_sizes: Floats = field(default_factory=_empty)
    usual_shift_error: float = np.inf
    strays: Floats = field(default_factory=_empty)
    last_energies: Floats = field(default_factory=_empty)
    coefficients: Floats = field(default_factory=_empty)  # of the levels, on the start states and vectors

    @property
    def offsets(self) -> Integers:
        return np.cumsum([0, *self.basis])

    @property
    def on_last_block(self) -> bool:
        return self.block == len(self.ranks) - 1

    @property
    def may_go_on(self) -> bool:
        return not self.on_last_block or self.repeats < _MOST_REPEATS

    @property
    def may_add_states(self) -> bool:
        return self.may_go_on and len(self.quanta) < self.most_states

    def start_vectors(self) -> list[CPVector]:
        return CPVector.products(self.quanta, self.offsets).terms()

    def eigenstates(self, coefficients: Floats, mean_field: MeanField) -> Eigenstates:
        characters = np.tile(mean_field.mirrors.characters(self.quanta), (2, 1))
        vectors = self.start_vectors() + self.vectors
        return Eigenstates(
            vectors, coefficients, mean_field.modals, self.active, mean_field.mirrors, characters
        )

    def vector_ranks(self, block: int, mean_frequency: float) -> list[int]:
        """Vectors that hardly enter a reported level stay at a fraction of the block's rank."""
        useful = useful_rank(self.active)
        rank = min(int(self.ranks[block]), useful)
        shares = np.clip((2 * self.importance) ** 0.3, 0.25, 1.0)
        ranks = np.maximum(np.ceil(rank * shares - 1e-6).astype(int), min(self.ranks[1] // 2, rank))
        left = self.last_sizes[0] / mean_frequency if len(self.last_sizes) else self.background
        ranks[0] = min(ground_rank(int(ranks[0]), left), useful)
        ranks[: len(self.given_ranks)] = self.given_ranks
        return np.maximum(ranks, [vector.rank for vector in self.vectors]).tolist()

    def add_start_states(self, quanta: Integers, shifts: Floats) -> None:
        count = len(quanta)
        self.quanta = np.vstack([self.quanta, quanta])
        self.vectors = self.vectors + CPVector.products(quanta, self.offsets).terms()
        self.shifts = np.append(self.shifts, shifts)
        sources = np.eye(len(self.quanta))
        sources[:-count, :-count] = self.sources
        self.sources = sources
        self.importance = np.append(self.importance, np.full(count, _FIRST_IMPORTANCE))
        self.solved = np.append(self.solved, np.zeros(count, dtype=bool))
        self.strained = np.append(self.strained, np.zeros(count, dtype=bool))
        self.active = np.maximum(self.active, active_modals(self.quanta, self.basis))

    def widen(self, modes: np.ndarray) -> None:
        self.active = np.minimum(self.active + _MODAL_STEP * modes, self.basis)

    def change_basis(self, old: MeanField, new: MeanField, all_active: bool) -> None:
        """Rewrite the vectors in the modals of a larger basis."""
        self.basis = np.array(new.basis)
        self.active = self.basis if all_active else np.minimum(_in_steps(self.active), self.basis)
        joined = CPVector.joined(self.vectors)
        pieces = np.split(joined.factors, np.cumsum(old.basis)[:-1])
        factors = []
        for piece, before, after, active in zip(pieces, old.modals, new.modals, self.active, strict=True):
            factors.append(after[: len(before)].T @ before @ piece)
            factors[-1][active:] = 0.0
        columns = np.split(
            np.vstack(factors), np.cumsum([vector.rank for vector in self.vectors])[:-1], axis=1
        )
        self.vectors = [
            CPVector(vector.weights, np.ascontiguousarray(own))
            for vector, own in zip(self.vectors, columns, strict=True)
        ]


def active_modals(quanta: Integers, basis: Integers) -> Integers:
    return np.minimum(_in_steps(quanta.max(axis=0).astype(np.int64) + 1 + _SPARE_MODALS), basis)


def _in_steps(sizes: Integers) -> Integers:
    return -(-sizes // _MODAL_STEP) * _MODAL_STEP
