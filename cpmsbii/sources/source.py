"""A problem with what came along, and the changes to it that need no electronic structure."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cpmsbii.engine.requests import SpectrumRequest
from cpmsbii.engine.schemes.registry import schemes_for
from cpmsbii.engine.settings import Settings
from cpmsbii.jobs.defaults import preset_settings, spectrum_settings
from cpmsbii.messages import InputError, Notice, frozen_notice
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.exact import exact_reference
from cpmsbii.problem.presets import Preset, load_preset
from cpmsbii.runs.store.job import Job

_RANGE = ("levels", "window", "transitions")


@dataclass(frozen=True)
class ReadingOptions:
    """`harmonic` and `anharmonicity` are each a method's name or an ASE calculator, or the first a file."""

    unit: str | None = None
    convention: str | None = None
    freeze: Sequence[str] = ()
    basis: tuple[int, ...] | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    job: int | None = None
    smiles: str | None = None
    harmonic: Any = None
    anharmonicity: Any = None
    charge: int | None = None
    conformer: int | None = None
    isotopes: str | None = None

    def given(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]


@dataclass(frozen=True)
class Source:
    """A problem with what came along: its file's format and warnings, a job's settings, known levels."""

    problem: Problem
    format: str
    warnings: tuple[Notice, ...] = ()
    preset: Preset | None = None
    settings: Settings | None = None
    supplied: Reference | None = None

    @property
    def reference(self) -> Reference | None:
        """A preset's exact or best known levels, or a Gaussian log's own VPT2 fundamentals."""
        if self.preset is None:
            return self.supplied
        if self.preset.literature or self.problem.basis == self.preset.problem.basis:
            return self.preset.reference
        return exact_reference(
            self.problem, len(self.preset.reference.energies) if self.preset.reference else 300
        )

    def job(self, **given: Any) -> Job:
        """The job with these settings; None counts as not given."""
        chosen = {name: value for name, value in given.items() if value is not None}
        if chosen.get("scheme") in schemes_for(SpectrumRequest):
            return self.spectrum_job(**chosen)
        if self.settings:
            settings = overridden(self.settings, chosen)
        else:
            settings = preset_settings(self.preset, **chosen) if self.preset else Settings(**chosen)
        return self._job(settings)

    def spectrum_job(self, **given: Any) -> Job:
        """The job of its spectrum. A job file that already asks for one keeps its own settings."""
        if self.settings and self.settings.scheme in schemes_for(SpectrumRequest):
            chosen = {
                name: value
                for name, value in given.items()
                if value is not None and (name, value) != ("complete", "auto")
            }
            return self._job(overridden(self.settings, chosen))
        return self._job(spectrum_settings(self.problem.force_field, self.preset, **given))

    def _job(self, settings: Settings) -> Job:
        if self.preset is None:
            return Job(self.problem, settings)
        parameters = {name: parameter.value for name, parameter in self.preset.parameters.items()}
        return Job(self.problem, settings, self.preset.name, parameters)


def overridden(settings: Settings, chosen: Mapping[str, Any]) -> Settings:
    """`settings` with the chosen fields changed. A new range drops the old one, and its shifts."""
    changed = {name for name, value in chosen.items() if value != getattr(settings, name)}
    dropped = (*_RANGE, "shifts") if changed.intersection(_RANGE) else ()
    fields: dict[str, Any] = dict.fromkeys(dropped)
    return settings.changed(**fields | dict(chosen))


def is_file(name: str | Path) -> bool:
    """A pipe counts. Path's own test would raise for text that is too long to be a file's name."""
    return os.path.exists(name) and not Path(name).is_dir()  # noqa: PTH110


def check_settings(given: Mapping[str, Any]) -> None:
    """Refuse a bad value before anything is built. A time limit's tolerance may stand in a job file."""
    Settings(**{name: value for name, value in given.items() if value is not None and name != "time_limit"})


def job_source(job: Job) -> Source:
    preset = load_preset(job.preset, **job.parameters) if job.preset else None
    return Source(job.problem, "job", preset=preset, settings=job.settings)


def adjusted(source: Source, options: ReadingOptions) -> Source:
    """With the options' isotopes, frozen modes and basis, in this order: new masses mix all modes."""
    if options.isotopes is not None:
        source = _isotopologue(source, options.isotopes)
    if options.freeze:
        source = _frozen(source, options.freeze)
    if options.basis is None:
        return source
    return replace(source, problem=replace(source.problem, basis=options.basis))


def _isotopologue(source: Source, isotopes: str) -> Source:
    """The parent's references no longer apply."""
    from cpmsbii.model.transfer import isotopologue

    force_field, notice = isotopologue(source.problem.force_field, isotopes)
    problem = Problem(force_field, source.problem.basis, f"{source.problem.name} ({isotopes.strip()})")
    return Source(problem, source.format, (*source.warnings, notice), settings=source.settings)


def _frozen(source: Source, freeze: Sequence[str]) -> Source:
    force_field = source.problem.force_field
    names = [str(name).strip().removeprefix("ν") for name in freeze]
    for name in names:
        if name not in force_field.mode_names:
            raise InputError(
                f"Cannot freeze mode {name}: there is no such mode among the {force_field.modes}."
            )
    warnings = (*source.warnings, frozen_notice(names))
    return replace(source, problem=source.problem.without_modes(names), warnings=warnings, preset=None)
