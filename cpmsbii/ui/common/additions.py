"""What a user adds to a run after its start, references or a measured spectrum, and where else that goes."""

from collections.abc import Callable

from cpmsbii.problem.force_field import ForceField
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.molecule_choice import amend_kept_choices
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.upload import current_upload
from cpmsbii.ui.common.visitor import visitor

Change = Callable[[Context], Context]


def amend_run(run: Run, change: Change) -> None:
    """The change is made to the run and, by itself, to its molecule, which may hold newer things."""
    run = workbench().store.get(run.id) or run  # in a classroom, the first change moves it to its own folder
    workbench().change_context(visitor(), run, change(run.folder.context()))
    amend_molecule(run.folder.job().problem.force_field, change)


def amend_molecule(force_field: ForceField, change: Change) -> None:
    """So that the next run of it has the change too."""
    if (upload := current_upload()).is_source_of(force_field):
        upload.amend(change)
    amend_kept_choices(force_field, change)
