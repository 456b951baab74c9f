"""How the levels settle as the basis or the rank grows."""

import math
from collections.abc import Sequence

import plotly.graph_objects as go

from cpmsbii.analysis.errors import ByLevel, step_changes, step_errors, step_estimates, step_means
from cpmsbii.analysis.wording import with_unit
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.plots.film import Film, Trace, note_film
from cpmsbii.plots.theme import BLUE, EARLIER, ORANGE, joined, log_floor, log_range, new_layout, plot_text
from cpmsbii.problem.definition import Reference

_EACH_LEVEL = "rgba(31, 131, 196, 0.18)"
_MOST_TICKS = 8


def convergence_figure(snapshot: Snapshot, reference: Reference | None = None) -> go.Figure:
    """Each level's error at each step; without a reference, its change since the step before."""
    return convergence_film(snapshot, reference).still()


def convergence_film(
    snapshot: Snapshot,
    reference: Reference | None,
    earlier: Snapshot | None = None,
    *,
    replay: bool = False,
) -> Film:
    by_rank, quantity = _by_rank(snapshot), "error" if reference else "change"
    axis = plot_text(with_unit(f"|{quantity}|", snapshot.unit))
    x_title = "Rank: product terms in each vector" if by_rank else "Vectors in the basis"
    layout = new_layout("Convergence", x_title, axis, log_y=True)
    steps, places = _sizes(snapshot, reference), _places(snapshot)
    means, estimates = step_means(steps), step_means(step_estimates(snapshot, reference))
    if not any(steps) and not any(estimates):
        return note_film(layout, "Nothing to show yet")

    before = _earlier_means(earlier, snapshot, reference) if earlier else []
    behind = [joined([before]) | {"name": "previous run", "legendrank": 1001}] if before else []
    for trace in behind:
        trace |= {"mode": "lines+markers", "line": {"color": EARLIER, "width": 3, "dash": "dot"}}
        trace["marker"] = {"symbol": "circle-open", "size": 8}

    def frame(count: int) -> list[Trace]:
        # Steps still to come wait on the present one, so that a replay draws the lines out.
        reached = [min(step, count - 1) for step in range(len(steps))] if count else []
        x = [places[step] for step in reached]
        lines = (
            [(places[at], abs(steps[at][index]) if index in steps[at] else None) for at in reached]
            for index in steps[-1]
        )
        each = joined(lines) | ({"mode": "markers"} if sum(map(bool, steps)) == 1 else {})
        each |= {"line": {"color": _EACH_LEVEL, "width": 1}, "marker": {"color": _EACH_LEVEL, "size": 5}}
        curve: Trace = {"x": x, "mode": "lines+markers"}
        mean = curve | {"y": [means[step] for step in reached], "name": f"mean {quantity}"}
        bar = curve | {"y": [estimates[step] for step in reached], "name": "mean error bar"}
        bar |= {"line": {"color": ORANGE, "dash": "dash"}, "marker": {"symbol": "diamond", "size": 8}}
        return [
            each | {"name": "each level", "showlegend": not before},
            *behind,
            mean | {"line": {"color": BLUE, "width": 4}, "marker": {"size": 9}},
            *([bar] if any(estimates) else []),
        ]

    series = [*(list(step.values()) for step in steps), list(filter(None, estimates)), [y for _, y in before]]
    floor = log_floor(*series)
    layout["yaxis"] |= log_range(floor, 2 * max(floor, *(abs(size) for sizes in series for size in sizes)))
    ends = [*places, *(x for x, _ in before)]
    layout["xaxis"] |= (
        _rank_axis([*ends, snapshot.settings.rank or ends[0]]) if by_rank else _count_axis(ends)
    )
    counts = range(len(steps) + 1) if replay else [len(steps)]
    return Film(layout | {"showlegend": True}, [frame(count) for count in counts])


def _by_rank(snapshot: Snapshot) -> bool:
    return offers_of(snapshot.settings.scheme).rising_ranks


def _sizes(snapshot: Snapshot, reference: Reference | None) -> list[ByLevel]:
    return step_errors(snapshot, reference) if reference else step_changes(snapshot)


def _places(snapshot: Snapshot) -> list[int]:
    return [step.rank if _by_rank(snapshot) else step.vectors for step in snapshot.history]


def _earlier_means(
    earlier: Snapshot, snapshot: Snapshot, reference: Reference | None
) -> list[tuple[int, float]]:
    """Another scheme's steps have no place on this axis, so its last mean runs across."""
    means = step_means(_sizes(earlier, reference))
    points = [(place, mean) for place, mean in zip(_places(earlier), means, strict=True) if mean]
    if not points or _by_rank(earlier) == _by_rank(snapshot):
        return points
    places = _places(snapshot)
    return [(place, points[-1][1]) for place in (places[0], places[-1])]


def _rank_axis(ranks: Sequence[int]) -> dict[str, object]:
    low, high = math.log10(min(ranks)), math.log10(max(ranks))
    ticks: list[int] = []
    for rank in sorted(set(ranks), reverse=True):
        if not ticks or math.log10(ticks[-1] / rank) > (high - low) / (2 * _MOST_TICKS):
            ticks.append(rank)
    pad = (high - low) / 20 or 0.1
    labels = {"tickvals": ticks[::-1], "ticktext": [str(rank) for rank in ticks[::-1]]}
    return {"type": "log", "range": [low - pad, high + pad], **labels}


def _count_axis(counts: Sequence[int]) -> dict[str, object]:
    pad = (max(counts) - min(counts)) / 20 or 1
    return {"range": [min(counts) - pad, max(counts) + pad], "zeroline": False}
