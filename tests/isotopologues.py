"""Spectra of the benchmark's molecules under other masses."""

from collections import deque
from dataclasses import replace
from functools import cache

from cpmsbii.engine.settings import Settings
from cpmsbii.formats import SourceFile, read_force_field
from cpmsbii.jobs.solving import solve
from cpmsbii.locations import EXACT_FOLDER
from cpmsbii.model.transfer import isotopologue
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context


@cache
def solved(molecule, isotopes="", surface="curvilinear"):
    """The last snapshot, the job and the context."""
    problem, notices = read_force_field([SourceFile.from_path(EXACT_FOLDER / f"{molecule}.csv")]).problem, []
    if isotopes:
        field, *notices = isotopologue(problem.force_field, isotopes)
        problem = replace(problem, force_field=field, name=f"{molecule} {isotopes}")
    job = Job(problem, Settings("bands", surface=surface, coriolis=True))
    return deque(solve(problem, job.settings, workers=1), maxlen=1)[0], job, Context(warnings=tuple(notices))
