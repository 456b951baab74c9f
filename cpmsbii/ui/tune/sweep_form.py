"""Setting up a sweep around the settings in the sidebar."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cpmsbii.analysis.sweep import (
    PARAMETERS,
    Values,
    parse_values,
    point_name,
    suggested_values,
    sweep_settings,
    swept_window,
)
from cpmsbii.engine.cost import Cost
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import new_id
from cpmsbii.runs.store.records import Context, SweepPoint
from cpmsbii.ui.common.address import set_address
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.run_actions import cost_text
from cpmsbii.ui.common.server_state import Draft, draft_of, start


def sweep_form(draft: Draft, context: Context) -> None:
    with st.container(border=True), explained():
        columns = st.columns([2, 3, 2, 3])
        texts = dict([_axis(draft, columns[:2], "first", list(PARAMETERS))])
        others = [name for name in PARAMETERS if name not in texts]
        texts.update([_axis(draft, columns[2:], "second", ["", *others])])
        grid = {name: parse_values(name, text) for name, text in texts.items() if name}
        requests, cost = _requests(draft, context, grid)
        with st.container(horizontal=True, vertical_alignment="center"):
            pressed = st.button("Start sweep", type="primary", icon=":material/play_arrow:")
            st.caption(f"{len(requests)} runs, {cost_text(cost)}. All other settings are the sidebar's.")
        if pressed and requests[0].point:
            start(requests)
            set_address("sweep", requests[0].point.sweep)
            set_address("trial", "")


def _axis(draft: Draft, columns: Sequence[DeltaGenerator], key: str, names: list[str]) -> tuple[str, str]:
    name = columns[0].selectbox(
        "Sweep" if key == "first" else "And",
        names,
        format_func=lambda name: PARAMETERS.get(name, "nothing else"),
        key=f"sweep_{key}",
        persist_state="session",
    )
    if not name:
        return "", ""
    window = swept_window(draft.job.settings, draft.window)
    suggestion = ", ".join(f"{value:.7g}" for value in suggested_values(name, draft.settings, window))
    text = columns[1].text_input(
        f"Values of {PARAMETERS[name][:1].lower()}{PARAMETERS[name][1:]}",
        key=f"sweep_values_{name}",
        placeholder=suggestion,
        help="Separated by commas, with a point for decimals. Left empty, the grey values are used.",
        persist_state="session",
    )
    return name, text.strip() or suggestion


def _requests(draft: Draft, context: Context, grid: dict[str, Values]) -> tuple[list[RunRequest], Cost]:
    points = sweep_settings(draft.job.settings, draft.window, grid)
    if not offers_of(draft.job.settings.scheme).error_bars and (context.limit is None or draft.completed):
        # The paper scheme has no error bars, so an adaptive run stands in for a reference.
        widest = list(points.values())[-1]
        yardstick = Settings(
            quality="precise", levels=widest.levels, complete=widest.complete, coriolis=widest.coriolis
        )
        if not widest.levels:
            yardstick = replace(yardstick, window=widest.window, transitions=widest.transitions)
        points = {(): yardstick} | points
    sweep, parameters = new_id(), tuple(grid)
    requests, costs = [], []
    for values, settings in points.items():
        job, name = (
            replace(draft.job, settings=settings),
            point_name(parameters, values),
        )
        try:
            costs.append(draft_of(job).cost)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        requests.append(
            RunRequest(
                job, context, f"{job.problem.name}, sweep, {name}", SweepPoint(sweep, parameters, values)
            )
        )
    total = replace(
        costs[0], seconds=sum(cost.seconds for cost in costs), bytes=max(cost.bytes for cost in costs)
    )
    return requests, total
