"""The run that the one on the page is compared with."""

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
    old = state.snapshot.model
    if now is None or (old.surface, old.coriolis) != (now.model.surface, now.model.coriolis):
        return None
    try:
        same = before.folder.job().problem.force_field == run.folder.job().problem.force_field
    except InputError:
        return None
    return state.snapshot if same else None
