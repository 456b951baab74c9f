"""What `run` and `inspect` both do once a source is open."""

from pathlib import Path

from cpmsbii.cli import printing
from cpmsbii.cli.advice import command_with
from cpmsbii.formats import SourceFile, reference_reading
from cpmsbii.formats.references.numbering import numbering_notice
from cpmsbii.messages import Notice
from cpmsbii.problem.definition import Reference
from cpmsbii.sources import Source


def reference_and_warnings(
    source: Source, path: Path | str | None, relative: bool | None, column: str | None = None
) -> tuple[Reference | None, tuple[Notice, ...]]:
    """The user's own reference levels, and the warnings of both the source and those levels."""
    if path is None:
        return None, source.warnings
    force_field = source.problem.force_field
    reading = reference_reading(
        SourceFile.from_path(path), relative=relative, force_field=force_field, column=column
    )
    numbering = numbering_notice(reading.reference, force_field)
    # A resumed run has stored these warnings already.
    warnings = dict.fromkeys(filter(None, (*source.warnings, *reading.warnings, numbering)))
    return reading.reference, tuple(warnings)


def offer_other_jobs(source: Source, chosen: int | None) -> None:
    if chosen is None and source.format != "job" and any(notice.code == "jobs" for notice in source.warnings):
        printing.inform(f"The file holds several jobs. To read job N:\n  {command_with('--job', 'N')}")
