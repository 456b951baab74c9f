"""job.toml: a problem and its settings, enough to reproduce a run."""

import math
import tomllib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import tomli_w

from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.settings import Settings
from cpmsbii.jobs.defaults import preset_settings
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import MAX_TERMS, ForceField, Monomial
from cpmsbii.problem.presets import load_preset
from cpmsbii.runs.store.files import Record, check_header, decode, header, read_bytes, write_atomically
from cpmsbii.runs.store.job_properties import PROPERTY_KEYS, has_properties, parse_properties, properties_text
from cpmsbii.runs.store.job_values import NUMBER, check_keys, one, several

_KEYS = ("format", "version", "name", "preset", "basis", "parameters", "settings", "force_field")
_MOLECULE_KEYS = {
    **dict.fromkeys(("molecule", "smiles", "harmonic", "anharmonicity", "isotopes"), str),
    **dict.fromkeys(("charge", "conformer"), int),
}
_FORCE_FIELD_KEYS = ("unit", "frequencies", "mode_names", "terms", *PROPERTY_KEYS)


@dataclass(frozen=True)
class Job:
    """`preset` and `parameters` say where the force field came from, if from a preset."""

    problem: Problem
    settings: Settings
    preset: str | None = None
    parameters: dict[str, float] = field(default_factory=dict)

    @property
    def named_problem(self) -> Problem:
        """For a paper, where a preset's name alone would hide that it was adjusted."""
        values = ", ".join(f"{name} = {value:g}" for name, value in self.parameters.items())
        return replace(self.problem, name=f"{self.problem.name} ({values})") if values else self.problem

    @property
    def title(self) -> str:
        settings = self.settings
        published = offers_of(settings.scheme).published_settings
        scheme = f"{settings.scheme} scheme" if published else f"{settings.scheme}, {settings.quality}"
        if settings.tolerance:
            return f"{self.problem.name}, {settings.scheme}, tolerance {settings.tolerance:g}"
        return f"{self.problem.name}, {scheme}" + (f", R = {settings.rank}" if settings.rank else "")


@dataclass(frozen=True)
class JobFile:
    """As a user may write it. With a `molecule` or `smiles` among its `options`, there is no `job` yet."""

    job: Job | None
    options: dict[str, Any]
    name: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)


def write_job(path: Path, job: Job, *, self_contained: bool = False) -> None:
    write_atomically(path, job_text(job, self_contained=self_contained))


def read_job(path: Path) -> Job:
    return parse_job(decode(read_bytes(path), path.name), path.name)


def read_job_file(path: Path) -> JobFile:
    return _parsed(decode(read_bytes(path), path.name), path.name, _job_file)


def job_text(job: Job, *, self_contained: bool = False) -> str:
    """The force field is written out unless the preset's name reproduces the job exactly."""
    document = header("job") | {"name": job.problem.name}
    if job.preset:
        document["preset"] = job.preset
    if job.problem.basis:
        basis = job.problem.basis
        document["basis"] = basis[0] if len(set(basis)) == 1 else basis
    if job.parameters:
        document["parameters"] = job.parameters
    document["settings"] = {name: value for name, value in vars(job.settings).items() if value is not None}
    text = _ascii_toml(document)
    force_field = job.problem.force_field
    # Jobs are equal if their potentials are, so a force field with properties is written out.
    may_be_short = job.preset and not self_contained and not has_properties(force_field)
    if may_be_short and parse_job(text, "job.toml") == job:
        return text
    return f"{text}\n{_force_field_text(force_field)}{properties_text(force_field)}"


def _ascii_toml(document: dict[str, Any]) -> str:
    """So that the file survives an editor that saves in a legacy code page."""
    # A file name that is not valid Unicode arrives with lone surrogates, which TOML forbids.
    text = tomli_w.dumps(document).encode(errors="replace").decode()
    return "".join(letter if letter.isascii() else f"\\U{ord(letter):08x}" for letter in text)


def _force_field_text(force_field: ForceField) -> str:
    table = {
        "unit": "cm-1" if force_field.unit == WAVENUMBERS else force_field.unit,
        "frequencies": force_field.frequencies,
        "mode_names": force_field.mode_names,
    }
    if force_field.species:
        table["species"] = force_field.species
    # One string, since a TOML array of this many rows takes seconds to parse.
    rows = "".join(
        f"{' '.join(str(mode + 1) for mode in monomial)} {coefficient!r}\n"
        for monomial, coefficient in force_field.terms.items()
    )
    note = "# Modes from 1, then the coefficient of their product (not the derivative)."
    return f"{_ascii_toml({'force_field': table})}{note}\nterms = '''\n{rows}'''\n"


def parse_job(text: str, source: str) -> Job:
    return _parsed(text, source, _job)


def _parsed(text: str, source: str, read: Callable[[dict[str, Any]], Record]) -> Record:
    try:
        document = tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid TOML: {error}.") from error
    check_header(document, "job", source)
    try:
        return read(document)
    except (InputError, OverflowError) as error:
        raise InputError(f"{source}: {error}") from error


def _job_file(document: dict[str, Any]) -> JobFile:
    check_keys(document, (*_KEYS, *_MOLECULE_KEYS), "the top of the file")
    options = {key: one(document, key, kind) for key, kind in _MOLECULE_KEYS.items() if key in document}
    origins = [
        key for key in ("molecule", "smiles", "preset", "force_field", "parameters") if key in document
    ]
    if not origins:
        raise InputError("Name a preset, a molecule or its smiles, or give a [force_field] table.")
    if origins[0] not in options:
        return JobFile(_job({key: document[key] for key in document.keys() - options}), options)
    if len(origins) > 1:
        raise InputError(f"Give {origins[0]} or {origins[1]}, not both.")
    settings = _given_settings(one(document, "settings", dict) or {})
    options["basis"] = several(document, "basis", int)
    return JobFile(None, options, one(document, "name", str), settings)


def _job(document: dict[str, Any]) -> Job:
    check_keys(document, _KEYS, "the top of the file")
    given = _given_settings(one(document, "settings", dict) or {})
    name, origin = one(document, "name", str), one(document, "preset", str)
    basis = several(document, "basis", int)
    parameters = one(document, "parameters", dict) or {}
    for key in parameters:
        one(parameters, key, NUMBER)
        if key == "name" or origin is None:
            raise InputError(f"The parameter {key!r} belongs to no preset named here.")
    if (table := one(document, "force_field", dict)) is not None:
        job = Job(Problem(_force_field(table), basis, name or "molecule"), Settings(**given))
        # A force field that was edited since is no longer the preset's, nor are its reference levels.
        with suppress(InputError):
            if origin and load_preset(origin, **parameters).problem.force_field == job.problem.force_field:
                return replace(job, preset=origin, parameters=parameters)
        return job
    if origin is None:
        raise InputError("Name a preset, or give a [force_field] table.")
    preset = load_preset(origin, **parameters)
    sizes = preset.problem.basis if basis is None else basis
    problem = Problem(preset.problem.force_field, sizes, name or preset.problem.name)
    return Job(problem, preset_settings(preset, **given), origin, parameters)


def _given_settings(table: dict[str, Any]) -> dict[str, Any]:
    check_keys(table, tuple(entry.name for entry in fields(Settings)), "[settings]")
    kinds = {"window": NUMBER, "transitions": NUMBER, "shifts": int}
    lists = {name: several(table, name, kind) for name, kind in kinds.items()}
    given: dict[str, Any] = table | {name: value for name, value in lists.items() if value is not None}
    Settings(**given)  # names a bad value before a preset's suggestions are mixed in
    return given


def _force_field(table: dict[str, Any]) -> ForceField:
    check_keys(table, _FORCE_FIELD_KEYS, "[force_field]")
    frequencies = several(table, "frequencies", NUMBER) or ()
    unit = one(table, "unit", str) or "cm-1"
    return ForceField(
        frequencies,
        _terms(one(table, "terms", str) or "", len(frequencies)),
        WAVENUMBERS if unit == "cm-1" else unit,
        several(table, "mode_names", str) or (),
        **parse_properties(table, len(frequencies)),
    )


def _terms(text: str, modes: int) -> dict[Monomial, float]:
    terms: dict[Monomial, float] = {}
    rows = [row for row in text.replace("−", "-").splitlines() if row.strip()]
    if len(rows) > MAX_TERMS:
        raise InputError(f"terms has {len(rows):,} rows; the limit is {MAX_TERMS:,}.")
    for number, row in enumerate(rows, start=1):
        *indices, value = row.split()
        try:
            monomial, coefficient = tuple(sorted(int(index) - 1 for index in indices)), float(value)
        except ValueError:
            monomial, coefficient = (), math.nan
        if not (monomial and math.isfinite(coefficient)) or monomial[0] < 0 or monomial[-1] >= modes:
            raise InputError(
                f"Row {number} of terms, {row[:60]!r}, needs modes from 1 to {modes} and a number."
            )
        if monomial in terms:
            raise InputError(f"Row {number} of terms, {row[:60]!r}, repeats an earlier term.")
        terms[monomial] = coefficient
    return terms
