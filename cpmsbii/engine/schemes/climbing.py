"""What the schemes that climb a ladder of ranks share: their state, and the steps of a block."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.errors.calibration import Calibration
from cpmsbii.engine.errors.tolerance import RANK_EXPONENT, Needs, Pursuit
from cpmsbii.engine.execution.checkpoint import Checkpoint
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.ladder import refined_ranks, useful_rank
from cpmsbii.engine.tensors.deflated_solve import Solved
from cpmsbii.engine.tensors.tensor import CPVector

# Of the last block: for what it must have, and for what only improves it.
MOST_REPEATS, _FEW_REPEATS = 6, 2
_CALIBRATION_KEYS = ("scale", "doubt", "scatter")
no_numbers = partial(np.zeros, 0)
no_counts: Callable[[], Any] = partial(np.zeros, 0, np.int64)
no_flags = partial(np.zeros, 0, np.bool_)


@dataclass(kw_only=True)
class LadderState:
    """All that a run carries from one task to the next. Arrays run over the states `quanta`, ground first.

    A checkpoint holds each array and number under its field's name, or that in KEYS, so a field may not just
    be renamed. One that an older checkpoint lacks keeps its default. Energies are absolute.
    """

    KEYS: ClassVar[dict[str, str]] = {}

    ranks: Integers  # of the blocks, from the warm-up on
    quanta: Integers
    vectors: list[CPVector] = field(default_factory=list)
    shifts: Floats = field(default_factory=no_numbers)
    last_variational: Floats = field(default_factory=no_numbers)  # from the block before
    last_correction: Floats = field(default_factory=no_numbers)
    block: int = 0
    repeats: int = 0
    calibration: Calibration = field(default_factory=Calibration)

    @property
    def on_last_block(self) -> bool:
        return self.block == len(self.ranks) - 1

    @property
    def may_improve(self) -> bool:
        return self.repeats < _FEW_REPEATS

    @property
    def fall(self) -> float:
        """The share of this block's errors that the last block should leave."""
        return float((self.ranks[self.block] / self.ranks[-1]) ** RANK_EXPONENT)

    @property
    def reached_ranks(self) -> Integers:
        return np.array([vector.rank for vector in self.vectors])

    def block_rank(self, sizes: Integers) -> int:
        return min(int(self.ranks[self.block]), useful_rank(sizes))

    def saved(self) -> tuple[list[CPVector], dict[str, Any]]:
        arrays = {
            self.KEYS.get(name, name): value
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray | np.generic | int | float)
        }
        return self.vectors, arrays | dict(zip(_CALIBRATION_KEYS, self.calibration, strict=True))

    @classmethod
    def restored(cls, vectors: list[CPVector], arrays: dict[str, Any]) -> Self:
        found = {
            each.name: arrays[key] if arrays[key].ndim else arrays[key].item()
            for each in fields(cls)
            if (key := cls.KEYS.get(each.name, each.name)) in arrays
        }
        # Before version 3 the common share held the scatter too.
        calibration = Calibration(*(float(arrays.get(key, 0)) for key in _CALIBRATION_KEYS))
        return cls(vectors=vectors, calibration=calibration, **found)


State = TypeVar("State", bound=LadderState)


class LadderRun(ABC, Generic[State]):
    """A scheme adds its outer loop, and says which states get a vector."""

    def __init__(self, plan: Plan, monitor: Monitor, checkpoint: Checkpoint) -> None:
        self._plan, self._monitor, self._checkpoint = plan, monitor, checkpoint
        if saved := checkpoint.load():
            monitor.continue_from(saved.snapshot)
            state = self._state = self._resumed(saved.vectors, saved.arrays)
            rank, _, blocks, _ = plan.parameters
            if rank > state.ranks[-1] and not plan.settings.tolerance:
                state.ranks, state.repeats = refined_ranks(state.ranks, rank, blocks), 0
        else:
            self._state = self._begun()
        self._pursuit = Pursuit(plan, monitor, bool(saved)) if plan.settings.tolerance else None

    @abstractmethod
    def _begun(self) -> State: ...

    @abstractmethod
    def _resumed(self, vectors: list[CPVector], arrays: dict[str, Any]) -> State: ...

    @abstractmethod
    def _block_seconds(self, ranks: Integers) -> float: ...

    def save(self) -> None:
        self._checkpoint.save(self._monitor.update(), *self._state.saved())

    def _stage(self, activity: str) -> str:
        ranks, block = self._state.ranks, self._state.block
        if block == 0:
            return "Start vectors"
        return f"Block {block} of {len(ranks) - 1}, rank {ranks[block]}: {activity}"

    def _solve(
        self, hamiltonian: Hamiltonian, tasks: Mapping[int, Task], note: Callable[[int, Solved], None]
    ) -> Live[None]:
        """Run each target's task and keep its vector, if it has one. The scheme takes `note` first."""
        state, targets = self._state, list(tasks)

        def keep(position: int, solved: Solved) -> None:
            note(target := targets[position], solved)
            if solved.vector is not None:
                state.vectors[target], state.shifts[target] = solved.vector, solved.shift
            self._monitor.update(shifts=tuple(state.shifts.tolist()))
            if self._checkpoint.due:
                self.save()

        yield from self._monitor.run(self._stage("solving"), hamiltonian, list(tasks.values()), keep)

    def _pursue(self, needs: Needs, ranks: Integers, sizes: Integers, timed: bool) -> Integers | None:
        """Add a block to the ladder if the tolerance calls for one, and return its vectors' ranks."""
        assert self._pursuit
        state, useful = self._state, useful_rank(sizes)
        higher = self._pursuit.next_ranks(needs, ranks, useful, self._block_seconds, timed, state.block)
        if higher is not None:
            # The ground state has a rank of its own.
            state.ranks = np.append(state.ranks, max(higher[1:], default=higher[0]))
        return higher
