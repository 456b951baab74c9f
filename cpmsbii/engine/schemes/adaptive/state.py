"""Everything that an adaptive run carries from one task to the next, and so all that a checkpoint holds."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.schemes.adaptive.defaults import MODAL_STEP, active_modals, in_steps
from cpmsbii.engine.schemes.climbing import MOST_REPEATS, LadderState, no_counts, no_flags, no_numbers
from cpmsbii.engine.schemes.ladder import ground_rank, useful_rank
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.engine.tensors.tensor import CPVector


@dataclass(kw_only=True)
class AdaptiveState(LadderState):
    """Each start state has a vector. What is from the last block runs over its levels.

    The warm-up is not shown: it lets the first block calibrate its correction.
    """

    KEYS: ClassVar = {"block": "rung", "blocks_run": "passes"}

    basis: Integers  # functions for each mode
    basis_may_grow: bool
    safe_basis: Integers  # the one to fall back on, if growth leads to a collapse
    active: Integers  # how many of each mode's modals the vectors use
    most_states: int
    ground: float
    cap: float
    sources: Floats  # a right-hand side in each row
    importance: Floats = field(default_factory=no_numbers)  # each vector's share in the levels to report
    solved: np.ndarray = field(default_factory=no_flags)  # in the block under way
    strained: np.ndarray = field(default_factory=no_flags)  # needed a lower shift than it was given
    blocks_run: int = 0
    background: float = np.inf  # the ground state's second-order energy, in mean frequencies
    given_ranks: Integers = field(default_factory=no_counts)  # by a tolerance, for this block
    last_sizes: Floats = field(default_factory=no_numbers)
    strays: Floats = field(default_factory=no_numbers)
    last_energies: Floats = field(default_factory=no_numbers)
    coefficients: Floats = field(default_factory=no_numbers)  # of the levels, on the start states and vectors

    @property
    def offsets(self) -> Integers:
        return np.cumsum([0, *self.basis])

    @property
    def may_go_on(self) -> bool:
        return not self.on_last_block or self.repeats < MOST_REPEATS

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

    def vector_ranks(self, block: int, mean_frequency: float) -> Integers:
        """Vectors that hardly enter a reported level stay at a fraction of the block's rank."""
        useful = useful_rank(self.active)
        rank = min(int(self.ranks[block]), useful)
        shares = np.clip((2 * self.importance) ** 0.3, 0.25, 1.0)
        ranks = np.maximum(np.ceil(rank * shares - 1e-6).astype(int), min(self.ranks[1] // 2, rank))
        left = self.last_sizes[0] / mean_frequency if len(self.last_sizes) else self.background
        ranks[0] = min(ground_rank(int(ranks[0]), left), useful)
        ranks[: len(self.given_ranks)] = self.given_ranks
        return np.maximum(ranks, self.reached_ranks)

    def add_start_states(self, quanta: Integers, shifts: Floats) -> None:
        count = len(quanta)
        self.quanta = np.vstack([self.quanta, quanta])
        self.vectors = self.vectors + CPVector.products(quanta, self.offsets).terms()
        self.shifts = np.append(self.shifts, shifts)
        sources = np.eye(len(self.quanta))
        sources[:-count, :-count] = self.sources
        self.sources = sources
        self.importance = np.append(self.importance, np.ones(count))
        self.solved = np.append(self.solved, np.zeros(count, dtype=bool))
        self.strained = np.append(self.strained, np.zeros(count, dtype=bool))
        self.active = np.maximum(self.active, active_modals(self.quanta, self.basis))

    def widen(self, modes: np.ndarray) -> None:
        self.active = np.minimum(self.active + MODAL_STEP * modes, self.basis)

    def change_basis(self, old: MeanField, new: MeanField, all_active: bool) -> None:
        """Rewrite the vectors in the modals of a larger basis."""
        self.basis = np.array(new.basis)
        self.active = self.basis if all_active else np.minimum(in_steps(self.active), self.basis)
        joined = CPVector.joined(self.vectors)
        pieces = np.split(joined.factors, np.cumsum(old.basis)[:-1])
        factors = []
        for piece, before, after, active in zip(pieces, old.modals, new.modals, self.active, strict=True):
            factors.append(after[: len(before)].T @ before @ piece)
            factors[-1][active:] = 0.0
        columns = np.split(np.vstack(factors), np.cumsum(self.reached_ranks)[:-1], axis=1)
        self.vectors = [
            CPVector(vector.weights, np.ascontiguousarray(own))
            for vector, own in zip(self.vectors, columns, strict=True)
        ]
