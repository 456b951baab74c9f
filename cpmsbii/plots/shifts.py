"""Where the shifts lie among the levels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from cpmsbii.analysis.errors import absolute_energies
from cpmsbii.analysis.wording import with_unit
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.plots.theme import (
    BLUE,
    FAINT,
    GREY,
    HEIGHT,
    ORANGE,
    add_note,
    joined,
    legend_below,
    new_figure,
    plot_text,
    short_name,
)
from cpmsbii.problem.definition import Reference

_SMOOTHING = 0.025
"""The width of the density's Gaussians, as a share of the axis."""


@dataclass(frozen=True)
class ShiftRow:
    """A row of ticks. With a `density` name, its density is drawn above too."""

    name: str
    energies: Sequence[float]
    colour: str
    density: str = ""
    dash: str = "solid"


def shift_figure(snapshot: Snapshot, reference: Reference | None = None) -> go.Figure:
    """Each block's shifts, above the Ritz values and the reference levels."""
    blocks = _shifts_by_block(snapshot)
    rows = [
        ShiftRow(name, shifts, ORANGE, "shifts" if place == len(blocks) else "")
        for place, (name, shifts) in enumerate(blocks, start=1)
    ]
    if snapshot.levels:
        rows.append(
            ShiftRow(
                "Ritz values", [level.variational for level in snapshot.levels], BLUE, "Ritz values", "dash"
            )
        )
    if reference:
        energies = absolute_energies(reference, snapshot.zero_point_energy)
        rows.append(ShiftRow("reference", energies, GREY, "reference", "dot"))
    span = [*snapshot.window, *(energy for row in rows if row.name != "reference" for energy in row.energies)]
    figure = rows_figure(rows, snapshot.unit, (min(span), max(span)))
    if offers_of(snapshot.settings.scheme).rising_ranks and len({len(shifts) for _, shifts in blocks}) == 1:
        paths = zip(*(sorted(shifts) for _, shifts in blocks), strict=True)
        lines = ([(shift, row) for row, shift in enumerate(path)] for path in paths)
        figure.add_scatter(**joined(lines), line={"color": FAINT, "width": 0.7}, showlegend=False)
    low, high = snapshot.window
    return figure.add_shape(
        type="rect",
        x0=low,
        x1=high,
        y0=0,
        y1=1,
        yref="paper",
        fillcolor="rgba(0, 158, 115, 0.1)",
        line_width=0,
        layer="below",
        name="window",
        showlegend=True,
    )


def rows_figure(
    rows: Sequence[ShiftRow], unit: str, span: tuple[float, float], height: int = HEIGHT
) -> go.Figure:
    figure = new_figure("Shift distribution", plot_text(with_unit("Energy", unit)), height=height)
    if not any(row.energies for row in rows):
        return add_note(figure, "No shifts yet")
    width = (span[1] - span[0]) or 1.0
    low, high = span[0] - width / 30, span[1] + width / 30
    grid, sigma = np.linspace(low, high, 120), _SMOOTHING * width
    tick = {"symbol": "line-ns", "size": min(12, 100 / len(rows))}
    for place, row in enumerate(rows):
        energies = [energy for energy in row.energies if low - 3 * sigma <= energy <= high + 3 * sigma]
        figure.add_scatter(
            x=energies,
            y=[place] * len(energies),
            mode="markers",
            marker={**tick, "line": {"color": row.colour, "width": 1}},
            hovertemplate="%{x:.7~g}<extra></extra>",
            showlegend=False,
        )
        if row.density and energies:
            density = np.exp(-0.5 * ((grid[:, None] - energies) / sigma) ** 2).sum(axis=1)
            figure.add_scatter(
                x=grid,
                y=density / (sigma * np.sqrt(2 * np.pi)),
                yaxis="y2",
                name=short_name(row.density),
                mode="lines",
                line={"color": row.colour, "width": 1.5, "dash": row.dash},
                hoverinfo="skip",
            )
    plain = {"showgrid": False, "zeroline": False, "fixedrange": True}
    names = {"tickvals": list(range(len(rows))), "ticktext": [plot_text(row.name) for row in rows]}
    return legend_below(figure).update_layout(
        xaxis_range=[low, high],
        yaxis={**plain, **names, "domain": [0, 0.7], "range": [len(rows) - 0.5, -0.5]},
        yaxis2={
            **plain,
            "domain": [0.72, 1],
            "showticklabels": False,
            "title": {"text": "density"},
            "rangemode": "tozero",
        },
    )


def _shifts_by_block(snapshot: Snapshot) -> list[tuple[str, tuple[float, ...]]]:
    by_rank = offers_of(snapshot.settings.scheme).rising_ranks
    last_steps = {step.block: step for step in snapshot.history}.values()
    blocks = [
        (f"rank {step.rank}" if by_rank else f"block {number}", step.shifts)
        for number, step in enumerate(last_steps, start=1)
    ]
    if by_rank and snapshot.start_shifts:
        blocks.insert(0, ("start", snapshot.start_shifts))
    if snapshot.shifts and snapshot.status != "finished" and (not blocks or snapshot.shifts != blocks[-1][1]):
        blocks.append(("now" if by_rank else f"block {len(blocks) + 1}", snapshot.shifts))
    return blocks
