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

    from cpmsbii.analysis.bands import FundamentalBand
    from cpmsbii.engine.calculation import Calculation
    from cpmsbii.engine.tensors.tensor import Wavefunction
    from cpmsbii.runs.store.job import Job
    from cpmsbii.sources import Source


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
    *sources: str | Path,
    basis: int | Sequence[int] | None = None,
    freeze: Sequence[str | int] = (),
    unit: str | None = None,
    convention: str | None = None,
    job: int | None = None,
    **parameters: float,
) -> "Source":
    """A preset, a job file or the files of one force field; it has `problem`, `reference` and `warnings`.

    `job` picks one of several force fields in a file, counting from 1.
    """
    from cpmsbii.sources import ReadingOptions, open_source

    sizes = None if basis is None else tuple(basis) if isinstance(basis, Iterable) else (basis,)
    names = freeze if isinstance(freeze, Iterable) and not isinstance(freeze, str) else [freeze]
    options = ReadingOptions(unit, convention, tuple(map(str, names)), sizes, parameters, job)
    return open_source(sources, options)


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
    source: "Source | Problem | str | Path",
    *,
    reference: Reference | None = None,
    workers: int | str | None = None,
    checkpoint: Path | str | None = None,
    **settings: Any,
) -> Result:
    """Solve to the end with these `Settings` fields. Warnings go through the `warnings` module.

    `workers` is a number of threads or a Dask scheduler's address. With `checkpoint`, the run saves its
    vectors to that file, and goes on from it if it exists.
    """
    source = _as_source(source, settings)
    snapshot, calculation = _finish(source, source.job(**settings), settings, workers, checkpoint)
    # A preset's levels are those of its polynomial, and are matched by position.
    unfit = snapshot.model.surface != "given" or snapshot.model.set_aside or snapshot.spectrum
    return Result(snapshot, reference or (None if source.preset and unfit else source.reference), calculation)


def spectrum(
    source: "Source | Problem | str | Path",
    *,
    workers: int | str | None = None,
    checkpoint: Path | str | None = None,
    **settings: Any,
) -> SpectrumResult:
    """Every fundamental and the lines around it, with the best physics that the source allows.

    It takes the options of `run`, but for `scheme`, `levels` and `window`.
    """
    from cpmsbii.analysis.bands import fundamental_bands, spectrum_lines

    source = _as_source(source, settings)
    snapshot, _ = _finish(source, source.spectrum_job(**settings), settings, workers, checkpoint)
    return SpectrumResult(
        snapshot, fundamental_bands(snapshot, source.problem.force_field), spectrum_lines(snapshot)
    )


def _as_source(source: "Source | Problem | str | Path", settings: dict[str, Any]) -> "Source":
    from cpmsbii.sources import Source

    if unknown := settings.keys() - (known := [each.name for each in fields(Settings)]):
        raise InputError(f"There is no setting {min(unknown)!r}; the settings are {', '.join(known)}.")
    if isinstance(source, str | Path):
        return load(source)
    return Source(source, "python") if isinstance(source, Problem) else source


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
