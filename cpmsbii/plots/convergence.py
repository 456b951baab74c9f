"""How the levels settle as the basis or the rank grows."""

import math

import plotly.graph_objects as go

from cpmsbii.analysis.errors import step_changes, step_errors, step_estimates, step_means
from cpmsbii.analysis.wording import with_unit
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.plots.theme import (
    BLUE,
    FAINT,
    ORANGE,
    add_note,
    joined,
    legend_below,
    log_floor,
    new_figure,
    plot_text,
)
from cpmsbii.problem.definition import Reference


def convergence_figure(snapshot: Snapshot, reference: Reference | None = None) -> go.Figure:
    """Each level's error at each step; without a reference, its change since the step before."""
    history, by_rank = snapshot.history, offers_of(snapshot.settings.scheme).rising_ranks
    quantity = "error" if reference else "change"
    axis = plot_text(with_unit(f"|{quantity}|", snapshot.unit))
    figure = new_figure("Convergence", "Rank" if by_rank else "Vectors in the basis", axis, log_y=True)
    steps = step_errors(snapshot, reference) if reference else step_changes(snapshot)
    estimates = step_means(step_estimates(snapshot))
    if not any(steps) and not any(estimates):
        return add_note(figure, "Nothing to show yet")

    places = list(range(len(history))) if by_rank else [step.vectors for step in history]
    floor = log_floor(*(step.values() for step in steps), filter(None, estimates))
    lines = (
        [(place, abs(step[index])) for place, step in zip(places, steps, strict=True) if index in step]
        for index in steps[-1]
    )
    each = joined(lines) | ({"mode": "markers"} if sum(map(bool, steps)) == 1 else {})
    figure.add_scatter(
        **each, name="each level", line={"color": FAINT, "width": 1}, marker={"color": FAINT, "size": 4}
    )
    means = step_means(steps)
    figure.add_scatter(
        x=places, y=means, name=f"mean {quantity}", mode="lines+markers", line={"color": BLUE, "width": 3}
    )
    if any(estimates):
        figure.add_scatter(
            x=places,
            y=estimates,
            name="mean error bar",
            mode="lines+markers",
            line={"color": ORANGE, "dash": "dash"},
            marker_symbol="diamond",
        )
    if by_rank:
        figure.update_xaxes(tickvals=places, ticktext=[str(step.rank) for step in history], zeroline=False)
    top = max([*(abs(size) for step in steps for size in step.values()), *filter(None, estimates), floor])
    return legend_below(figure).update_yaxes(range=[math.log10(floor), math.log10(2 * top)])
