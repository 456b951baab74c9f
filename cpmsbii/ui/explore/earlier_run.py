"""The run that the one on the page is compared with."""

from operator import attrgetter

from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.messages import InputError
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.ui.common.opened_run import run_before


def earlier_run(run: Run) -> Snapshot | None:
    """The run that was open when this one was started, if it finished and solved the same Hamiltonian."""
    before = run_before(run)
    state, now = before.state() if before else None, run.state().snapshot
    if not (before and state and state.status == "finished" and state.snapshot and state.snapshot.levels):
        return None
    old, facts = state.snapshot.model, attrgetter("surface", "coriolis", "set_aside", "point_group")
    if now is None or facts(old) != facts(now.model):
        return None
    try:
        same = before.folder.job().problem.force_field == run.folder.job().problem.force_field
    except InputError:
        return None
    return state.snapshot if same else None
