"""Having the user's molecule built, watching that, and the spectrum that follows.

An order is stored with its molecule and carried out by the server, so it outlasts a closed tab or a restart.
"""

import logging
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from cpmsbii.analysis.wording import duration
from cpmsbii.building.build import stored_field
from cpmsbii.building.cost import build_cost
from cpmsbii.building.engines import missing_engine
from cpmsbii.building.recipe import Recipe
from cpmsbii.engine.cost import Cost
from cpmsbii.engine.settings import Settings
from cpmsbii.formats.tables.editing import with_changes
from cpmsbii.jobs.defaults import spectrum_settings
from cpmsbii.messages import InputError
from cpmsbii.molecule.structure import HarmonicField
from cpmsbii.problem.force_field import ForceField
from cpmsbii.runs.serving.workbench import RunRequest, Workbench
from cpmsbii.runs.store.build_folder import BuildState
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.molecules import FieldOrder, MoleculeRecord, Shelf
from cpmsbii.ui.common.derivation import Blueprint, prepared, varied
from cpmsbii.ui.common.refusals import explained_later
from cpmsbii.ui.common.server_state import tick_seconds, workbench
from cpmsbii.ui.common.status import place_in_queue
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.upload import current_upload, withdraw_order
from cpmsbii.ui.common.visitor import browser, visitor

_AT_ONCE = "field_wanted_at_once"
_ASKED = ("quality", "states", "transitions", "rank", "tolerance", "time_limit")


def field_cost(recipe: Recipe) -> Cost | InputError:
    """The error says why it cannot be built here."""
    bench = workbench()
    try:
        if obstacle := missing_engine(recipe):
            raise InputError(obstacle)
        cost = build_cost(recipe, bench.cores_each, bench.builds.fields)
        bench.check_cost(cost, "Take a smaller molecule, or run cpmsbii on your own computer.")
    except InputError as error:
        return error
    return replace(cost, seconds=max(cost.seconds, 1.0))


def want_at_once() -> None:
    """For a button that stands for Run, and comes before the page knows its settings."""
    st.session_state[_AT_ONCE] = current_upload()


def wanted_at_once() -> bool:
    return st.session_state.pop(_AT_ONCE, None) is current_upload()


def place_order(blueprint: Blueprint, settings: Settings | None = None) -> None:
    upload, bench, shelf, order = current_upload(), workbench(), _shelf(), FieldOrder(settings)
    sequel = partial(_fulfil, bench, visitor(), shelf, upload.token, blueprint, upload.record, order)
    try:
        if isinstance(cost := field_cost(blueprint.recipe), InputError):
            raise cost
        shelf.put_order(upload.token, order)
        bench.build(visitor(), upload.address, blueprint.recipe, sequel)
    except InputError as error:
        with explained_later():
            shelf.put_order(upload.token, replace(order, failure=str(error)))


def _fulfil(
    bench: Workbench,
    owner: str,
    shelf: Shelf,
    token: str,
    blueprint: Blueprint,
    record: MoleculeRecord,
    order: FieldOrder,
    ending: BuildState,
) -> None:
    """In a thread of the server, which has no session."""
    outcome = None
    try:
        if (built := stored_field(blueprint.recipe, bench.builds.fields)) is None:
            again = " What it has computed is kept, so another start goes on from there."
            cause = ending.text or f"It could not be stored in {bench.builds.fields}. The disk may be full."
            raise InputError(cause + again * (ending.status == "interrupted"))
        if order.settings:
            reading = varied(blueprint, built, record)
            force_field = with_changes(reading.problem.force_field, dict(record.changes))
            problem, context = prepared(reading, force_field, record, vpt2=False)
            asked = {name: getattr(order.settings, name) for name in _ASKED}
            job = Job(problem, spectrum_settings(force_field, None, **asked))
            single = tuple(each for each in context.references if not each.complete)
            (run,) = bench.start(owner, [RunRequest(job, replace(context, references=single))])
            outcome = replace(order, run=run.id)
    except InputError as error:
        outcome = replace(order, failure=str(error))
    except Exception as error:  # or the order would stay open, and be placed again for ever
        logging.exception("The spectrum of a built force field could not be started")
        outcome = replace(order, failure=f"There was an internal error ({type(error).__name__}: {error}).")
    shelf.put_order(token, None)  # which needs no free space
    with suppress(InputError):
        shelf.put_order(token, outcome)


def follow_order() -> bool:
    """Whether a build is under way. Ask before reading the molecule, or its end could be missed."""
    upload = current_upload()
    if not upload.present or workbench().builds.awaited(upload.address):
        return upload.present
    order = _shelf().order(upload.token)
    if order and not order.run and not order.failure and isinstance(origin := upload.origin(), Blueprint):
        place_order(origin, order.settings)
        return True
    return False


def collect_ordered_run() -> str:
    """The id of the spectrum that was started for the molecule, once."""
    order = _shelf().order(token := current_upload().token)
    if order and order.run:
        _shelf().put_order(token, None)
    return order.run if order else ""


def build_label(recipe: Recipe) -> str:
    plain_job = isinstance(recipe.harmonic, HarmonicField) and not isinstance(
        recipe.anharmonicity, ForceField
    )
    return "Add GFN2's anharmonicity" if plain_job else "Build its force field"


def build_button(blueprint: Blueprint) -> None:
    """For the field alone."""
    pressed = st.button(build_label(blueprint.recipe), type="primary", icon=":material/construction:")
    if pressed or wanted_at_once():
        place_order(blueprint)
        st.rerun()


def show_order(building: bool) -> None:
    """Its progress, or why it failed."""
    upload = current_upload()
    if building:
        st.fragment(_progress, run_every=tick_seconds())(upload.address, upload.title or "")
    elif (order := _shelf().order(upload.token)) and order.failure:
        st.error(plain(order.failure), title="The force field was not built", icon=":material/error:")


def _progress(address: str, title: str) -> None:
    if (folder := workbench().builds.awaited(address)) is None:
        st.rerun()  # the whole page, which drops the timer
    state, ended = folder.state(), not folder.path.exists()
    left = f" · about {duration(max(state.seconds_left, 1))} left" if state.seconds_left else ""
    stage = place_in_queue(folder) or ("Finishing" if ended else f"{state.text or 'Starting'}{left}")
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        share = 1.0 if ended or state.status == "finished" else min(max(state.progress, 0.0), 1.0)
        st.progress(share, f"**Building the force field of {plain(title)}.** {plain(stage)}")
        st.button(
            "Cancel",
            icon=":material/stop:",
            key="cancel_build",
            on_click=withdraw_order,
            args=(current_upload(),),
        )


def _shelf() -> Shelf:
    return workbench().shelf(browser())
