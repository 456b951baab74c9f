"""The run that a remedy asks for."""

from dataclasses import replace

from cpmsbii.analysis.freezing import reference_without_modes
from cpmsbii.engine.snapshot import Remedy
from cpmsbii.jobs.remedies import with_remedy
from cpmsbii.messages import InputError, Notice, frozen_notice
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context


def remedy_request(job: Job, context: Context, remedy: Remedy) -> RunRequest:
    # An imported run can hold anything.
    if unknown := set(remedy.freeze) - set(job.problem.force_field.mode_names):
        raise InputError(f"This force field has no mode {min(unknown)} to freeze.")
    problem, settings = with_remedy(job.problem, job.settings, remedy)
    if remedy.freeze:
        job, context = Job(problem, settings), _after_freezing(context, remedy.freeze)
    else:
        job = replace(job, problem=problem, settings=settings)
        # The worker finds exact levels anew, but a preset's own come with the request.
        if not job.preset:
            context = replace(context, references=context.brought)
    return RunRequest(job, context, f"{job.title}: {remedy.title[:1].lower()}{remedy.title[1:]}")


def _after_freezing(context: Context, frozen: tuple[str, ...]) -> Context:
    notices = [frozen_notice(frozen)]
    left = [(reference.name, reference_without_modes(reference, frozen)) for reference in context.brought]
    if lost := [name for name, reference in left if reference is None]:
        message = f"Not compared with {', '.join(lost)}: those levels do not hold with modes frozen."
        notices.append(Notice("reference", message))
    references = tuple(reference for _, reference in left if reference)
    return Context(references, warnings=(*context.warnings, *notices), overlay=context.overlay)
