"""Files that hold several force fields, one after the other: which there are, and which is read."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import Text
from cpmsbii.formats.units import WAVENUMBERS_IN
from cpmsbii.messages import InputError, Notice

MAX_JOBS = 1000
_JOBS_NAMED = 8

Reader = Callable[[Text], Constants]


def split_jobs(text: Text, starts: Sequence[int]) -> list[Text]:
    """`starts` holds an offset in each job's first line. What comes before the first job belongs to it."""
    if len(starts) > MAX_JOBS:
        raise InputError(f"{text.name} holds more jobs than the limit of {MAX_JOBS:,}.")
    cuts = [0, *(text.content.rfind("\n", 0, start) + 1 for start in starts[1:]), len(text.content)]
    jobs = []
    line = text.first_line
    for begin, end in pairwise(cuts):
        jobs.append(Text(text.name, text.content[begin:end], line))
        line += jobs[-1].content.count("\n")
    return jobs


def check_job(job: int | None, count: int, name: str) -> None:
    if job is not None and job not in range(1, count + 1):
        held = "one force field" if count == 1 else f"jobs 1 to {count}"
        raise InputError(f"There is no job {job!r}: {name} holds {held}.")


def read_job(jobs: Sequence[Text], number: int, read: Reader) -> Constants:
    """Job `number`, from 1. Where there are others, a notice or the refusal says so."""
    if len(jobs) == 1:
        return read(jobs[0])
    chosen = jobs[number - 1]
    try:
        constants = read(chosen)
    except InputError as error:
        raise InputError(
            f"{error} This is job {number} of the {len(jobs)} in the file; you can choose another."
        ) from None
    named = [other for other in range(1, len(jobs) + 1) if other != number][:_JOBS_NAMED]
    others = " ".join(f"Job {other}: {describe(jobs[other - 1], read)}." for other in named)
    message = (
        f"{chosen.name} holds {len(jobs)} jobs, and job {number} was read: {_summary(chosen, constants)}. "
        f"You can choose another. {others}"
    )
    constants.job = number
    constants.notices.insert(0, Notice("jobs", message))
    return constants


def describe(job: Text, read: Reader) -> str:
    try:
        return _summary(job, read(job))
    except InputError:
        return f"unreadable, from line {job.first_line}"


def _summary(job: Text, constants: Constants) -> str:
    scale = WAVENUMBERS_IN[constants.choices.unit or "cm-1"]
    frequencies = [scale * mode.frequency for mode in constants.modes]
    count = len(frequencies)
    span = f"{min(frequencies):.0f} to {max(frequencies):.0f}" if count > 1 else f"{frequencies[0]:.0f}"
    return f"{count} mode{'s' * (count > 1)} at {span} cm⁻¹, from line {job.first_line}"
