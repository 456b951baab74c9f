"""A whole run as one JSON file, for another installation. The vectors stay behind."""

from dataclasses import dataclass, replace

from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.files import check_size, from_document, to_document
from cpmsbii.runs.store.job import Job, job_text, parse_job
from cpmsbii.runs.store.records import Context, RunState, check_date

SUFFIX = ".cpmsbii.json"


@dataclass(frozen=True, kw_only=True)
class _Dated:
    created: float | None = None

    def __post_init__(self) -> None:
        if self.created is not None:
            check_date(self.created)


@dataclass(frozen=True)
class _Archive(_Dated):
    name: str
    job: str
    context: Context
    state: RunState


def export_run(run: Run) -> str:
    job = job_text(run.folder.job(), self_contained=True)
    archive = _Archive(run.entry.name, job, run.folder.context(), run.state(), created=run.entry.created)
    return to_document("run", archive)


def creation_time(content: bytes, source: str) -> float | None:
    """When the exported run was started. Versions before 4 do not say."""
    return from_document("run", _Dated, content, source).created


def read_archive(content: bytes, source: str) -> tuple[str, Job, Context, RunState]:
    check_size(len(content), source)
    archive = from_document("run", _Archive, content, source)
    state = archive.state
    if state.active:
        state = replace(state, status="interrupted", reason="It was exported before it was done.")
    return (
        archive.name.strip() or source,
        parse_job(archive.job, f"The job in {source}"),
        archive.context,
        state,
    )
