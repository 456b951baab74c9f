"""The lessons in their order, and the ways from one to another."""

import streamlit as st

from cpmsbii.ui.learn.algorithm import ALGORITHM
from cpmsbii.ui.learn.coordinates import COORDINATES
from cpmsbii.ui.learn.filtering import FILTER
from cpmsbii.ui.learn.holes import HOLES
from cpmsbii.ui.learn.isotopes import ISOTOPE_EFFECT
from cpmsbii.ui.learn.lesson import Lesson
from cpmsbii.ui.learn.paper_table import PAPER
from cpmsbii.ui.learn.rank import RANK
from cpmsbii.ui.learn.resonance import RESONANCE
from cpmsbii.ui.learn.shifts import SHIFTS

_LESSONS = {
    lesson.tab: lesson
    for lesson in (ALGORITHM, RANK, FILTER, SHIFTS, RESONANCE, HOLES, COORDINATES, ISOTOPE_EFFECT, PAPER)
}
_KEY = "lesson"


def chosen_lesson() -> Lesson:
    tabs = list(_LESSONS)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        tab = st.segmented_control(
            "Lesson",
            tabs,
            default=tabs[0],
            required=True,
            key=_KEY,
            bind="query-params",
            persist_state="session",
            label_visibility="collapsed",
            wrap=True,
        )
        st.space("stretch")
        st.button(
            "Previous", icon=":material/arrow_back:", disabled=tab == tabs[0], on_click=_turn, args=(-1,)
        )
        st.button(
            "Next",
            icon=":material/arrow_forward:",
            icon_position="right",
            disabled=tab == tabs[-1],
            on_click=_turn,
            args=(1,),
        )
    return _LESSONS[tab]


def _turn(pages: int) -> None:
    tabs = list(_LESSONS)
    st.session_state[_KEY] = tabs[min(max(tabs.index(st.session_state[_KEY]) + pages, 0), len(tabs) - 1)]
