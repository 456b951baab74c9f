"""`cpmsbii run`: from the request to the printed result and the exit status."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpmsbii.cli import printing
from cpmsbii.cli.advice import remedy_lines
from cpmsbii.cli.progress import progress_display
from cpmsbii.cli.reading import offer_other_jobs, reference_and_warnings
from cpmsbii.cli.spectrum_printing import print_spectrum
from cpmsbii.engine.requests import LevelsRequest, SpectrumRequest
from cpmsbii.engine.schemes.registry import request_of
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.formats import MeasuredSpectrum, SourceFile, read_measured_spectrum
from cpmsbii.jobs.defaults import continued
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.definition import Reference, problem_differences
from cpmsbii.runs.store.files import StorageError
from cpmsbii.runs.store.folder import RunFolder
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.job_properties import has_properties
from cpmsbii.runs.store.recording import Recording, open_folder, resume_recording, start_recording
from cpmsbii.runs.store.records import Context, KeptFile, Overlay
from cpmsbii.sources import ReadingOptions, Source, job_source, open_source

if TYPE_CHECKING:
    from cpmsbii.jobs.solving import Prepared

_EXIT_STATUS = {"finished": 0, "failed": 1, "cancelled": 130}


@dataclass(frozen=True)
class RunCommand:
    sources: list[str]
    reading: ReadingOptions
    settings: dict[str, Any]
    reference: Path | None
    relative: bool | None
    reference_column: str | None
    workers: int | str | None
    output: Path | None
    resume: bool
    json: bool
    spectrum: bool = False
    measured: Path | None = None


def carry_out(request: RunCommand) -> int:
    source, stored = _source(request)
    job = (source.spectrum_job if request.spectrum else source.job)(**request.settings)
    if stored:
        job = replace(job, settings=continued(stored.job().settings, job.settings, request.settings))
    asked = request_of(job.settings)
    own_reference, warnings = reference_and_warnings(
        source, request.reference, request.relative, column=request.reference_column
    )
    measured, overlay = _measured(request)
    offer_other_jobs(source, request.reading.job)
    run = _Run(job, request)
    try:
        if request.output is None:
            run.compute()
        else:
            context = replace(_context(source, own_reference, warnings, asked), overlay=overlay)
            run.record(request.output, context, resuming=stored is not None)
    except StorageError as error:
        if run.last is None:
            raise
        run.fail(str(error))
    assert run.last is not None
    # A log's VPT2 values are another approximation, so they are compared with only on request.
    # A preset's levels are those of its polynomial.
    compared = (
        source.preset
        and not request.json
        and run.last.model.surface == "given"
        and not run.last.model.set_aside
    )
    reference = own_reference or (source.reference if compared else None)
    if isinstance(asked, LevelsRequest):
        printing.print_run(run.last, job.problem, reference, warnings, request.json)
    else:
        print_spectrum(run.last, job.problem, own_reference, measured, warnings, request.json)
    if run.last.remedies:
        printing.inform(remedy_lines(run.last.remedies, job.problem, bool(request.sources)))
    if run.last.status == "cancelled" and request.output:
        printing.inform(f"To go on: cpmsbii run --resume --output {request.output}")
    return _EXIT_STATUS[run.last.status]


class _Run:
    def __init__(self, job: Job, request: RunCommand) -> None:
        self._job, self._request = job, request
        self.last: Snapshot | None = None

    def record(self, folder: Path, context: Context, *, resuming: bool) -> None:
        """Compute into a new run folder, or go on with the run there."""
        checkpoint = open_folder(folder).checkpoint if resuming else None
        prepared = self._prepared(checkpoint)
        prepared.check(self._request.workers, checkpoint)
        if resuming:
            recording = resume_recording(folder, self._job)
            known = recording.folder.context()
            if self._request.reference:
                known = known.with_reference(context.references[0], context.warnings)
            if self._request.reference or context.overlay:
                recording.folder.write_context(replace(known, overlay=context.overlay or known.overlay))
        else:
            recording = start_recording(folder, self._job, context)
        with recording:
            self._carry_out(prepared, recording)

    def compute(self) -> None:
        self._carry_out(self._prepared(None), None)

    def _prepared(self, checkpoint: Path | None) -> "Prepared":
        from cpmsbii.jobs.solving import Prepared

        return Prepared.of(self._job.problem, self._job.settings, checkpoint)

    def _carry_out(self, prepared: "Prepared", recording: Recording | None) -> None:
        from cpmsbii.engine.solver import needs_compiling

        if needs_compiling():
            printing.inform(
                "Compiling the kernels for this machine. This happens once, and takes about 20 s."
            )
        stopping = threading.Event()
        calculation = prepared.start(
            workers=self._request.workers,
            cancelled=lambda: stopping.is_set() or bool(recording and recording.cancelled()),
            checkpoint=recording.checkpoint if recording else None,
        )
        with closing(calculation), _on_interrupt(stopping.set), progress_display() as show:
            for self.last in calculation:
                show(self.last)
                if recording:
                    recording.write(self.last)

    def fail(self, reason: str) -> None:
        """The disk failed. Levels that were finished by then are still shown."""
        assert self.last is not None
        if self.last.status == "finished":
            self.last = replace(self.last, warnings=(*self.last.warnings, Notice("storage", reason)))
        else:
            self.last = self.last.updated(status="failed", levels=(), stop_reason=reason)


def _source(request: RunCommand) -> tuple[Source, RunFolder | None]:
    """What to run, and the existing folder in which it goes on, if any.

    With sources, --resume starts a run that is not there yet, so that one command serves a requeued job.
    """
    if not (request.resume and request.output):
        return open_source(request.sources, request.reading), None
    try:
        folder = open_folder(request.output)
    except InputError:
        if not request.sources:
            raise
        return open_source(request.sources, request.reading), None
    stored = replace(job_source(folder.job()), warnings=folder.context().warnings)
    if not request.sources:
        if request.reading != ReadingOptions(freeze=[]):
            raise InputError("A resumed run keeps its force field and basis; leave those options out.")
        return stored, folder
    named = open_source(request.sources, request.reading)
    # The first release stored the potential alone.
    whole = has_properties(stored.problem.force_field)
    if differences := problem_differences(stored.problem, named.problem, properties=whole):
        raise InputError(
            f"The run in {request.output} is of another force field or basis: it differs in the "
            f"{' and the '.join(differences)}. Choose another folder, or name no source to go on with it."
        )
    return named, folder


def _measured(request: RunCommand) -> tuple[MeasuredSpectrum | None, Overlay | None]:
    if request.measured is None:
        return None, None
    file = SourceFile.from_path(request.measured)
    spectrum = read_measured_spectrum(file)
    if request.output is None:
        printing.inform(f"{file.name} is only checked. With --output it is kept, and the app overlays it.")
    return spectrum, Overlay(KeptFile.of(file.name, file.content))


def _context(
    source: Source,
    own_reference: Reference | None,
    warnings: tuple[Notice, ...],
    asked: LevelsRequest | SpectrumRequest,
) -> Context:
    if isinstance(asked, SpectrumRequest):  # a full list of levels is matched by position, which lines lack
        return Context((own_reference,) if own_reference else (), (), warnings)
    known = source.reference if source.preset else None
    published = tuple(source.preset.published.values()) if source.preset else ()
    return Context(tuple(each for each in (own_reference, known) if each), published, warnings)


@contextmanager
def _on_interrupt(stop: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C and a batch system's SIGTERM end the run in good order, with its checkpoint saved."""
    earlier = {number: signal.signal(number, lambda *_: stop()) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
