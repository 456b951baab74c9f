"""The run that the one on the page is compared with."""

from cpmsbii.messages import InputError
from cpmsbii.plots.film import EarlierRun
from cpmsbii.problem.definition import Reference
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.ui.common.opened_run import run_before


def earlier_run(run: Run, reference: Reference | None) -> EarlierRun | None:
    """The run that was open when this one was started, if it finished and is of the same problem."""
    before = run_before(run)
    state = before.state() if before else None
    if not (before and state and state.status == "finished" and state.snapshot and state.snapshot.levels):
        return None
    try:
        old, new, references = before.folder.job(), run.folder.job(), before.folder.context().references
    except InputError:
        return None
    if old.problem.force_field == new.problem.force_field:
        return EarlierRun(state.snapshot, reference)
    if old.preset and old.preset == new.preset:  # with another parameter, so with levels of its own
        return EarlierRun(state.snapshot, next(iter(references), None) if reference else None)
    return None
