"""What a bands run carries from one task to the next."""

from dataclasses import dataclass, field
from itertools import compress
from typing import Any, Self

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.schemes.climbing import LadderState, no_counts, no_numbers
from cpmsbii.engine.tensors.tensor import CPVector


@dataclass(kw_only=True)
class BandsState(LadderState):
    """Each bright state has a vector. What is from the block before is NaN for a newcomer.

    `lost` are states whose vectors slid away; they get none again. `admixtures` holds, by the bytes of
    a start state, the amplitudes that its vector is given on places of its list.
    """

    lost: Integers
    last_vectors: list[CPVector] = field(default_factory=list)  # to go back to
    last_shifts: Floats = field(default_factory=no_numbers)
    solved_in: Integers = field(default_factory=no_counts)  # the last block in which each was solved, or -1
    line_energies: Floats = field(
        default_factory=no_numbers
    )  # at which a vector is to be polished; NaN for the others
    wanted_ranks: Integers = field(default_factory=no_counts)  # in the block under way
    admixtures: dict[bytes, dict[int, float]] = field(default_factory=dict)

    @property
    def behind(self) -> np.ndarray:
        """Which vectors could not be solved at the rank wanted."""
        return self.reached_ranks < self.wanted_ranks

    def add(self, quanta: Integers, shifts: Floats, offsets: Integers, rank: int) -> None:
        self.wanted_ranks = np.append(self.wanted_ranks, np.full(len(quanta), rank))
        unknown = np.full(len(quanta), np.nan)
        self.quanta, self.shifts = np.vstack([self.quanta, quanta]), np.append(self.shifts, shifts)
        self.vectors = self.vectors + [CPVector.product(row, offsets) for row in quanta]
        self.last_vectors = self.last_vectors + self.vectors[len(self.last_vectors) :]
        self.last_shifts = np.append(self.last_shifts, shifts)
        self.solved_in = np.append(self.solved_in, np.full(len(quanta), -1))
        self.last_variational = np.append(self.last_variational, unknown)
        self.last_correction = np.append(self.last_correction, unknown)
        self.line_energies = np.append(self.line_energies, unknown)

    def lose(self, gone: np.ndarray) -> None:
        self.lost, self.quanta = np.vstack([self.lost, self.quanta[gone]]), self.quanta[~gone]
        self.vectors = list(compress(self.vectors, ~gone))
        self.last_vectors = list(compress(self.last_vectors, ~gone))
        self.wanted_ranks = self.wanted_ranks[~gone]
        self.last_shifts, self.line_energies = self.last_shifts[~gone], self.line_energies[~gone]
        self.shifts, self.solved_in = self.shifts[~gone], self.solved_in[~gone]
        self.last_variational = self.last_variational[~gone]
        self.last_correction = self.last_correction[~gone]

    def go_back(self, target: int) -> None:
        self.vectors[target], self.shifts[target] = self.last_vectors[target], self.last_shifts[target]

    def saved(self) -> tuple[list[CPVector], dict[str, Any]]:
        vectors, arrays = super().saved()
        admixtures = [
            (owner, *entry)
            for owner, row in enumerate(self.quanta)
            for entry in self.admixtures.get(row.tobytes(), {}).items()
        ]
        return vectors + self.last_vectors, arrays | {"admixtures": np.reshape(admixtures, (-1, 3))}

    @classmethod
    def restored(cls, vectors: list[CPVector], arrays: dict[str, Any]) -> Self:
        count = len(vectors) // 2
        one_rank = {"wanted_ranks": np.full(count, vectors[0].rank)}  # as before version 3
        state = super().restored(vectors[:count], one_rank | arrays)
        state.last_vectors, state.admixtures = vectors[count:], {}
        for owner, place, amplitude in arrays["admixtures"].tolist():
            state.admixtures.setdefault(state.quanta[int(owner)].tobytes(), {})[int(place)] = amplitude
        return state
