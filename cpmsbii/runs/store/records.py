"""What is stored about a run, besides its job."""

import base64
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.definition import Reference
from cpmsbii.version import __version__

RunStatus = Literal["queued", "running", "finished", "cancelled", "failed", "interrupted", "damaged"]
Origin = Literal["app", "command line", "import"]

_EXACT_NAMES = ("exact (dense diagonalisation)", "exact (normal modes)")


def _is_computed_here(reference: Reference) -> bool:
    """A user's file may have any name, but none is read as both complete and absolute."""
    return reference.name in _EXACT_NAMES and reference.complete and not reference.relative


@dataclass(frozen=True)
class KeptFile:
    """A user's file, byte for byte."""

    name: str
    base64: str = field(repr=False)

    def __post_init__(self) -> None:
        base64.b64decode(self.base64, validate=True)  # a ValueError marks the document as damaged

    @classmethod
    def of(cls, name: str, content: bytes) -> "KeptFile":
        return cls(name, base64.b64encode(content).decode())

    @property
    def content(self) -> bytes:
        return base64.b64decode(self.base64)


@dataclass(frozen=True)
class Overlay:
    """A measured spectrum's file, and the user's word on how to read it."""

    file: KeptFile
    axis: str | None = None
    scale: str | None = None
    column: str | None = None


@dataclass(frozen=True)
class Context:
    """What is known of a problem but never given to the solver.

    `references` are levels to measure errors against, the usual one first. `published` are the paper's
    own results. `warnings` are those from reading the force field.
    """

    references: tuple[Reference, ...] = ()
    published: tuple[Reference, ...] = ()
    warnings: tuple[Notice, ...] = ()
    overlay: Overlay | None = None

    def __post_init__(self) -> None:
        for reference in (*self.references, *self.published):
            if not all(map(math.isfinite, reference.energies)):
                raise InputError(f"A level of the reference {reference.name} is not a finite number.")
            if len(reference.labels) not in (0, len(reference.energies)):
                raise InputError(f"The reference {reference.name} needs one label for each level, or none.")

    def with_reference(self, reference: Reference, notices: Iterable[Notice] = ()) -> "Context":
        """It comes first. One of the same name gives way, along with what was said of it."""
        rest = self.without_reference(reference.name)
        warnings = tuple(dict.fromkeys((*rest.warnings, *notices)))
        return replace(self, references=(reference, *rest.references), warnings=warnings)

    def without_reference(self, name: str) -> "Context":
        return replace(
            self,
            references=tuple(each for each in self.references if each.name != name),
            warnings=tuple(
                each for each in self.warnings if not each.message.startswith((f"{name}: ", f"{name}, "))
            ),
        )

    @property
    def brought(self) -> tuple[Reference, ...]:
        """All but the exact levels, which hold in one basis only."""
        return tuple(reference for reference in self.references if not _is_computed_here(reference))

    @property
    def limit(self) -> Reference | None:
        """What a run should converge to. A partial list is likely from experiment, and so never reached."""
        complete = [reference for reference in self.references if reference.complete]
        return min(complete, key=lambda reference: reference in self.brought, default=None)


@dataclass(frozen=True)
class RunState:
    """`status` overrules the snapshot's own: an interrupted run keeps its last running snapshot."""

    status: RunStatus
    snapshot: Snapshot | None = None
    reason: str = ""
    program_version: str = __version__

    def __post_init__(self) -> None:
        if self.snapshot is None:
            if self.status == "finished":
                raise InputError("A finished run needs its results.")
            return
        if self.snapshot.levels and not self.snapshot.history:
            raise InputError("The run has levels but no history.")
        if not all(math.isfinite(level.energy) for level in self.snapshot.levels):
            raise InputError("A level's energy is not a finite number.")
        for step in self.snapshot.history:
            bars = {len(step.uncertainties), len(step.transition_uncertainties)}
            if len(step.variational) != len(step.energies) or bars - {0, len(step.energies)}:
                raise InputError("The lists of one step of the history differ in length.")

    @property
    def active(self) -> bool:
        return self.status in ("queued", "running")


@dataclass(frozen=True)
class SweepPoint:
    """A run's place in a sweep. A run without `values` is the sweep's yardstick.

    `sweep_name` is empty unless the sweep was renamed.
    """

    sweep: str
    parameters: tuple[str, ...]
    values: tuple[float, ...]
    sweep_name: str = ""


@dataclass(frozen=True)
class RunEntry:
    """A run as its owner knows it. In a classroom, several entries can share one `folder`.

    A run from another installation keeps its time of creation, and came here at the time `imported`.
    """

    name: str
    created: float
    folder: str
    owner: str = ""
    origin: Origin = "app"
    point: SweepPoint | None = None
    imported: float | None = None

    def __post_init__(self) -> None:
        check_date(self.created)


def check_date(created: float) -> None:
    if not 0 <= created < 1e11:
        raise InputError("Its time of creation is no date.")
