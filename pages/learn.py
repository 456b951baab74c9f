import streamlit as st

from cpmsbii.ui.common.navigation import ensure_navigation
from cpmsbii.ui.learn.course import chosen_lesson
from cpmsbii.ui.learn.lesson import show_lesson

ensure_navigation()

with st.container(key="learn"):
    show_lesson(chosen_lesson())
