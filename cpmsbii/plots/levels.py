"""Level diagrams: columns of lines, with matching levels joined."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np
import plotly.graph_objects as go

from cpmsbii.analysis.errors import absolute_energies, match_run, unmatched_in_range
from cpmsbii.analysis.wording import LARGE_AMPLITUDE_MARK, decimals, with_unit
from cpmsbii.engine.operator.configurations import configuration_label
from cpmsbii.engine.results import Level
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.oscillator import ascending_products, harmonic_energies
from cpmsbii.plots.film import Film, Trace, note_film
from cpmsbii.plots.theme import BLUE, FAINT, GREY, HEIGHT, ORANGE, joined, new_layout, plot_text
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import ForceField

_HALF_WIDTH = 0.36
_CROWDED = 0.014
"""Levels closer than this share of the axis would overlap, and are drawn side by side."""
_NEIGHBOURS = 3
_BOUNDLESS = 1e300  # JSON has no infinity
_LABEL_PIXELS = 15
_LABEL_LETTERS = 18
_LABEL_WIDTH = 0.3
"""Of the columns' width, kept free for the assignments."""

_Spans = dict[int, tuple[float, float]]


@dataclass(frozen=True)
class Column:
    """Keyed by level number; an entry that matches no computed level has a negative key."""

    name: str
    colour: str
    energies: Mapping[int, float]
    labels: Mapping[int, str]
    large_amplitude: frozenset[int] = frozenset()


def level_diagram(
    snapshot: Snapshot, reference: Reference | None = None, selected: int | None = None
) -> go.Figure:
    """Computed levels with their assignments, beside the reference's."""
    return level_film(snapshot, reference, selected).still()


def level_film(
    snapshot: Snapshot,
    reference: Reference | None,
    selected: int | None = None,
    earlier: Snapshot | None = None,
    *,
    replay: bool = False,
) -> Film:
    columns, relative = _pair_of_columns(snapshot, reference)
    before = run_column(earlier, "previous run", FAINT, relative) if earlier else None
    level = next((level for level in snapshot.levels if level.index == selected), None)
    title = f"Level {selected}: {plot_text(leading_configurations(level, 2))}" if level else "Levels"
    past = _past_energies(snapshot, relative) if replay else []
    return _columns_film(columns, snapshot.unit, relative, title, selected, HEIGHT, past, before)


def leading_configurations(level: Level, most: int) -> str:
    return (
        " · ".join(f"{part.weight:.1%} {part.label}" for part in level.configurations[:most]) or level.label
    )


def close_up_film(snapshot: Snapshot, reference: Reference | None, selected: int) -> Film:
    """The selected level among its nearest neighbours."""
    columns, relative = _pair_of_columns(snapshot, reference)
    energies = columns[0].energies
    near = sorted(energies, key=lambda index: abs(energies[index] - energies[selected]))[: _NEIGHBOURS + 1]
    columns = [
        replace(column, energies={key: column.energies[key] for key in near if key in column.energies})
        for column in columns
    ]
    return _columns_film(columns, snapshot.unit, relative, "Close-up", selected, 260)


def harmonic_film(force_field: ForceField, count: int, reference: Reference | None) -> Film:
    """What is known before any run: the harmonic levels, beside the reference's."""
    ladders = [harmonic_energies(frequency, count + 1) for frequency in force_field.frequencies]
    energies, labels = {}, {}
    for index, (energy, excited) in enumerate(islice(ascending_products(ladders), count)):
        quanta = np.array([dict(excited).get(mode, 0) for mode in range(force_field.modes)])
        energies[index], labels[index] = energy, configuration_label(quanta, force_field.mode_names)
    columns = [Column("harmonic", ORANGE, energies, labels)]
    if reference and reference.energies:
        known = _on_scale(reference, min(reference.energies), relative=True)
        keys = range(count) if reference.complete else range(-len(known), 0)
        if reference.relative or reference.complete:
            columns.append(Column(reference.name, GREY, dict(zip(keys, known, strict=False)), {}))
    title = "Harmonic levels" + (", and where they should end up" if len(columns) > 1 else "")
    return _columns_film(columns, force_field.unit, True, title, None, 480)


def run_column(snapshot: Snapshot, name: str, colour: str, relative: bool) -> Column:
    origin = (snapshot.zero_point_energy or 0.0) if relative else 0.0
    levels = snapshot.levels
    energies = {level.index: level.energy - origin for level in levels}
    marked = frozenset(level.index for level in levels if level.large_amplitude)
    return Column(name, colour, energies, {level.index: level.label for level in levels}, marked)


def reference_column(reference: Reference, snapshot: Snapshot, relative: bool) -> Column:
    """The part of a reference that concerns this run."""
    matching = match_run(snapshot, reference)
    if matching is None or snapshot.zero_point_energy is None:
        return Column(reference.name, GREY, {}, {})
    energies = _on_scale(reference, snapshot.zero_point_energy, relative)
    places = {pair.level.index: pair.position for pair in matching.pairs}
    if reference.relative and snapshot.levels[0].index == 0 and 0 in reference.energies:
        places[0] = reference.energies.index(0)
    own = run_column(snapshot, "", "", relative).energies.values()
    margin = (max(own) - min(own)) / 20
    for place in unmatched_in_range(snapshot, reference):
        if min(own) - margin <= energies[place] <= max(own) + margin:
            places[-1 - place] = place
    labels = {key: reference.labels[place] for key, place in places.items()} if reference.labels else {}
    return Column(reference.name, GREY, {key: energies[place] for key, place in places.items()}, labels)


def columns_figure(
    columns: Sequence[Column],
    unit: str,
    relative: bool,
    *,
    title: str = "Levels",
    selected: int | None = None,
    height: int = HEIGHT,
) -> go.Figure:
    return _columns_film(columns, unit, relative, title, selected, height).still()


def configuration_film(level: Level) -> Film:
    title = f"Leading configurations of level {level.index}"
    layout = new_layout(title, "Share of the wavefunction", height=260)
    if not level.configurations:
        return note_film(layout, "None recorded")
    weights = [configuration.weight for configuration in level.configurations]
    bars = {
        "type": "bar",
        "x": weights,
        "y": [plot_text(configuration.label) for configuration in level.configurations],
        "text": [f"{weight:.1%}" for weight in weights],
        "orientation": "h",
        "marker": {"color": BLUE},
        "hoverinfo": "skip",
    }
    layout["margin"]["t"] = 36
    layout["xaxis"] |= {"range": [0, 1], "tickformat": ".0%"}
    layout["yaxis"] |= {"autorange": "reversed", "type": "category"}
    return Film(layout, [[bars]])


def _columns_film(
    columns: Sequence[Column],
    unit: str,
    relative: bool,
    title: str,
    selected: int | None,
    height: int,
    past: Sequence[Mapping[int, float]] = (),
    before: Column | None = None,
) -> Film:
    """The first column has assignments, `before` behind it, and the `past` energies in the earlier frames."""
    axis = with_unit("Above ground state" if relative else "Energy", unit)
    layout = new_layout(title, y_title=plot_text(axis), height=height)
    energies = [energy for column in columns for energy in column.energies.values()]
    if not energies:
        return note_film(layout, "No levels")
    low, high = min(energies), max(energies)
    extent = (high - low) or 1.0
    first = columns[0]
    spans = [_spans(column.energies, extent * _CROWDED * HEIGHT / height) for column in columns]

    behind = [_faint_lines(before, spans[0])] if before else []

    def frame(shown: Sequence[Column], final: bool) -> list[Trace]:
        links = (
            [
                (place + _HALF_WIDTH, left.energies.get(key)),
                (place + 1 - _HALF_WIDTH, right.energies.get(key)),
            ]
            for place, (left, right) in enumerate(pairwise(shown))
            for key in spans[place]
            if key >= 0 and key in spans[place + 1]
        )
        traces = [*behind, joined(links) | {"line": {"color": FAINT, "width": 1}}]
        for centre, column in enumerate(shown):
            placed = {key: (centre + left, centre + right) for key, (left, right) in spans[centre].items()}
            traces += _column_lines(column, placed, selected)
            traces.append(_handles(column, placed if final else {}, decimals(unit)))
        if first.labels:
            line_height = extent * _LABEL_PIXELS / (height - 90)
            traces.append(_assignments(first, shown[0].energies, spans[0], line_height, selected))
        return traces

    frames = [frame([replace(first, energies=then), *columns[1:]], False) for then in past]
    keys = ["faint: previous run"] if before else []
    if any(column.large_amplitude & column.energies.keys() for column in columns):
        keys.append(f"{LARGE_AMPLITUDE_MARK} dotted: large amplitude")
    if keys and selected is None:  # a selected level's title takes this room
        place = {"x": 0.92, "y": 1, "xref": "paper", "yref": "paper", "xanchor": "right", "yanchor": "bottom"}
        layout["annotations"] = [{"text": "; ".join(keys), "showarrow": False} | place]
    bare = {"showgrid": False, "zeroline": False}
    layout["margin"]["t"] = 36
    layout["yaxis"] |= bare | {"range": [low - extent / 20, high + extent / 20]}
    layout["xaxis"] |= bare | {
        "tickvals": list(range(len(columns))),
        "ticktext": [_wrapped(column.name) for column in columns],
        "range": [-0.5 - (_LABEL_WIDTH * min(len(columns), 4) if first.labels else 0), len(columns) - 0.5],
        "fixedrange": True,
    }
    return Film(layout | {"showlegend": False, "hoverdistance": 40}, [*frames, frame(columns, True)])


def _past_energies(snapshot: Snapshot, relative: bool) -> list[dict[int, float]]:
    """At the start, where each state's shift is a first guess of its level, and at all steps but the last."""
    offers = offers_of(snapshot.settings.scheme)
    guesses = sorted(snapshot.start_shifts) if offers.rising_ranks and not snapshot.spectrum else []
    moments = [(0, guesses, min(guesses, default=0.0))]
    moments += [(step.first_level, list(step.energies), step.zero_point_energy) for step in snapshot.history]
    return [
        {index: energy - (ground if relative else 0.0) for index, energy in enumerate(energies, first)}
        for first, energies, ground in moments[:-1]
    ]


def _pair_of_columns(snapshot: Snapshot, reference: Reference | None) -> tuple[list[Column], bool]:
    relative = reference is None or reference.relative
    columns = [run_column(snapshot, "computed", BLUE, relative)]
    if reference:
        columns.append(reference_column(reference, snapshot, relative))
    return columns, relative


def _on_scale(reference: Reference, zero_point_energy: float, relative: bool) -> list[float]:
    if not relative:
        return absolute_energies(reference, zero_point_energy)
    if reference.relative:
        return list(reference.energies)
    origin = reference.energies[0] if reference.complete and reference.energies else zero_point_energy
    return [energy - origin for energy in reference.energies]


def _spans(energies: Mapping[int, float], crowded: float) -> _Spans:
    """The left and right end of each level's line, from the column's centre, lowest level first."""
    groups: list[list[int]] = []
    for key in sorted(energies, key=energies.__getitem__):
        if groups and energies[key] - energies[groups[-1][0]] <= crowded:
            groups[-1].append(key)
        else:
            groups.append([key])
    spans = {}
    for group in groups:
        gap = min(0.04, 0.3 / len(group))
        pitch = (2 * _HALF_WIDTH + gap) / len(group)
        for slot, key in enumerate(group):
            left = slot * pitch - _HALF_WIDTH
            spans[key] = (left, left + pitch - gap)
    return spans


def _column_lines(column: Column, spans: _Spans, selected: int | None) -> list[Trace]:
    lines = {key: [(end, column.energies.get(key)) for end in span] for key, span in spans.items()}
    style = {"color": column.colour, "width": 2}
    ordinary = [line for key, line in lines.items() if key not in column.large_amplitude]
    traces = [joined(ordinary) | {"line": style, "name": plot_text(column.name)}]
    if marked := [line for key, line in lines.items() if key in column.large_amplitude]:
        traces.append(joined(marked) | {"line": style | {"dash": "dot"}, "name": "large amplitude"})
        diamond = {"symbol": "diamond", "size": 7, "color": column.colour}
        traces.append(joined([line[0]] for line in marked) | {"mode": "markers", "marker": diamond})
    if selected in lines:
        traces.append(joined([lines[selected]]) | {"line": {"color": ORANGE, "width": 5}})
    return traces


def _faint_lines(column: Column, spans: _Spans) -> Trace:
    lines = (
        [(end, column.energies[key]) for end in span] for key, span in spans.items() if key in column.energies
    )
    return joined(lines) | {"line": {"color": FAINT, "width": 5}, "name": column.name}


def _handles(column: Column, spans: _Spans, digits: int) -> Trace:
    """Only points can be hovered over and clicked, so unseen ones lie along each line."""
    handles = [
        (key, left + (right - left) * share)
        for key, (left, right) in spans.items()
        for share in ((0.1, 0.3, 0.5, 0.7, 0.9) if right - left > _HALF_WIDTH else (0.5,))
    ]
    hover = {
        key: f"{f'Level {key}' if key >= 0 else 'Unmatched'} {plot_text(column.labels.get(key, ''))}"
        f"<br>{column.energies[key]:.{digits}f}{'<br>large amplitude' * (key in column.large_amplitude)}"
        for key in spans
    }
    return {
        "x": [round(x, 3) for _, x in handles],
        "y": [column.energies[key] for key, _ in handles],
        "customdata": [[key] for key, _ in handles],
        "hovertext": [hover[key] for key, _ in handles],
        "hoverinfo": "text",
        "mode": "markers",
        "marker": {"color": "rgba(0, 0, 0, 0)", "size": 6},
        "meta": {"unseen": True},
    }


def _assignments(
    column: Column, shown: Mapping[int, float], spans: _Spans, line_height: float, selected: int | None
) -> Trace:
    """One label for each row of levels. Where two would collide, the selected or simpler one stays.

    A label's `room` is its distance from the nearest simpler one, so a browser can show more as it zooms in.
    """
    rows: list[list[int]] = []
    for key, (left, _) in spans.items():
        if left == -_HALF_WIDTH:
            rows.append([])
        rows[-1].append(key)
    names = [
        sorted({column.labels.get(key, "").replace(" + ", "+"): None for key in row}, key=len) for row in rows
    ]
    ordered = sorted(zip(rows, names, strict=True), key=lambda row: (selected not in row[0], len(row[1][0])))
    energies = [column.energies[row[0]] for row, _ in ordered]
    room = [
        min((abs(energy - other) for other in energies[:at]), default=_BOUNDLESS)
        for at, energy in enumerate(energies)
    ]
    labels = [plot_text(_listed(names)) for _, names in ordered]
    return {
        "name": "assignments",
        "x": [-_HALF_WIDTH - 0.03] * len(rows),
        "y": [shown.get(row[0]) for row, _ in ordered],
        "text": [label if space >= line_height else "" for label, space in zip(labels, room, strict=True)],
        "meta": {"labels": labels, "room": room},
        "mode": "text",
        "textposition": "middle left",
        "hoverinfo": "skip",
    }


def _listed(names: Sequence[str]) -> str:
    count = len(names)
    while count > 1 and len(", ".join(names[:count])) > _LABEL_LETTERS - 3 * (count < len(names)):
        count -= 1
    return ", ".join([*names[:count], *["…"] * (count < len(names))])


def _wrapped(name: str) -> str:
    return "<br>".join(map(plot_text, textwrap.wrap(name, 22, max_lines=3, placeholder="…")))
