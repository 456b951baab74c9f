"""The frame of a lesson: a goal, a live figure with its controls, a task and a folded answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cpmsbii.engine.solver import needs_compiling, warm_up
from cpmsbii.ui.common.status import COMPILING


@dataclass(frozen=True)
class Lesson:
    """`show(controls, figure)` fills those two places."""

    tab: str
    title: str
    goal: str
    task: str
    answer: str
    show: Callable[[DeltaGenerator, DeltaGenerator], None]


def show_lesson(lesson: Lesson) -> None:
    st.header(lesson.title, anchor=False)
    st.markdown(lesson.goal)
    figure, side = st.columns([5, 3], gap="large")
    controls = side.container()
    with side.container(border=True):
        st.markdown(f"**Try it.** {lesson.task}")
        st.expander("Answer").markdown(lesson.answer)
    with figure, st.spinner(COMPILING if needs_compiling() else "Starting the engine…"):
        warm_up()
    lesson.show(controls, figure)


def slider(place: DeltaGenerator, label: str, key: str, *scale: Any, **options: Any) -> Any:
    """`scale` is the lowest, highest and first value, and perhaps the step."""
    return place.slider(label, *scale, key=f"lesson_{key}", persist_state="session", **options)


def readouts(place: DeltaGenerator, values: dict[str, str | None]) -> None:
    row = place.container(horizontal=True)
    for label, value in values.items():
        row.metric(label, value)
