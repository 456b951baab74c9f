"""What a bands run carries from one task to the next. The names in quotes are its checkpoint's format."""

from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.errors.calibration import Calibration
from cpmsbii.engine.tensors.tensor import CPVector


@dataclass
class BandsState:
    """Arrays run over the bright states `quanta`, the ground state first. Energies are absolute.

    `lost` are states whose vectors slid away; they get none again. `admixtures` holds, by the bytes of
    a start state, the amplitudes that its vector is given on places of its list.
    """

    ranks: Integers  # of the blocks, from the warm-up on
    quanta: Integers
    vectors: list[CPVector]
    shifts: Floats
    last_vectors: list[CPVector]  # from the block before, to go back to
    last_shifts: Floats
    solved_in: Integers  # the last block in which each was solved, or -1
    last_variational: Floats  # from the block before; NaN for a newcomer
    last_correction: Floats
    line_energies: Floats  # at which a vector is to be polished; NaN for the others
    lost: Integers
    wanted_ranks: Integers = field(default_factory=lambda: np.zeros(0, int))  # in the block under way
    admixtures: dict[bytes, dict[int, float]] = field(default_factory=dict)
    block: int = 0
    repeats: int = 0
    calibration: Calibration = field(default_factory=Calibration)

    @classmethod
    def empty(cls, ranks: Integers, modes: int) -> "BandsState":
        states, numbers = np.zeros((0, modes), np.uint8), np.zeros(0)
        return cls(
            ranks, states, [], numbers, [], numbers, np.zeros(0, np.int64), numbers, numbers, numbers, states
        )

    @property
    def on_last_block(self) -> bool:
        return self.block == len(self.ranks) - 1

    @property
    def behind(self) -> np.ndarray:
        """Which vectors could not be solved at the rank wanted."""
        return np.array([vector.rank for vector in self.vectors]) < self.wanted_ranks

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

    def saved_vectors(self) -> list[CPVector]:
        return self.vectors + self.last_vectors

    def saved_arrays(self) -> dict[str, Any]:
        admixtures = [
            (owner, *entry)
            for owner, row in enumerate(self.quanta)
            for entry in self.admixtures.get(row.tobytes(), {}).items()
        ]
        return {
            "admixtures": np.reshape(admixtures, (-1, 3)),
            "ranks": self.ranks,
            "quanta": self.quanta,
            "shifts": self.shifts,
            "last_shifts": self.last_shifts,
            "solved_in": self.solved_in,
            "last_variational": self.last_variational,
            "last_correction": self.last_correction,
            "line_energies": self.line_energies,
            "lost": self.lost,
            "block": self.block,
            "repeats": self.repeats,
            "scale": self.calibration.scale,
            "doubt": self.calibration.doubt,
            "scatter": self.calibration.scatter,
            "wanted_ranks": self.wanted_ranks,
        }

    @classmethod
    def saved(cls, vectors: list[CPVector], arrays: dict[str, Any]) -> "BandsState":
        admixtures: dict[bytes, dict[int, float]] = {}
        for owner, place, amplitude in arrays["admixtures"].tolist():
            admixtures.setdefault(arrays["quanta"][int(owner)].tobytes(), {})[int(place)] = amplitude
        return cls(
            admixtures=admixtures,
            ranks=arrays["ranks"],
            quanta=arrays["quanta"],
            vectors=vectors[: len(vectors) // 2],
            last_vectors=vectors[len(vectors) // 2 :],
            last_shifts=arrays["last_shifts"],
            shifts=arrays["shifts"],
            solved_in=arrays["solved_in"],
            last_variational=arrays["last_variational"],
            last_correction=arrays["last_correction"],
            line_energies=arrays["line_energies"],
            lost=arrays["lost"],
            block=int(arrays["block"]),
            repeats=int(arrays["repeats"]),
            # Before version 3 the doubt held the scatter too, and all vectors had one rank.
            calibration=Calibration(
                float(arrays["scale"]), float(arrays["doubt"]), float(arrays.get("scatter", 0))
            ),
            wanted_ranks=arrays.get("wanted_ranks", np.full(len(vectors) // 2, vectors[0].rank)),
        )
