"""The figures of the lesson on isotopes, with a frame for each isotopologue and band."""

import math
from collections.abc import Mapping, Sequence

from cpmsbii.analysis.isotope_shifts import BandShift
from cpmsbii.plots.film import Film, Trace
from cpmsbii.plots.theme import BLUE, GREEN, GREY, ORANGE, joined, new_layout

_HEIGHT = 400
_HIDDEN = {"showlegend": False, "hoverinfo": "skip"}
_LABEL_LIFTS = (130, -140, 130)  # in cm⁻¹; the two stretches lie too close for both to go above


def moved_bands_film(shifts: Mapping[str, Sequence[BandShift]]) -> Film:
    """The first molecule's bands on the left, each joined to its place in the chosen one."""
    parent = next(iter(shifts))

    def frame(name: str, chosen: int) -> list[Trace]:
        bands = shifts[name]
        before, after = [each.before for each in bands], [each.after for each in bands]
        links = [[(1, each.before), (2, each.after)] for each in bands]
        return [
            joined(links) | _HIDDEN | {"line": {"color": GREY, "width": 1.5, "dash": "dot"}},
            joined([links[chosen]]) | _HIDDEN | {"line": {"color": ORANGE, "width": 4}},
            *_column(parent, 0, before, GREY),
            *_column(name, 2, after, BLUE),
        ]

    layout = new_layout("Fundamentals", "", "Wavenumber (cm⁻¹)", height=_HEIGHT)
    layout["xaxis"] |= {"visible": False, "range": [-0.1, 3.1], "fixedrange": True}
    layout["yaxis"] |= {"range": [800, 4450], "showgrid": False}
    layout["margin"]["t"] = 34
    return Film(layout, [frame(name, band) for name, bands in shifts.items() for band in range(len(bands))])


def _column(name: str, left: float, energies: Sequence[float], colour: str) -> list[Trace]:
    bars = joined([(left, energy), (left + 1, energy)] for energy in energies)
    words = {
        "x": [left + 0.5] * (len(energies) + 1),
        "y": [*(energy + lift for energy, lift in zip(energies, _LABEL_LIFTS, strict=True)), 4280],
        "text": [*(f"{energy:.0f}" for energy in energies), f"<b>{name}</b>"],
        "mode": "text",
        "textfont": {"size": 16},
    }
    return [bars | _HIDDEN | {"line": {"color": colour, "width": 3}}, words | _HIDDEN]


def ratio_film(
    shifts: Mapping[str, Sequence[BandShift]], exact: Mapping[str, Sequence[float]], rows: Sequence[str]
) -> Film:
    """Two bars a band, which start at 1 and carry their numbers."""

    def bars(name: str, ratios: Sequence[float], lift: float, look: Trace) -> list[Trace]:
        places = [row + lift for row in range(len(ratios))]
        stems = joined([(1, at), (ratio, at)] for ratio, at in zip(ratios, places, strict=True))
        heads = {"x": ratios, "y": places, "name": name, "mode": "markers+text", "hoverinfo": "skip"}
        heads |= {"text": [f"  {ratio:.3f}" for ratio in ratios], "textposition": "middle right"}
        return [
            stems | _HIDDEN | {"line": {"color": look["color"], "width": 3}},
            heads | {"marker": look | {"size": 11}, "textfont": {"size": 15}},
        ]

    def frame(name: str) -> list[Trace]:
        rings = {"x": exact[name], "y": [row + 0.18 for row in range(len(exact[name]))], "name": "exact"}
        ring = {"color": GREEN, "symbol": "circle-open", "size": 21, "line": {"width": 2}}
        harmonic, real = (
            [each.harmonic_ratio for each in shifts[name]],
            [each.ratio for each in shifts[name]],
        )
        return [
            *bars("harmonic", harmonic, -0.18, {"color": GREY, "symbol": "square"}),
            *bars("anharmonic", real, 0.18, {"color": BLUE}),
            rings
            | {
                "mode": "markers",
                "marker": ring,
                "hovertemplate": "%{x:.4f}",
                "showlegend": bool(exact[name]),
            },
        ]

    layout = new_layout("Ratio to H₂O’s band", "ν(H₂O) / ν", height=_HEIGHT)
    marks = {"1": 1.0, "1.2": 1.2, "√2": math.sqrt(2), "√3": math.sqrt(3)}
    layout["xaxis"] |= {"range": [0.96, 1.92], "tickvals": list(marks.values()), "ticktext": list(marks)}
    layout["yaxis"] |= {"tickvals": list(range(len(rows))), "range": [-0.5, len(rows) - 0.5]}
    layout["yaxis"] |= {"ticktext": [row.replace(" ", "<br>") for row in rows]}
    layout["yaxis"] |= {"showgrid": False, "zeroline": False}
    return Film(layout, [frame(name) for name in shifts])
