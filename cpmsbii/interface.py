"""The functions behind the public names. Heavy libraries load on first use, so that importing is quick."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cpmsbii.engine.results import Level, Line
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem, Reference

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go
    from ase import Atoms

    from cpmsbii.analysis.bands import FundamentalBand
    from cpmsbii.engine.calculation import Calculation
    from cpmsbii.engine.tensors.tensor import Wavefunction
    from cpmsbii.runs.store.job import Job
    from cpmsbii.sources import Source

_MOLECULE_OPTIONS = ("smiles", "harmonic", "anharmonicity", "charge", "conformer", "isotopes")


class RunFailed(RuntimeError):
    """The run gave no sound levels. `snapshot` holds its last state."""

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot.stop_reason)
        self.snapshot = snapshot


@dataclass(frozen=True)
class Result:
    """A finished run. Tables and figures compare with `reference` where there is one."""

    snapshot: Snapshot = field(repr=False)
    reference: Reference | None = field(repr=False)
    _calculation: "Calculation" = field(repr=False)

    @property
    def levels(self) -> tuple[Level, ...]:
        return self.snapshot.levels

    def table(self) -> "pd.DataFrame":
        from cpmsbii.analysis.table import level_table

        return level_table(self.snapshot, self.reference)

    def figure(self, kind: Literal["levels", "errors", "convergence", "shifts"] = "levels") -> "go.Figure":
        """One of the Explore page's figures."""
        from cpmsbii.plots import convergence, errors, levels, shifts

        figures: dict[str, Callable[[Snapshot, Reference | None], go.Figure]] = {
            "levels": levels.level_diagram,
            "errors": errors.error_figure,
            "convergence": convergence.convergence_figure,
            "shifts": shifts.shift_figure,
        }
        if kind not in figures:
            raise InputError(f"There is no figure {kind!r}; choose from {', '.join(figures)}.")
        return figures[kind](self.snapshot, self.reference)

    def wavefunction(self, index: int) -> "Wavefunction":
        """Level `index` as a function of points of shape (N, modes)."""
        return self._calculation.wavefunction(index)


@dataclass(frozen=True)
class SpectrumResult:
    """A finished spectrum: one fundamental for each mode, and every line in ascending order."""

    snapshot: Snapshot = field(repr=False)
    fundamentals: "tuple[FundamentalBand, ...]" = field(repr=False)
    lines: "tuple[Line, ...]" = field(repr=False)

    def table(self) -> "pd.DataFrame":
        """One row for each fundamental."""
        from cpmsbii.analysis.bands import fundamental_table

        return fundamental_table(self.fundamentals)


def load(
    *sources: "Source | Atoms | str | Path",
    smiles: str | None = None,
    harmonic: Any = None,
    anharmonicity: Any = None,
    charge: int | None = None,
    conformer: int | None = None,
    isotopes: str | None = None,
    workers: int | str | None = None,
    basis: int | Sequence[int] | None = None,
    freeze: Sequence[str | int] = (),
    unit: str | None = None,
    convention: str | None = None,
    job: int | None = None,
    **parameters: float,
) -> "Source":
    """A force field, read or built; it has `problem`, `reference` and `warnings`.

    `harmonic` and `anharmonicity` are each a method's name or an ASE calculator, or the first a file.
    `job` picks one of several force fields in a file, counting from 1.
    """
    from cpmsbii.sources import ReadingOptions, Unbuilt, fields_folder, open_source

    sizes = None if basis is None else tuple(basis) if isinstance(basis, Iterable) else (basis,)
    names = freeze if isinstance(freeze, Iterable) and not isinstance(freeze, str) else [freeze]
    options = ReadingOptions(
        unit=unit,
        convention=convention,
        freeze=tuple(map(str, names)),
        basis=sizes,
        parameters=parameters,
        job=job,
        smiles=smiles,
        harmonic=harmonic,
        anharmonicity=anharmonicity,
        charge=charge,
        conformer=conformer,
        isotopes=isotopes,
    )
    opened = open_source(sources, options)
    if not isinstance(opened, Unbuilt):
        return opened
    source = opened.build(workers, fields_folder())
    assert source is not None  # nothing cancels it
    return source


def write_field(source: "Source | Problem", path: str | Path, *, overwrite: bool = False) -> None:
    """Write a force field as our table, which `load` reads back with how it was made."""
    from cpmsbii.sources import check_table_path, save_table

    check_table_path(Path(path), overwrite)
    save_table(_as_source(source, {}, None)[0], Path(path))


def load_reference(path: str | Path, *, relative: bool | None = None, column: str | None = None) -> Reference:
    """Levels to compare with, from the `column` of that heading if there are several.

    `relative` says whether they count from the ground state, if the file is silent.
    """
    from cpmsbii.formats import SourceFile, reference_reading

    file = SourceFile.from_path(Path(path))
    return reference_reading(file, relative=relative, column=column).with_warnings_issued()


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    workers: int | str | None = None,
    cancelled: Callable[[], bool] | None = None,
    checkpoint: Path | str | None = None,
) -> "Calculation":
    """An iterator of snapshots, several a second; the last has a final status. See `run` for the options."""
    from cpmsbii.jobs import solving

    return solving.solve(problem, settings, workers=workers, cancelled=cancelled, checkpoint=checkpoint)


def run(
    source: "Source | Problem | Atoms | str | Path | None" = None,
    *,
    reference: Reference | None = None,
    workers: int | str | None = None,
    checkpoint: Path | str | None = None,
    **options: Any,
) -> Result:
    """Solve to the end. Warnings go through the `warnings` module.

    The `options` are the fields of `Settings`, and those of `load` from `smiles` to `isotopes`.
    `workers` is a number of threads or a Dask scheduler's address. With `checkpoint`, the run saves its
    vectors to that file, and goes on from it if it exists.
    """
    source, settings = _as_source(source, options, workers)
    snapshot, calculation = _finish(source, source.job(**settings), settings, workers, checkpoint)
    # A preset's levels are those of its polynomial, and are matched by position.
    unfit = snapshot.model.surface != "given" or snapshot.model.set_aside or snapshot.spectrum
    return Result(snapshot, reference or (None if source.preset and unfit else source.reference), calculation)


def spectrum(
    source: "Source | Problem | Atoms | str | Path | None" = None,
    *,
    workers: int | str | None = None,
    checkpoint: Path | str | None = None,
    **options: Any,
) -> SpectrumResult:
    """Every fundamental and the lines around it, with the best physics that the source allows.

    It takes the options of `run`, but for `scheme`, `levels` and `window`.
    """
    from cpmsbii.analysis.bands import fundamental_bands, spectrum_lines

    source, settings = _as_source(source, options, workers)
    snapshot, _ = _finish(source, source.spectrum_job(**settings), settings, workers, checkpoint)
    return SpectrumResult(
        snapshot, fundamental_bands(snapshot, source.problem.force_field), spectrum_lines(snapshot)
    )


def _as_source(
    source: Any, options: dict[str, Any], workers: int | str | None
) -> tuple["Source", dict[str, Any]]:
    """And the options that are settings."""
    from cpmsbii.sources import Source, check_settings

    if unknown := options.keys() - (known := [*(each.name for each in fields(Settings)), *_MOLECULE_OPTIONS]):
        raise InputError(f"There is no setting {min(unknown)!r}; the settings are {', '.join(known)}.")
    molecule = {name: options[name] for name in _MOLECULE_OPTIONS if name in options}
    settings = {name: value for name, value in options.items() if name not in molecule}
    check_settings(settings)
    if isinstance(source, Problem):
        source = Source(source, "python")
    return load(*([] if source is None else [source]), workers=workers, **molecule), settings


def _finish(
    source: "Source",
    job: "Job",
    given: dict[str, Any],
    workers: int | str | None,
    checkpoint: Path | str | None,
) -> tuple[Snapshot, "Calculation"]:
    from cpmsbii.engine.execution.checkpoint import saved_settings
    from cpmsbii.jobs.defaults import with_stored_model

    settings = job.settings
    if checkpoint and Path(checkpoint).exists():
        named = [name for name, value in given.items() if value is not None]
        settings = with_stored_model(settings, saved_settings(Path(checkpoint)), named)
    calculation = solve(job.problem, settings, workers=workers, checkpoint=checkpoint)
    snapshot = deque(calculation, maxlen=1)[0]
    if snapshot.status != "finished":
        raise RunFailed(snapshot)
    for notice in snapshot.model.still_true(source.warnings) + snapshot.warnings:
        warnings.warn(f"{notice.code}: {notice.message}", stacklevel=3)
    return snapshot, calculation
