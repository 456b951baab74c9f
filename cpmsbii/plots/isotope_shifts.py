"""Isotope shifts, band by band."""

from collections.abc import Sequence

import plotly.graph_objects as go

from cpmsbii.analysis.isotope_shifts import Substitution
from cpmsbii.analysis.wording import with_unit
from cpmsbii.plots.theme import (
    GREY,
    PALETTE,
    SYMBOLS,
    joined,
    legend_below,
    new_figure,
    plot_text,
    short_name,
)


def isotope_shift_figure(found: Sequence[Substitution]) -> go.Figure:
    """A row for each band of a parent, since bands that lie close would hide each other's shifts."""
    rows = list(dict.fromkeys((each.parent, shift.parent) for each in found for shift in each.shifts))
    height = 150 + max(180, len(rows) * (14 + 10 * len(found)))
    figure = new_figure("", with_unit("Isotope shift", found[0].unit), height=height)
    for number, substitution in enumerate(found):
        shifts, colour = substitution.shifts, PALETTE[substitution.style]
        offset = 0.7 * ((number + 0.5) / len(found) - 0.5)
        places = [rows.index((substitution.parent, each.parent)) + offset for each in shifts]
        stems = joined([(0, at), (each.shift, at)] for each, at in zip(shifts, places, strict=True))
        figure.add_scatter(**stems, line={"color": colour, "width": 2}, showlegend=False)
        figure.add_scatter(
            x=[each.shift for each in shifts],
            y=places,
            error_x={"array": [each.uncertainty for each in shifts], "color": colour},
            mode="markers",
            name="Qualitative: " * substitution.qualitative + short_name(substitution.name),
            marker={"color": colour, "symbol": SYMBOLS[substitution.style], "size": 11},
            text=[plot_text(f"ν{each.band.mode}: {each.before:.1f} → {each.after:.1f}") for each in shifts],
            hovertemplate="%{text}<br>shift %{x:+.1f}<extra></extra>",
        )
        figure.add_scatter(
            x=[each.harmonic_shift for each in shifts],
            y=places,
            mode="markers",
            name="harmonic",
            legendrank=2000,
            showlegend=not number,
            marker={"color": GREY, "symbol": "line-ns-open", "size": 14, "line": {"width": 2}},
            hovertemplate="harmonic %{x:+.1f}<extra></extra>",
        )
    figure.update_yaxes(
        tickvals=list(range(len(rows))),
        ticktext=[plot_text(f"ν{band.mode} at {band.value:.0f}") for _, band in rows],
        range=[len(rows) - 0.5, -0.5],
        zeroline=False,
        showgrid=False,
    )
    return legend_below(figure)
