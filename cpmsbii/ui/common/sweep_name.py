"""What a sweep is called, whatever its runs are called."""

from collections.abc import Sequence
from functools import lru_cache

from cpmsbii.analysis.sweep import sweep_title
from cpmsbii.messages import InputError
from cpmsbii.runs.store.catalogue import Run


def sweep_name(runs: Sequence[Run]) -> str:
    """The name that its owner gave it, else what was swept on which problem."""
    points = [run.entry.point for run in runs if run.entry.point]
    if given := next((point.sweep_name for point in points if point.sweep_name), None):
        return given
    return sweep_title(points[0].parameters, next(filter(None, map(_problem_name, runs)), "damaged runs"))


@lru_cache(maxsize=1024)
def _problem_name(run: Run) -> str:
    try:
        return run.folder.job().problem.name
    except InputError:
        return ""
