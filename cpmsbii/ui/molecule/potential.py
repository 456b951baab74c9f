"""The shape of an uploaded potential: its holes, its completion and its large-amplitude modes."""

from dataclasses import dataclass

import streamlit as st

from cpmsbii.analysis.landscape import MAX_MODES_FOR_PAIR_SEARCH, CutHole, find_hole, lowest_hole
from cpmsbii.analysis.wording import amount
from cpmsbii.model.completion import Completion, complete, obstacle
from cpmsbii.model.set_aside import motions_to_set_aside
from cpmsbii.plots.force_field import mode_cut_figure, pair_cut_figure, path_figure
from cpmsbii.problem.force_field import ForceField
from cpmsbii.ui.common.charts import show_figure
from cpmsbii.ui.common.text import plain

_REACHES = (7, 10, 14)  # the usual range of q, then wider ones for a hole that lies further out
_SURVEY = "molecule_survey"


@dataclass(frozen=True)
class _Survey:
    """`weakest` is the hole behind the lowest barrier, found within `reach`."""

    force_field: ForceField
    weakest: CutHole | None
    reach: int
    completion: Completion | None
    large_amplitude: list[int]


def show_large_amplitude(force_field: ForceField) -> None:
    if modes := _survey(force_field).large_amplitude:
        named = ", ".join(
            f"mode {force_field.mode_names[mode]} ({amount(force_field.frequencies[mode], force_field.unit)})"
            for mode in modes
        )
        st.info(
            f"**Large-amplitude motion: {plain(named)}.** No expansion about one minimum describes a "
            "torsion, an inversion or an intermolecular mode. Spectrum sets it aside, and treats it in "
            "second order. On Explore, set it aside under **Advanced**, or add it to **Frozen modes** here.",
            icon=":material/360:",
        )


@st.fragment
def show_potential(force_field: ForceField) -> None:
    survey = _survey(force_field)
    modes, reach = _cut_choice(survey)
    hole, completion = find_hole(force_field, modes, reach), survey.completion
    left, right = st.columns(2, gap="large")
    with left:
        if len(modes) == 1:
            show_figure(mode_cut_figure(force_field, modes[0], reach, hole, completion), "potential_cut")
        else:
            figure = pair_cut_figure(force_field, (modes[0], modes[1]), reach, hole, completion)
            show_figure(figure, "potential_cut")
    with right:
        if hole and len(modes) == 2:
            show_figure(path_figure(force_field, hole, reach, completion), "path_into_the_hole")
    with st.container() if hole and len(modes) == 2 else right:
        if hole:
            st.info(_hole_text(hole, force_field), title="A hole in this cut", icon=":material/info:")
        else:
            st.markdown("No hole shows in this range. If the potential bends down at an edge, widen it.")
        st.caption(plain(_survey_text(survey)))


def _survey(force_field: ForceField) -> _Survey:
    known: _Survey | None = st.session_state.get(_SURVEY)
    if known is None or known.force_field != force_field:
        holes = ((hole, reach) for reach in _REACHES if (hole := lowest_hole(force_field, reach)))
        weakest, reach = next(holes, (None, _REACHES[0]))
        completion = None if obstacle(force_field) else complete(force_field)
        known = _Survey(force_field, weakest, reach, completion, motions_to_set_aside(force_field))
        st.session_state[_SURVEY] = known
    return known


def _cut_choice(survey: _Survey) -> tuple[tuple[int, ...], int]:
    names, usual = survey.force_field.mode_names, survey.weakest.modes if survey.weakest else (0,)
    along, also, extent = st.columns([1, 1, 2], gap="medium")
    first = along.selectbox("Along mode", range(len(names)), usual[0], format_func=names.__getitem__)
    others = [mode for mode in range(len(names)) if mode != first]
    second = also.selectbox(
        "And mode",
        [None, *others],
        1 + others.index(usual[1]) if usual[1:] and usual[1] in others else 0,
        format_func=lambda mode: "None: one mode alone" if mode is None else names[mode],
    )
    meaning = "A basis of n functions reaches to about √(2n): 10 functions to 4.5, and 24 to 7."
    reach = extent.slider("Range of q", 2, _REACHES[-1], survey.reach, format="±%d", help=meaning)
    return (first,) if second is None else (first, second), reach


def _hole_text(hole: CutHole, force_field: ForceField) -> str:
    place = ", ".join(f"{coordinate:.1f}" for coordinate in hole.top).replace("-", "−")
    found = (
        f"Beyond a barrier of about {amount(float(f'{hole.barrier:.3g}'), force_field.unit)} at q = {place}, "
        "the polynomial falls below its minimum, as no real molecule does."
    )
    if obstacle(force_field):
        return (
            f"{plain(found)} A run lists only levels that stay in the well, and offers ways out if it fails."
        )
    return (
        f"{plain(found)} The completed surface has the same derivatives up to fourth order, and no hole. "
        "You need do nothing: a run turns to it if the hole spoils the levels. **Surface** in Explore "
        "overrules that choice."
    )


def _survey_text(survey: _Survey) -> str:
    force_field = survey.force_field
    pairs = "pairs" if force_field.modes <= MAX_MODES_FOR_PAIR_SEARCH else "the most strongly coupled pairs"
    found = f"has no hole within ±{_REACHES[-1]}"
    if survey.weakest:
        along = " and ".join(f"mode {force_field.mode_names[mode]}" for mode in survey.weakest.modes)
        found = f"has its lowest barrier along {along}"
    text = (
        f"All other modes are at q = 0. Of all modes and {pairs}, this force field {found}. A hole that "
        "needs more modes at once shows in no cut; a run looks for those too."
    )
    reason = obstacle(force_field)
    return f"{text} There is no completed surface to draw: {reason}." if reason else text
