"""From what a user names, a preset, a job file or force-field files, to a problem."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from cpmsbii.engine.requests import SpectrumRequest
from cpmsbii.engine.schemes.registry import schemes_for
from cpmsbii.engine.settings import Settings
from cpmsbii.formats import SourceFile, read_force_field
from cpmsbii.jobs.defaults import preset_settings, spectrum_settings
from cpmsbii.messages import InputError, Notice, frozen_notice
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.exact import exact_reference
from cpmsbii.problem.presets import PRESET_NAMES, Preset, load_preset
from cpmsbii.runs.store.job import Job, read_job

_RANGE = ("levels", "window", "transitions")


@dataclass(frozen=True)
class ReadingOptions:
    unit: str | None = None
    convention: str | None = None
    freeze: Sequence[str] = ()
    basis: tuple[int, ...] | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    job: int | None = None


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


def open_source(names: Sequence[str | Path], options: ReadingOptions) -> Source:
    if not names:
        raise InputError(f"Name a preset ({', '.join(PRESET_NAMES)}), a job file, or a force field's files.")
    first = str(names[0])
    if len(names) == 1 and first in PRESET_NAMES:
        preset = load_preset(first, **options.parameters)
        source = _frozen(Source(preset.problem, "preset", preset=preset), options)
    elif options.parameters:
        raise InputError(f"Only a preset has parameters, and {first} is none.")
    elif len(names) == 1 and first.lower().endswith(".toml"):
        source = _frozen(job_source(read_job(Path(first))), options)
    else:
        source = _read_files(names, options)
    if options.basis is None:
        return source
    return replace(source, problem=replace(source.problem, basis=options.basis))


def job_source(job: Job) -> Source:
    preset = load_preset(job.preset, **job.parameters) if job.preset else None
    return Source(job.problem, "job", preset=preset, settings=job.settings)


def _read_files(names: Sequence[str | Path], options: ReadingOptions) -> Source:
    for name in map(str, names):
        if re.fullmatch(r"[\w-]{1,60}", name) and not Path(name).exists():
            close = get_close_matches(name.lower(), PRESET_NAMES, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"The presets are {', '.join(PRESET_NAMES)}."
            if name in PRESET_NAMES:
                raise InputError(f"The preset {name} must be the only source.")
            raise InputError(f"There is no file or preset named {name}. {hint}")
    files = [SourceFile.from_path(Path(name)) for name in names]
    reading = read_force_field(
        files, unit=options.unit, convention=options.convention, freeze=options.freeze, job=options.job
    )
    return Source(reading.problem, reading.format, reading.warnings, supplied=reading.reference)


def _frozen(source: Source, options: ReadingOptions) -> Source:
    """Apply the reading options to a preset or job, which states its own unit and convention."""
    if options.unit or options.convention:
        raise InputError(
            f"A {source.format} states its own unit and convention; these options are for files."
        )
    if options.job is not None:
        raise InputError(
            f"A {source.format} holds one force field; a job is chosen only in a program's file."
        )
    if not options.freeze:
        return source
    force_field = source.problem.force_field
    names = [str(name).strip().removeprefix("ν") for name in options.freeze]
    for name in names:
        if name not in force_field.mode_names:
            raise InputError(
                f"Cannot freeze mode {name}: there is no such mode among the {force_field.modes}."
            )
    notice = frozen_notice(names)
    return replace(source, problem=source.problem.without_modes(names), warnings=(notice,), preset=None)
