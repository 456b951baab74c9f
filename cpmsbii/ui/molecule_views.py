"""What was understood of an uploaded force field, in figures."""

from collections.abc import Sequence

import streamlit as st

from cpmsbii.analysis.landscape import MAX_MODES_FOR_PAIR_SEARCH, Hole, find_hole, lowest_hole
from cpmsbii.analysis.wording import amount, decimals, with_unit
from cpmsbii.messages import Notice
from cpmsbii.plots.force_field import coupling_map, frequency_figure, mode_cut_figure, pair_cut_figure
from cpmsbii.problem.force_field import ForceField
from cpmsbii.ui.charts import show_figure
from cpmsbii.ui.text import plain

_FORMAT_NAMES = {
    "gaussian": "Gaussian log",
    "cfour": "CFOUR",
    "orca": "ORCA",
    "vhci": "VHCI or LOVCI",
    "mlcp": "MLCP",
    "sindo": "SINDO",
    "midascpp": "MidasCpp",
    "table": "Table",
}
_ORDER_NAMES = {1: "Linear", 2: "Quadratic", 3: "Cubic", 4: "Quartic", 5: "Quintic", 6: "Sextic"}
_USUAL_REACH = 7
_SURVEY = "molecule_survey"


def show_summary(format_name: str, force_field: ForceField) -> None:
    counts: dict[str, int] = {}
    for order, count in force_field.terms_by_order().items():
        name = _ORDER_NAMES.get(order, "Higher")
        counts[name] = counts.get(name, 0) + count
    harmonic = sum(force_field.frequencies) / 2
    with st.container(horizontal=True, gap="medium"):
        st.metric("Format", _FORMAT_NAMES[format_name], width="content")
        st.metric("Modes", force_field.modes, width="content")
        for name, count in counts.items():
            st.metric(f"{name} terms", f"{count:,}", width="content")
        label = with_unit("Harmonic ZPE", force_field.unit)
        st.metric(label, f"{harmonic:.{decimals(force_field.unit)}f}", width="content")


def show_warnings(notices: Sequence[Notice]) -> None:
    """In one box, since a log often brings three or four and the figures should stay in sight."""
    if notices:
        bullet = "- " if len(notices) > 1 else ""
        st.warning("\n".join(bullet + plain(notice.message) for notice in notices), icon=":material/warning:")


def show_modes(force_field: ForceField) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        show_figure(frequency_figure(force_field), "harmonic_frequencies")
        st.caption("Labels and `--freeze` use these mode numbers. They count from 1, whatever the file does.")
    with right:
        show_figure(coupling_map(force_field), "coupling_map")
        st.caption(
            "The root sum of squares of all coefficients that join two modes; the diagonal holds each mode's "
            "own. The more bright squares, the more rank a run needs."
        )


@st.fragment
def show_potential(force_field: ForceField) -> None:
    names, unit = force_field.mode_names, force_field.unit
    weakest = _weakest_cut(force_field)
    usual = weakest.modes if weakest else (0,)
    figure_place, side = st.columns([3, 2], gap="large")
    with side:
        first = st.selectbox("Along mode", range(len(names)), usual[0], format_func=names.__getitem__)
        others = [mode for mode in range(len(names)) if mode != first]
        second = st.selectbox(
            "And mode",
            [None, *others],
            1 + others.index(usual[1]) if usual[1:] and usual[1] in others else 0,
            format_func=lambda mode: "None: one mode alone" if mode is None else names[mode],
        )
        meaning = "A basis of n functions reaches to about √(2n): 10 functions to 4.5, and 24 to 7."
        reach = st.slider("Range of q", 2, 14, _USUAL_REACH, format="±%d", help=meaning)
        hole = find_hole(force_field, (first,) if second is None else (first, second), reach)
        if hole:
            st.warning(plain(_hole_text(hole, unit)), title="A hole in this cut", icon=":material/warning:")
        else:
            st.markdown("No hole shows in this range. If the potential bends down at an edge, widen it.")
        searched = "modes and pairs" if force_field.modes <= MAX_MODES_FOR_PAIR_SEARCH else "single modes"
        found = f"has no hole within ±{_USUAL_REACH}"
        if weakest:
            along = " and ".join(f"mode {names[mode]}" for mode in weakest.modes)
            found = f"has its lowest barrier along {along}"
        st.caption(
            f"All other modes are at q = 0. Of all {searched}, this force field {plain(found)}. A hole that "
            "needs more modes at once shows in no cut; a run looks for those too."
        )
    with figure_place:
        if second is None:
            show_figure(mode_cut_figure(force_field, first, reach, hole), "potential_cut")
        else:
            show_figure(pair_cut_figure(force_field, (first, second), reach, hole), "potential_cut")


def _weakest_cut(force_field: ForceField) -> Hole | None:
    if st.session_state.get(_SURVEY, (None,))[0] is not force_field:
        st.session_state[_SURVEY] = force_field, lowest_hole(force_field, _USUAL_REACH)
    return st.session_state[_SURVEY][1]


def _hole_text(hole: Hole, unit: str) -> str:
    place = ", ".join(f"{coordinate:.1f}" for coordinate in hole.top).replace("-", "−")
    return (
        f"Beyond a barrier of about {amount(float(f'{hole.barrier:.3g}'), unit)} at q = {place}, the "
        "polynomial falls below its minimum, as no real molecule does. Levels well under the barrier are "
        "sound as long as the basis does not reach into the hole."
    )
