"""Level diagrams: columns of lines, with matching levels joined."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import plotly.graph_objects as go

from cpmsbii.analysis.errors import absolute_energies, match_run, unmatched_in_range
from cpmsbii.analysis.wording import LARGE_AMPLITUDE_MARK, decimals, with_unit
from cpmsbii.engine.snapshot import Level, Snapshot
from cpmsbii.plots.theme import BLUE, FAINT, GREY, HEIGHT, ORANGE, add_note, joined, new_figure, plot_text
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.oscillator import ascending_products, harmonic_energies

_HALF_WIDTH = 0.36
_CROWDED = 0.014
"""Levels closer than this share of the axis would overlap, and are drawn side by side."""
_NEIGHBOURS = 3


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
    """Computed levels beside the reference's."""
    columns, relative = _pair_of_columns(snapshot, reference)
    return columns_figure(columns, snapshot.unit, relative, selected=selected)


def close_up(snapshot: Snapshot, reference: Reference | None, selected: int) -> go.Figure:
    """The selected level among its nearest neighbours."""
    columns, relative = _pair_of_columns(snapshot, reference)
    energies = columns[0].energies
    near = sorted(energies, key=lambda index: abs(energies[index] - energies[selected]))[: _NEIGHBOURS + 1]
    columns = [
        replace(column, energies={key: column.energies[key] for key in near if key in column.energies})
        for column in columns
    ]
    return columns_figure(columns, snapshot.unit, relative, title="Close-up", selected=selected, height=240)


def harmonic_diagram(force_field: ForceField, count: int, reference: Reference | None) -> go.Figure:
    """What is known before any run: the harmonic levels, beside the reference's."""
    ladders = [harmonic_energies(frequency, count + 1) for frequency in force_field.frequencies]
    harmonic = [energy for energy, _ in islice(ascending_products(ladders), count)]
    columns = [Column("harmonic", ORANGE, dict(enumerate(harmonic)), {})]
    if reference and reference.energies:
        known = _on_scale(reference, min(reference.energies), relative=True)
        keys = range(count) if reference.complete else range(-len(known), 0)
        if reference.relative or reference.complete:
            columns.append(Column(reference.name, GREY, dict(zip(keys, known, strict=False)), {}))
    title = "Harmonic levels" + (", and where they should end up" if len(columns) > 1 else "")
    return columns_figure(columns, force_field.unit, True, title=title, height=480)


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
    axis = with_unit("Above the ground state" if relative else "Energy", unit)
    figure = new_figure(title, y_title=plot_text(axis), height=height)
    energies = [energy for column in columns for energy in column.energies.values()]
    if not energies:
        return add_note(figure, "No levels")
    crowded = (max(energies) - min(energies)) * _CROWDED * HEIGHT / height
    links = (
        [(place + _HALF_WIDTH, left.energies[key]), (place + 1 - _HALF_WIDTH, right.energies[key])]
        for place, (left, right) in enumerate(pairwise(columns))
        for key in left.energies
        if key >= 0 and key in right.energies
    )
    figure.add_scatter(**joined(links), line={"color": FAINT, "width": 1})
    for centre, column in enumerate(columns):
        _draw_column(figure, column, _spans(column.energies, centre, crowded), decimals(unit), selected)
    if any(column.large_amplitude & column.energies.keys() for column in columns):
        key = f"{LARGE_AMPLITUDE_MARK} dotted: large amplitude"
        place = {"x": 1, "y": 1, "xref": "paper", "yref": "paper", "yanchor": "bottom"}
        figure.add_annotation(text=key, showarrow=False, **place)
    names = {"tickvals": list(range(len(columns))), "ticktext": [_wrapped(column.name) for column in columns]}
    return figure.update_layout(
        showlegend=False,
        margin_t=36,
        hoverdistance=40,
        xaxis={
            **names,
            "range": [-0.5, len(columns) - 0.5],
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        },
        yaxis={"showgrid": False, "zeroline": False},
    )


def configuration_figure(level: Level) -> go.Figure:
    figure = new_figure(
        f"Leading configurations of level {level.index}", "Share of the wavefunction", height=240
    )
    if not level.configurations:
        return add_note(figure, "None recorded")
    weights = [configuration.weight for configuration in level.configurations]
    figure.add_bar(
        x=weights,
        y=[plot_text(configuration.label) for configuration in level.configurations],
        text=[f"{weight:.1%}" for weight in weights],
        orientation="h",
        marker_color=BLUE,
        hoverinfo="skip",
    )
    return figure.update_layout(
        margin_t=36,
        xaxis={"range": [0, 1], "tickformat": ".0%"},
        yaxis={"autorange": "reversed", "type": "category"},
    )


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


def _spans(energies: Mapping[int, float], centre: int, crowded: float) -> dict[int, tuple[float, float]]:
    """The left and right end of each level's line."""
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
            left = centre - _HALF_WIDTH + slot * pitch
            spans[key] = (left, left + pitch - gap)
    return spans


def _draw_column(
    figure: go.Figure,
    column: Column,
    spans: Mapping[int, tuple[float, float]],
    digits: int,
    selected: int | None,
) -> None:
    lines = {key: [(end, column.energies[key]) for end in span] for key, span in spans.items()}
    style = {"color": column.colour, "width": 1.5}
    ordinary = [line for key, line in lines.items() if key not in column.large_amplitude]
    figure.add_scatter(**joined(ordinary), line=style)
    if marked := [line for key, line in lines.items() if key in column.large_amplitude]:
        figure.add_scatter(**joined(marked), line=style | {"dash": "dot"}, name="large amplitude")
        starts = joined([line[0]] for line in marked) | {"mode": "markers"}
        figure.add_scatter(**starts, marker={"symbol": "diamond", "size": 7, "color": column.colour})
    if selected in lines:
        figure.add_scatter(**joined([lines[selected]]), line={"color": ORANGE, "width": 4})
    # Only points can be hovered over and clicked, so unseen ones lie along each line.
    handles = [
        (key, left + (right - left) * share)
        for key, (left, right) in spans.items()
        for share in ((0.1, 0.3, 0.5, 0.7, 0.9) if right - left > _HALF_WIDTH / 2 else (0.5,))
    ]
    hover = {
        key: f"{f'Level {key}' if key >= 0 else 'Unmatched'} {plot_text(column.labels.get(key, ''))}"
        f"<br>{column.energies[key]:.{digits}f}{'<br>large amplitude' * (key in column.large_amplitude)}"
        for key in spans
    }
    figure.add_scatter(
        x=[round(x, 3) for _, x in handles],
        y=[column.energies[key] for key, _ in handles],
        customdata=[[key] for key, _ in handles],
        hovertext=[hover[key] for key, _ in handles],
        hoverinfo="text",
        mode="markers",
        marker={"color": "rgba(0, 0, 0, 0)", "size": 6},
    )


def _wrapped(name: str) -> str:
    return "<br>".join(map(plot_text, textwrap.wrap(name, 22, max_lines=3, placeholder="…")))
