"""What the solver needs of a scheme."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from cpmsbii.engine.execution.checkpoint import Checkpoint
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.offers import Offers
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.requests import LevelsRequest, SpectrumRequest
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.engine.tensors.task_costs import TaskCosts

_Plan = TypeVar("_Plan", bound=Plan)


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


@dataclass(frozen=True)
class Scheme(Generic[_Plan]):
    """Only `start` may load compiled kernels, so that planning stays quick.

    basis_margins  how many functions to try above the highest quantum needed, most first
    valley_margin  that number for a system with valleys
    with_defaults  the settings filled in, or an InputError; it is given the numbers of the levels to report
                   and how many the basis holds
    uses_mirrors   whether a vector stands for the sum of its mirror images
    """

    request: type[LevelsRequest | SpectrumRequest]
    offers: Offers
    basis_margins: range
    valley_margin: int
    with_defaults: Callable[[Settings, CompiledOperator, range, int], Settings]
    workload: Callable[[_Plan], Workload]
    start: Callable[[_Plan, Monitor, Checkpoint], SchemeRun]
    uses_mirrors: bool = False
