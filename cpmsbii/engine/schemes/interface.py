"""What the solver needs of a scheme."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from cpmsbii.engine.execution.checkpoint import Checkpoint
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.offers import Offers
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.requests import LevelsRequest, SpectrumRequest
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.system import System
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.messages import InputError


class SchemeRun(Protocol):
    def run(self) -> Live[None]:
        """The outer loop, from wherever the checkpoint left off."""

    def save(self) -> None: ...

    def eigenstates(self) -> Eigenstates: ...


@dataclass(frozen=True)
class Workload:
    """`seconds` of tasks on one core. Each of `eigenproblems` is over up to `vectors` stored vectors.

    `scratch` counts the numbers that one task needs beyond those of any sweep.
    """

    costs: TaskCosts
    seconds: float
    vectors: int
    eigenproblems: int
    scratch: float
    highest_rank: int


def with_range(asked: Settings, system: System, available: int) -> Settings:
    """For a list of levels: with the usual number of them, unless a range was asked for."""
    if asked.states:
        raise InputError("Only the bands scheme computes named states.")
    if asked.levels or asked.has_window:
        return asked
    # Higher up, a large-amplitude mode's overtones crowd the list and spoil the other levels.
    most = 10 if system.has_valleys and system.large_amplitude else 20
    modes = len(system.operator.terms.operators.modes)
    return replace(asked, levels=min(max(3 * modes + 1, 6), most, available))


@dataclass(frozen=True)
class Scheme:
    """Only `start` may load compiled kernels, so that planning stays quick.

    basis_margins  how many functions to try above the highest quantum needed, most first
    valley_margin  that number for a system with valleys
    with_defaults  the settings filled in, or an InputError; it is given the numbers of the levels to report
                   and how many the basis holds
    sizing         settings whose range of levels sizes the basis; it is given how many the basis can hold
    uses_mirrors   whether a vector stands for the sum of its mirror images
    """

    request: type[LevelsRequest | SpectrumRequest]
    offers: Offers
    basis_margins: range
    valley_margin: int
    with_defaults: Callable[[Settings, CompiledOperator, range, int], Settings]
    workload: Callable[[Plan], Workload]
    start: Callable[[Plan, Monitor, Checkpoint], SchemeRun]
    sizing: Callable[[Settings, System, int], Settings] = with_range
    uses_mirrors: bool = False
