"""`cpmsbii run`: from the request to the printed result and the exit status."""

import threading
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from cpmsbii.cli import printing
from cpmsbii.cli.advice import remedy_lines
from cpmsbii.cli.building import built_source
from cpmsbii.cli.progress import CANCELLED, on_interrupt, progress_display
from cpmsbii.cli.reading import offer_other_jobs, reference_and_warnings
from cpmsbii.cli.request import RunCommand, Running, forget_command, keep_command, kept_command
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
from cpmsbii.runs.store.recording import (
    Recording,
    check_unused,
    open_folder,
    resume_recording,
    start_recording,
)
from cpmsbii.runs.store.records import Context, KeptFile, Overlay
from cpmsbii.sources import ReadingOptions, Source, Unbuilt, check_settings, job_source, open_source

if TYPE_CHECKING:
    from cpmsbii.jobs.solving import Prepared

_EXIT_STATUS = {"finished": 0, "failed": 1, "cancelled": CANCELLED}
_CANCELLED_BUILDING = "Cancelled while the force field was being built."


def carry_out(request: RunCommand, running: Running) -> int:
    has_source = request.has_source
    request, stored = _resumed(request, running)
    check_settings(request.settings)
    measured, overlay = _measured(request, running.output)
    source = _source(request, running, stored)
    if source is None:
        if running.json:
            printing.print_json(status="cancelled", stop_reason=_CANCELLED_BUILDING, warnings=[], remedies=[])
        _offer_resuming(running.output)
        return CANCELLED
    job = (source.spectrum_job if request.spectrum else source.job)(**request.settings)
    if stored:
        job = replace(job, settings=continued(stored.job().settings, job.settings, request.settings))
    asked = request_of(job.settings)
    own_reference, warnings = reference_and_warnings(
        source, request.reference, request.relative, column=request.reference_column
    )
    offer_other_jobs(source, request.reading.job)
    run = _Run(job, request, running)
    try:
        if running.output is None:
            run.compute()
        else:
            context = replace(_context(source, own_reference, warnings, asked), overlay=overlay)
            run.record(running.output, context, resuming=stored is not None)
    except StorageError as error:
        if run.last is None:
            raise
        run.fail(str(error))
    assert run.last is not None
    # A log's VPT2 values are another approximation, so they are compared with only on request.
    # A preset's levels are those of its polynomial.
    compared = (
        source.preset
        and not running.json
        and run.last.model.surface == "given"
        and not run.last.model.set_aside
    )
    reference = own_reference or (source.reference if compared else None)
    if isinstance(asked, LevelsRequest):
        printing.print_run(run.last, job.problem, reference, warnings, running.json)
    else:
        print_spectrum(run.last, job.problem, own_reference, measured, warnings, running.json)
    if run.last.remedies:
        printing.inform(remedy_lines(run.last.remedies, job.problem, has_source))
    if run.last.status == "cancelled":
        _offer_resuming(running.output)
    return _EXIT_STATUS[run.last.status]


class _Run:
    def __init__(self, job: Job, request: RunCommand, running: Running) -> None:
        self._job, self._request, self._workers = job, request, running.workers
        self.last: Snapshot | None = None

    def record(self, folder: Path, context: Context, *, resuming: bool) -> None:
        """Compute into a new run folder, or go on with the run there."""
        checkpoint = open_folder(folder).checkpoint if resuming else None
        prepared = self._prepared(checkpoint)
        prepared.check(self._workers, checkpoint)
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
            workers=self._workers,
            cancelled=lambda: stopping.is_set() or bool(recording and recording.cancelled()),
            checkpoint=recording.checkpoint if recording else None,
        )
        with closing(calculation), on_interrupt(stopping.set), progress_display() as show:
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


def _resumed(request: RunCommand, running: Running) -> tuple[RunCommand, RunFolder | None]:
    """What is asked for, and the existing run that it goes on with, if any.

    With sources, --resume starts a run that is not there yet, so that one command serves a requeued job.
    """
    if not (running.resume and running.output):
        return request, None
    if not request.has_source and request.reading != ReadingOptions():
        raise InputError("A resumed run keeps its force field and basis; leave those options out.")
    try:
        return request, open_folder(running.output)
    except InputError:
        if request.has_source:
            return request, None
        if earlier := kept_command(running.output):
            return request.taken_up(earlier), None
        raise


def _source(request: RunCommand, running: Running, folder: RunFolder | None) -> Source | None:
    """None if its building was cancelled."""
    stored = replace(job_source(folder.job()), warnings=folder.context().warnings) if folder else None
    if stored and not request.has_source:
        return stored
    opened = open_source(request.sources, request.reading)
    if isinstance(opened, Unbuilt) and folder and (earlier := kept_command(folder.path)):
        # Built again, on another machine perhaps, the field would differ in its last digits.
        if earlier.digest != opened.digest:
            raise _other_problem(running, ["molecule or its options"])
        return stored and opened.resumed(stored)
    named = _built(opened, request, running, folder) if isinstance(opened, Unbuilt) else opened
    if named is opened and running.output and not folder:
        check_unused(running.output)
        forget_command(running.output)
    if named and stored:
        # The first release stored the potential alone.
        whole = has_properties(stored.problem.force_field)
        if differences := problem_differences(stored.problem, named.problem, properties=whole):
            raise _other_problem(running, differences)
    return named


def _built(
    unbuilt: Unbuilt, request: RunCommand, running: Running, folder: RunFolder | None
) -> Source | None:
    if request.reference:
        SourceFile.from_path(request.reference)  # a slip in its name should not wait for the build
    if running.output and not folder:
        check_unused(running.output)
        kept_command(running.output)  # refuses a user's own file of that name
        keep_command(running.output, replace(request, digest=unbuilt.digest))
    return built_source(unbuilt, running.workers, running.output)


def _other_problem(running: Running, differences: list[str]) -> InputError:
    return InputError(
        f"The run in {running.output} is of another force field or basis: it differs in the "
        f"{' and the '.join(differences)}. Choose another folder, or name no source to go on with it."
    )


def _offer_resuming(output: Path | None) -> None:
    if output:
        printing.inform(f"To go on: cpmsbii run --resume --output {output}")


def _measured(request: RunCommand, output: Path | None) -> tuple[MeasuredSpectrum | None, Overlay | None]:
    if request.measured is None:
        return None, None
    file = SourceFile.from_path(request.measured)
    spectrum = read_measured_spectrum(file)
    if output is None:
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
