import streamlit as st

from cpmsbii.ui.lesson import show_lesson
from cpmsbii.ui.lesson_filter import FILTER
from cpmsbii.ui.lesson_paper import PAPER
from cpmsbii.ui.lesson_rank import RANK
from cpmsbii.ui.lesson_resonance import RESONANCE
from cpmsbii.ui.lesson_shifts import SHIFTS
from cpmsbii.ui.navigation import ensure_navigation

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
