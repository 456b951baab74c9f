import streamlit as st

from cpmsbii.ui.common.navigation import ensure_navigation
from cpmsbii.ui.learn.filtering import FILTER
from cpmsbii.ui.learn.lesson import show_lesson
from cpmsbii.ui.learn.paper_table import PAPER
from cpmsbii.ui.learn.rank import RANK
from cpmsbii.ui.learn.resonance import RESONANCE
from cpmsbii.ui.learn.shifts import SHIFTS

ensure_navigation()

lessons = {lesson.tab: lesson for lesson in (RANK, FILTER, SHIFTS, RESONANCE, PAPER)}
tab = st.segmented_control(
    "Lesson",
    lessons,
    default=RANK.tab,
    required=True,
    key="lesson",
    bind="query-params",
    persist_state="session",
    label_visibility="collapsed",
)
show_lesson(lessons[tab])
