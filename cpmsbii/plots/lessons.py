"""The figures of the lessons, with a frame for each position of their sliders."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cpmsbii.analysis.wording import with_unit
from cpmsbii.arrays import Floats
from cpmsbii.lessons import algorithm, holes
from cpmsbii.lessons.coordinates import Pose
from cpmsbii.lessons.filtering import Filtered, gain
from cpmsbii.lessons.placement import Search
from cpmsbii.lessons.rank import GRID, HIGHEST_RANK, Expansion
from cpmsbii.lessons.resonance import BEND, Crossing, Dyad
from cpmsbii.plots.film import Film, Trace
from cpmsbii.plots.theme import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    VERMILION,
    joined,
    log_axis,
    log_floor,
    log_range,
    new_layout,
)

_HEIGHT = 400
_ENERGY = "Energy (cm⁻¹)"
_SIGNED = [[0, ORANGE], [0.5, "rgba(138, 143, 152, 0.08)"], [1, BLUE]]
_SHADES = 99  # of each sign in a picture of a wavefunction, sent as whole numbers
_SMALLEST_SHARE = 1e-10
_WHOLE_SHARE_PIXELS = 30
_SHADE = {"mode": "none", "fill": "toself", "fillcolor": "rgba(230, 159, 0, 0.2)", "hoverinfo": "skip"}
_BARE: dict[str, Any] = {"showgrid": False, "zeroline": False}


def algorithm_film(walk: algorithm.Walk) -> Film:
    """Four frames for each block: its shifts, its start vectors, their filtering, and the projection."""
    rows = max(len(block.shifts) for block in walk.blocks)
    exact = walk.exact[: rows + 1]
    guides = joined([(energy, -1.6), (energy, rows)] for energy in exact)
    guides |= {"name": "exact levels", "line": {"color": GREY, "width": 1, "dash": "dot"}}

    def frame(shifts: Floats, shares: Floats | None, ritz_values: Floats) -> list[Trace]:
        # With every block drawn in as many rows, the shifts of one can glide to the next.
        sizes = np.zeros((rows, len(exact)))
        if shares is not None:
            sizes[: len(shares)] = _WHOLE_SHARE_PIXELS * np.sqrt(shares[:, : len(exact)])
        discs = _points(np.tile(exact, rows), np.repeat(np.arange(rows), len(exact)), "share of a vector")
        discs["showlegend"] = shares is not None  # its symbol there is the first disc
        placed = _points(shifts, range(len(shifts)), "shifts") | {"ids": list(map(str, range(len(shifts))))}
        return [
            guides,
            discs | {"marker": {"color": BLUE, "size": sizes.ravel().round(1)}, "hoverinfo": "skip"},
            placed | {"marker": {"color": ORANGE, "symbol": "triangle-down", "size": 15}},
            _points(ritz_values, [-1] * len(ritz_values), "Ritz values")
            | {"marker": {"color": GREEN, "symbol": "diamond", "size": 14}},
        ]

    frames = []
    found: Floats = np.zeros(0)
    for block in walk.blocks:
        frames += [frame(block.shifts, shares, found) for shares in (None, block.started, block.filtered)]
        found = block.ritz_values[: algorithm.LEVELS]
        frames.append(frame(block.shifts, block.filtered, found))
    layout = new_layout("", _ENERGY, height=_HEIGHT)
    layout["legend"]["itemsizing"] = "constant"
    layout["xaxis"] |= _BARE | {"range": [exact[0] - 120, exact[-1] + 120]}
    names = ["projection", *(f"vector {number + 1}" for number in range(rows))]
    layout["yaxis"] |= _BARE | {
        "tickvals": list(range(-1, rows)),
        "ticktext": names,
        "range": [rows - 0.4, -1.6],
    }
    return Film(layout, frames)


def rebuilding_film(expansions: Sequence[Expansion]) -> Film:
    """For each level, a frame for each rank. The newest term has a scale of its own; the sums share one."""
    layout = new_layout(height=240)
    layout["showlegend"] = False
    for column, suffix in enumerate(("", "2", "3")):
        blank = _BARE | {"showticklabels": False, "ticks": "", "constrain": "domain", "fixedrange": True}
        across = {"domain": [column / 3 + 0.01, (column + 1) / 3 - 0.01], "anchor": f"y{suffix}"}
        layout[f"xaxis{suffix}"] = blank | across | {"range": [GRID[0], GRID[-1]], "title": {"text": "q₁"}}
        up = {"range": [GRID[0], 1.35 * GRID[-1]], "anchor": f"x{suffix}", "scaleanchor": f"x{suffix}"}
        layout[f"yaxis{suffix}"] = blank | up | ({} if column else {"title": {"text": "q₂"}})

    def picture(suffix: str, title: str, values: Floats, size: float) -> list[Trace]:
        axes = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "hoverinfo": "skip"}
        shades = {"z": np.rint(_SHADES * values / size).astype(int), "zmin": -_SHADES, "zmax": _SHADES}
        look = {"type": "heatmap", "colorscale": _SIGNED, "showscale": False, "zsmooth": "best"}
        heading = {"x": [0], "y": [1.18 * GRID[-1]], "text": [title], "mode": "text", "cliponaxis": False}
        return [axes | shades | look | {"x": GRID, "y": GRID}, axes | heading]

    frames = []
    for expansion in expansions:
        whole = expansion.rebuilt(len(expansion.terms))
        size = np.abs(whole).max()
        target = picture("3", "All terms", whole, size)
        for rank, term in enumerate(expansion.terms[:HIGHEST_RANK], start=1):
            own = np.abs(term).max()
            newest = picture("", f"Term {rank}, ×{size / own:,.0f}", term, own)
            rebuilt = picture(
                "2", f"Sum of {rank}" if rank > 1 else "One product", expansion.rebuilt(rank), size
            )
            frames.append([*newest, *rebuilt, *target])
    return Film(layout, frames)


def rank_error_film(expansions: Sequence[Expansion]) -> Film:
    layout = new_layout("", "Rank R", "Energy error", height=240, log_y=True)
    layout["showlegend"] = False
    ranks = range(1, HIGHEST_RANK + 1)
    errors = np.array([expansion.energy_errors[:HIGHEST_RANK] for expansion in expansions]).clip(1e-14)
    layout["xaxis"] |= {"dtick": 1, "range": [0.7, HIGHEST_RANK + 0.3]}
    layout["yaxis"] |= log_range(errors.min() / 3, 3 * errors.max()) | {"tickformat": ".0e"}
    curve = {
        "mode": "lines+markers",
        "line": {"color": BLUE},
        "hovertemplate": "R = %{x}: %{y:.1e}<extra></extra>",
    }
    frames = [
        [_points(ranks, own) | curve | {"marker": {"size": [16 if each == rank else 7 for each in ranks]}}]
        for own in errors
        for rank in ranks
    ]
    return Film(layout, frames)


def filter_film(results: Sequence[Filtered]) -> Film:
    energies = results[0].energies
    ends = [energies[0] - 150, energies[-1] + 150]
    offsets = np.geomspace(2, ends[1] - ends[0], 24)
    hover = {"hovertemplate": "%{x:.0f} cm⁻¹: %{y:.2~g}"}
    before = _points(energies, results[0].before, "before") | hover
    before["marker"] = {"symbol": "circle-open", "color": GREY, "size": 10, "line": {"width": 2}}

    def frame(result: Filtered) -> list[Trace]:
        grid = (result.shift + np.concatenate([-offsets[::-1], offsets])).round()
        curve = (gain(grid, result.shift, result.inverses, energies) ** 2).clip(1e-30, 1e30)
        line = {"mode": "lines", "line": {"color": ORANGE, "width": 2}, "hoverinfo": "skip"}
        bars = {"type": "bar", "x": energies, "y": _short(result.after), "width": 28, "name": "after"}
        mark = {"mode": "lines+text", "text": ["", "σ"], "textposition": "bottom right", "showlegend": False}
        return [
            _points(grid, _short(curve), "filter²") | line,
            bars | hover | {"marker": {"color": BLUE}},
            before,
            _points(energies, _short(result.predicted), "by the formula")
            | hover
            | {"marker": {"symbol": "x", "color": VERMILION, "size": 9}},
            _points([result.shift] * 2, [_SMALLEST_SHARE / 10, 10])
            | mark
            | {"line": {"color": ORANGE, "dash": "dot", "width": 1}, "hoverinfo": "skip"},
        ]

    layout = new_layout("", _ENERGY, "Share of the vector", height=_HEIGHT, log_y=True)
    layout["xaxis"]["range"] = ends
    layout["yaxis"] |= {"range": [np.log10(_SMALLEST_SHARE) - 0.5, 1], "dtick": 2, "tickformat": ".0e"}
    return Film(layout, [frame(result) for result in results])


def placement_film(searches: Sequence[tuple[Search, Search]]) -> Film:
    """A frame for each pair of searches: with even shifts, and with shifts that follow the levels."""
    exact = searches[0][0].exact

    def ticks(row: int, energies: Floats, colour: str) -> Trace:
        marker = {"symbol": "line-ns", "size": 26, "line": {"color": colour, "width": 2}}
        look = {"marker": marker, "showlegend": False, "hovertemplate": "%{x:.1f}<extra></extra>"}
        return _points(energies, [row] * len(energies)) | look

    def rows(first: int, search: Search) -> list[Trace]:
        found = np.array(search.found)
        lost = _points(exact[~found], [first + 1] * (~found).sum(), "lost") | {"showlegend": first == 0}
        lost["marker"] = {"symbol": "x", "color": VERMILION, "size": 13}
        return [ticks(first, search.shifts, ORANGE), ticks(first + 1, exact[found], BLUE), lost]

    layout = new_layout("", _ENERGY, height=_HEIGHT)
    layout["showlegend"] = True
    names = ["even shifts", "they find", "exact levels", "following shifts", "they find"]
    layout["xaxis"] |= {"range": [exact[0] - 100, exact[-1] + 100]}
    layout["yaxis"] |= _BARE | {"tickvals": list(range(5)), "ticktext": names, "range": [4.5, -0.5]}
    frames = [[*rows(0, even), ticks(2, exact, GREY), *rows(3, following)] for even, following in searches]
    return Film(layout, frames)


def crossing_film(crossings: Sequence[Crossing]) -> Film:
    """For each coupling, a frame for each frequency of the stretch."""
    stretches = [dyad.stretch for dyad in crossings[0].exact]
    ends = [stretches[0], stretches[-1]]
    uncoupled = [
        _points(ends, heights, name) | {"mode": "lines", "line": {"color": GREY, "dash": dash}}
        for name, heights, dash in (("ν1 alone", ends, "dash"), ("2ν2 alone", [2 * BEND] * 2, "dot"))
    ]

    def dots(dyads: Sequence[Dyad], marker: dict[str, Any]) -> Trace:
        colours = {
            "color": [share for dyad in dyads for share in dyad.stretch_shares],
            "coloraxis": "coloraxis",
        }
        heights = [energy for dyad in dyads for energy in dyad.energies]
        return _points([dyad.stretch for dyad in dyads for _ in range(2)], heights) | {
            "marker": colours | marker,
            "hovertemplate": "%{y:.1f} cm⁻¹, %{marker.color:.0%} stretch<extra></extra>",
            "showlegend": False,
        }

    frames = []
    for crossing in crossings:
        runs = dots(crossing.runs, {"symbol": "diamond-open", "size": 16, "line": {"width": 2}})
        curves = [*uncoupled, dots(crossing.exact, {"size": 7}), runs]
        frames += [[*curves, dots([dyad], {"size": 22})] for dyad in crossing.exact]
    layout = new_layout("", "Stretch frequency ω₁ (cm⁻¹)", "Above the ground state (cm⁻¹)", height=_HEIGHT)
    bar = {"tickvals": [0, 0.5, 1], "ticktext": ["2ν2", "mixed", "ν1"], "thickness": 12}
    layout["coloraxis"] = {"cmin": 0, "cmax": 1, "colorscale": [[0, ORANGE], [1, BLUE]], "colorbar": bar}
    layout["xaxis"]["range"] = [ends[0] - 10, ends[1] + 10]
    layout["yaxis"]["range"] = [ends[0] - 30, ends[1] + 30]
    return Film(layout, frames)


def hole_cut_film(given: holes.SurfaceLevels, completed: holes.SurfaceLevels) -> Film:
    """A frame for each size of the basis."""
    top = 1.15 * completed.cut.max()
    curves = [
        _points(holes.PATH, given.cut, "as given") | _surface_line(False),
        _points(holes.PATH, completed.cut, "completed") | _surface_line(True),
    ]
    frames = [
        [_points([-end, end, end, -end], [-top, -top, top, top], "reach") | _SHADE, *curves]
        for end in map(holes.reach, holes.SIZES)
    ]
    layout = new_layout("The potential", "q₁ = q₂", "V (cm⁻¹)", height=_HEIGHT)
    layout["xaxis"]["range"] = [holes.PATH[0], holes.PATH[-1]]
    layout["yaxis"]["range"] = [-top / 2, top]
    return Film(layout, frames)


def hole_level_film(given: holes.SurfaceLevels, completed: holes.SurfaceLevels) -> Film:
    def lines(surface: holes.SurfaceLevels, count: int, is_completed: bool) -> Trace:
        points = joined(list(zip(holes.SIZES[:count], level, strict=False)) for level in surface.levels.T)
        marker = {"symbol": "square-open" if is_completed else "circle", "size": 9 if is_completed else 6}
        look = {
            "mode": "lines+markers",
            "marker": marker,
            "name": "completed" if is_completed else "as given",
        }
        return points | _surface_line(is_completed) | look

    frames = [
        [lines(given, count, False), lines(completed, count, True)]
        for count in range(1, len(holes.SIZES) + 1)
    ]
    layout = new_layout(
        f"The lowest {holes.LEVELS} levels", "Functions n for each mode", _ENERGY, height=_HEIGHT
    )
    layout["xaxis"]["range"] = [holes.SIZES[0] - 0.5, holes.SIZES[-1] + 0.5]
    layout["yaxis"]["range"] = [-0.4 * completed.levels.max(), 1.1 * completed.levels.max()]
    return Film(layout, frames)


def bending_film(straight: Sequence[Pose], curved: Sequence[Pose]) -> Film:
    """A frame for each bend, with the oxygen held still."""
    ways = {"straight": straight, "curved": curved}
    markers = {
        "straight": {"color": VERMILION, "symbol": "square-open", "size": 13, "line": {"width": 3}},
        "curved": {"color": BLUE, "size": 14},
    }
    hidden = {"showlegend": False, "hoverinfo": "skip"}
    paths = [
        joined([tuple(pose.hydrogens[side]) for pose in ways[name]] for side in range(2))
        | hidden
        | {"line": {"color": markers[name]["color"], "dash": dash, "width": 2}}
        for name, dash in zip(ways, ("dash", "solid"), strict=True)
    ]
    oxygen = _points([0], [0]) | hidden | {"mode": "markers+text", "text": ["O"]}
    oxygen |= {"marker": {"color": GREY, "size": 36}, "textfont": {"color": "black", "size": 18}}

    def frame(at: int) -> list[Trace]:
        bonds = joined([(0, 0), tuple(end)] for end in curved[at].hydrogens)
        atoms = [
            _points(*poses[at].hydrogens.T)
            | {"name": f"{name}: O–H {poses[at].bond:.3f} Å", "marker": markers[name], "hoverinfo": "skip"}
            for name, poses in ways.items()
        ]
        letters = _points(*(straight[at].hydrogens.T * 1.03 + [[0], [0.14]])) | hidden
        letters |= {"mode": "text", "text": ["H", "H"], "textfont": {"size": 18}}
        return [bonds | hidden | {"line": {"color": GREY, "width": 4}}, *paths, oxygen, *atoms, letters]

    layout = new_layout("Water bends", height=_HEIGHT)
    blank = {"visible": False, "fixedrange": True}
    layout["xaxis"] |= blank | {"range": [-1.05, 1.05]}
    layout["yaxis"] |= blank | {"range": [-0.15, 1.2], "scaleanchor": "x"}
    return Film(layout, [frame(at) for at in range(len(straight))])


def model_error_film(errors: Mapping[str, Floats], rows: Sequence[str]) -> Film:
    """A frame for each row, which it shades."""
    looks = ((VERMILION, "square-open"), (GREEN, "diamond-open"), (BLUE, "circle"), (GREY, "x"))
    dots = [
        _points(np.abs(values), range(len(rows)), name)
        | {
            "marker": {
                "color": colour,
                "symbol": symbol,
                "size": 12,
                "line": {"width": 2 * ("open" in symbol)},
            }
        }
        | {"hovertemplate": "%{x:.1f} cm⁻¹"}
        for (name, values), (colour, symbol) in zip(errors.items(), looks, strict=True)
    ]
    sizes = np.abs(list(errors.values()))
    low, high = sizes.min() / 1.5, sizes.max() * 1.5
    frames = [
        [
            _points([low, high, high, low], row + np.array([-0.5, -0.5, 0.5, 0.5]))
            | _SHADE
            | {"showlegend": False},
            *dots,
        ]
        for row in range(len(rows))
    ]
    layout = new_layout("Distance from the exact levels", height=_HEIGHT)
    layout["xaxis"] = log_axis("|error| (cm⁻¹)") | log_range(low, high)
    layout["yaxis"] |= {"tickvals": list(range(len(rows))), "ticktext": list(rows), "zeroline": False}
    layout["yaxis"]["range"] = [len(rows) - 0.5, -0.5]
    return Film(layout, frames)


def table_error_film(tables: Sequence[pd.DataFrame], unit: str) -> Film:
    """A frame for each table of a run beside the paper's."""

    def errors(table: pd.DataFrame, column: str, marker: dict[str, Any]) -> Trace:
        sizes = (table[column] - table["Reference"]).abs().to_numpy()
        return _points(table["Level"], sizes, column) | {
            "marker": marker,
            "hovertemplate": "Level %{x}: %{y:.2~g}",
        }

    frames = [
        [
            errors(table, "Paper", {"color": ORANGE, "symbol": "square-open", "size": 8}),
            errors(table, "This run", {"color": BLUE, "size": 8}),
        ]
        for table in tables
    ]
    sizes = [[size for size in trace["y"] if size > 0] for frame in frames for trace in frame]
    layout = new_layout("", "Level", with_unit("|error|", unit), height=300, log_y=True)
    layout["yaxis"] |= log_range(log_floor(*sizes), 2 * max(size for some in sizes for size in some))
    return Film(layout, frames)


def _points(x: Any, y: Any, name: str = "") -> Trace:
    return {"x": np.asarray(x).tolist(), "y": np.asarray(y).tolist(), "name": name, "mode": "markers"}


def _short(values: Floats) -> list[float]:
    """To three digits, for what is sent in hundreds of frames."""
    return [float(f"{value:.3g}") for value in values]


def _surface_line(completed: bool) -> Trace:
    line = {"color": GREEN, "dash": "dash", "width": 3} if completed else {"color": BLUE, "width": 2.5}
    return {"mode": "lines", "line": line}
