"""The figure of a spectrum, and beside it a close look at one band."""

from collections.abc import Sequence
from dataclasses import replace

import plotly.graph_objects as go
import streamlit as st

from cpmsbii.analysis.band_wording import bar_text, spread_text
from cpmsbii.analysis.caveats import is_qualitative
from cpmsbii.analysis.experiment import Experiment
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.engine.results import Line
from cpmsbii.formats.references.numbering import quanta_in
from cpmsbii.messages import Notice
from cpmsbii.plots.spectrum import spectrum_figure, stick_name, stick_place
from cpmsbii.problem.force_field import ForceField
from cpmsbii.runs.store.records import Overlay
from cpmsbii.ui.common.charts import built_once, picture_format
from cpmsbii.ui.common.text import distinct_titles, plain
from cpmsbii.ui.molecule.animation import show_animation
from cpmsbii.ui.spectrum.exports import drawing
from cpmsbii.ui.spectrum.look import look_controls
from cpmsbii.ui.spectrum.overlay import overlay_menu

_FIGURE, _BAND = "spectrum_figure", "spectrum_band"
_DRAWN, _LIST_CHOICES = "spectrum_drawn", "spectrum_list_choices"
_MOST_PARTS, _LEAST_PART = 4, 0.01


def show_bands(
    spectrum: StickSpectrum,
    force_field: ForceField,
    experiment: Experiment,
    overlay: Overlay | None,
    notices: Sequence[Notice],
) -> None:
    figure_place, band_place = st.columns([5, 2], gap="small")
    chart_place = figure_place.container(key=_FIGURE)
    with figure_place, st.container(horizontal=True, vertical_alignment="center", gap="small"):
        look = replace(look_controls(spectrum), qualitative=is_qualitative(notices))
        measured = overlay_menu(force_field, overlay)
    selected, content = _selected(spectrum.sticks), (spectrum, look, experiment, measured)
    drawing().content = content
    key = f"{_FIGURE}_{st.session_state.get(_LIST_CHOICES, 0)}"
    # The browser marks a clicked band by itself, and a changed figure would lose its zoom.
    if key not in st.session_state or st.session_state[_DRAWN][0] != content:
        st.session_state[_DRAWN] = (content, selected)
    with chart_place:
        _clickable(built_once(spectrum_figure, *content, st.session_state[_DRAWN][1]), key, spectrum.sticks)
    with band_place, st.container(gap="xsmall", key="band"):
        _band_choice(spectrum, selected)
        _close_look(spectrum, spectrum.sticks[selected], force_field)


def _clickable(figure: go.Figure, key: str, sticks: tuple[Line, ...]) -> None:
    def clicked() -> None:
        for point in st.session_state[key]["selection"]["points"]:
            if point["curve_number"] == len(figure.data) - 1 and point["point_index"] < len(sticks):
                _select(sticks[point["point_index"]])

    kind = picture_format()
    config = {
        "displaylogo": False,
        "modeBarButtons": [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
        "toImageButtonOptions": {"format": kind, "filename": "spectrum", "scale": 3 if kind == "png" else 1},
    }
    alt = "The spectrum, as sticks under a broadened trace"
    st.plotly_chart(figure, key=key, config=config, alt=alt, on_select=clicked, selection_mode="points")


def _select(stick: Line) -> None:
    st.session_state[_BAND] = (stick.label, stick.energy)


def _selected(sticks: tuple[Line, ...]) -> int:
    """The chosen band is followed by its label, since lines come and go while a run lasts."""
    label, energy = st.session_state.get(_BAND, (None, 0.0))
    namesakes = [at for at, stick in enumerate(sticks) if stick.label == label]
    strongest = max(range(len(sticks)), key=lambda at: sticks[at].height)
    return min(namesakes, key=lambda at: abs(sticks[at].energy - energy), default=strongest)


def _band_choice(spectrum: StickSpectrum, selected: int) -> None:
    sticks, key = spectrum.sticks, f"{_BAND}_{hash(spectrum)}_{selected}"
    titles = [f"{stick_name(stick)} at {stick_place(stick, spectrum)}" for stick in sticks]
    titles = distinct_titles(titles)  # degenerate components would share one

    def chosen() -> None:
        _select(sticks[st.session_state[key]])
        st.session_state[_LIST_CHOICES] = st.session_state.get(_LIST_CHOICES, 0) + 1

    st.selectbox(
        "Band",
        range(len(sticks)),
        selected,
        format_func=titles.__getitem__,
        key=key,
        on_change=chosen,
        label_visibility="collapsed",
    )


def _close_look(spectrum: StickSpectrum, stick: Line, force_field: ForceField) -> None:
    parts = [part for part in stick.configurations[:_MOST_PARTS] if part.weight >= _LEAST_PART]
    st.markdown("**Made of** " + plain(", ".join(f"{part.weight:.0%} {part.label}" for part in parts)))
    st.caption(plain(_facts(spectrum, stick)))
    names = force_field.mode_names
    labels = [stick.label, *(part.label for part in parts)]
    modes = list(dict.fromkeys(mode for label in labels for mode in quanta_in(label) if mode in names))
    if force_field.geometry is None:
        gain = (
            " A geometry would also allow curvilinear coordinates, which often bring X–H stretches 10 to "
            "30 cm⁻¹ closer."
        )
        st.caption(
            "This force field has no geometry, so the motion cannot be shown."
            + gain * (force_field.unit == WAVENUMBERS)
        )
    elif modes:
        place, mode = st.container(), modes[0]
        if len(modes) > 1:
            row = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
            row.caption("Motion of", width="content")
            mode = row.pills(
                "Motion of",
                modes,
                default=mode,
                required=True,
                format_func=lambda name: plain(f"ν{name}"),
                label_visibility="collapsed",
            )
        with place:
            show_animation(force_field.geometry, names.index(mode), mode)


def _facts(spectrum: StickSpectrum, line: Line) -> str:
    unit = spectrum.unit
    facts = [f"{line.height:.2f} km/mol"] if spectrum.with_intensities else []
    if not spectrum.computed:
        return " · ".join([*facts, "in the harmonic model"])
    if line.symmetry:
        facts.append(line.symmetry if facts else f"Symmetry {line.symmetry}")
    if line.method == "second-order":
        facts.append("from second order alone")
    elif line.model_uncertainty is not None:
        parts = spread_text(line.uncertainty, unit), spread_text(line.model_uncertainty, unit)
        facts.append("solver ± {}, model ± {}".format(*parts))
    for band in spectrum.split_bands_of(line):
        centre = bar_text(band.value or 0.0, band.total_uncertainty, unit)
        facts.append(f"part of ν{band.mode}, centred at {centre}")
    if line.estimated:
        facts.append("its energy is only estimated; name it under Also compute to have it computed")
    if line.large_amplitude and line.method != "second-order":
        facts.append("large amplitude: it can be off by far more than its bar")
    return " · ".join(facts)
