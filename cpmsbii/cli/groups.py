"""Options that several commands share, each group written once."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from enum import Enum
from functools import wraps
from typing import Any

from cpmsbii.cli import options
from cpmsbii.messages import InputError
from cpmsbii.sources import ReadingOptions


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Typer knows no groups of options, so it is shown a dataclass's fields in place of the parameter."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in parameters.items() if is_dataclass(each.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [
        member.replace(kind=member.KEYWORD_ONLY)
        for name, each in parameters.items()
        for member in members.get(name, {name: each}).values()
    ]

    @wraps(command)
    def gathered(**values: Any) -> None:
        made = {
            name: groups[name](**{key: values.pop(key) for key in keys}) for name, keys in members.items()
        }
        command(**made, **values)

    gathered.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in flat}
    return gathered


@dataclass(frozen=True)
class SourceGroup:
    sources: options.Sources = None
    smiles: options.Smiles = None
    harmonic: options.Harmonic = None
    anharmonicity: options.Anharmonicity = None
    charge: options.Charge = None
    conformer: options.Conformer = None
    isotopes: options.Isotopes = None
    unit: options.Unit = None
    convention: options.Convention = None
    job: options.JobNumber = None
    freeze: options.Freeze = None
    basis: options.Basis = None
    parameters: options.Parameters = None

    @property
    def names(self) -> list[str]:
        return self.sources or []

    @property
    def reading(self) -> ReadingOptions:
        parsed: dict[str, Any] = {
            "freeze": tuple(name for names in self.freeze or [] for name in names.split(",") if name.strip()),
            "basis": options.whole_numbers(self.basis, "--basis"),
            "parameters": options.named_numbers(self.parameters or []),
        }
        return ReadingOptions(
            **{name: value for name, value in vars(self).items() if name != "sources"} | parsed
        )


@dataclass(frozen=True)
class ReferenceGroup:
    reference: options.ReferenceFile = None
    reference_scale: options.ReferenceScale = None
    reference_column: options.ReferenceColumn = None

    @property
    def relative(self) -> bool | None:
        return self.reference_scale == options.ScaleName.relative if self.reference_scale else None


@dataclass(frozen=True)
class MethodGroup:
    quality: options.Quality = None
    tolerance: options.Tolerance = None
    time_limit: options.TimeLimit = None
    surface: options.Surface = None
    set_aside: options.SetAside = None
    transitions: options.Transitions = None
    rank: options.Rank = None
    seed: options.Seed = None

    def settings(self, **more: Any) -> dict[str, Any]:
        """Those that were given."""
        given = {name: value for name, value in (vars(self) | more).items() if value is not None}
        return {name: value.value if isinstance(value, Enum) else value for name, value in given.items()}


@dataclass(frozen=True)
class WorkerGroup:
    workers: options.Workers = None
    scheduler: options.Scheduler = None

    @property
    def chosen(self) -> int | str | None:
        if self.workers is not None and self.scheduler:
            raise InputError("Give --workers or --scheduler, not both: a scheduler has its own workers.")
        return self.scheduler or self.workers
