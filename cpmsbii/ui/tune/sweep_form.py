"""Setting up a sweep around the settings in the sidebar."""

from dataclasses import replace

import streamlit as st

from cpmsbii.analysis.caveats import is_as_given
from cpmsbii.analysis.sweep import Values, point_name, sweep_settings
from cpmsbii.engine.cost import Cost
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError
from cpmsbii.runs.serving.workbench import RunRequest
from cpmsbii.runs.store.catalogue import new_id
from cpmsbii.runs.store.records import Context, SweepPoint
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.run_actions import cost_text
from cpmsbii.ui.common.server_state import Draft, draft_of, start
from cpmsbii.ui.tune.opened_sweep import open_sweep
from cpmsbii.ui.tune.sweep_axes import swept_grid


def sweep_form(draft: Draft, context: Context) -> None:
    with st.container(border=True), explained():
        requests, cost = _requests(draft, context, swept_grid(draft))
        with st.container(horizontal=True, vertical_alignment="center"):
            pressed = st.button("Start sweep", type="primary", icon=":material/play_arrow:")
            st.caption(f"{len(requests)} runs, {cost_text(cost)}. All other settings are the sidebar's.")
        # The second half of a double click gets the sweep that the first one started.
        if pressed and (point := start(requests)[0].entry.point):
            open_sweep(point.sweep, from_form=True)


def _requests(draft: Draft, context: Context, grid: dict[str, Values]) -> tuple[list[RunRequest], Cost]:
    points = sweep_settings(draft.job.settings, draft.window, grid)
    if not offers_of(draft.job.settings.scheme).error_bars and not (
        context.limit and is_as_given(draft.model)
    ):
        points = {(): _yardstick(draft, list(points.values())[-1])} | points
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


def _yardstick(draft: Draft, widest: Settings) -> Settings:
    """The paper scheme has no error bars, so an adaptive run of no lower rank stands in for a reference."""
    yardstick = Settings(
        quality="precise",
        levels=widest.levels,
        complete=widest.complete,
        coriolis=widest.coriolis,
        surface=widest.surface,
        set_aside=widest.set_aside,
    )
    if not widest.levels:
        yardstick = replace(yardstick, window=widest.window, transitions=widest.transitions)
    usual = draft_of(replace(draft.job, settings=yardstick)).settings.rank or 0
    swept = widest.rank or draft.settings.rank or 0
    return replace(yardstick, rank=swept) if swept > usual else yardstick
