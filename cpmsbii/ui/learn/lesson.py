"""The frame of a lesson: a goal and its formula, a live figure, a task and a folded answer."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from cpmsbii.engine.solver import needs_compiling, warm_up
from cpmsbii.ui.common.stage.component import show_scene
from cpmsbii.ui.common.stage.scene import Scene
from cpmsbii.ui.common.status import COMPILING

_COLUMNS = (2, 1)


@dataclass(frozen=True)
class Lesson:
    """`formula` is LaTeX. `show` draws the figure with its controls."""

    tab: str
    title: str
    goal: str
    formula: str
    task: str
    answer: str
    show: Callable[[], None]


def show_lesson(lesson: Lesson) -> None:
    st.header(lesson.title, anchor=False)
    main, side = st.columns(_COLUMNS, gap="large")
    main.markdown(lesson.goal)
    with side:
        st.container(key="formula").latex(lesson.formula)
        with st.container(border=True):
            st.markdown(f"**Try it.** {lesson.task}")
            st.expander("Answer", key=f"answer_{lesson.tab}").markdown(lesson.answer)
    with main:
        lesson.show()


def computed(scene: Callable[[], Scene], method: str) -> Callable[[], None]:
    """Every position of the sliders is computed once for the server, so that the browser need not ask."""
    shared = st.cache_resource(show_spinner=False)(scene)

    def show() -> None:
        with st.spinner(COMPILING if needs_compiling() else "Computing the lesson…"):
            warm_up()
            ready = shared()
        show_scene(ready, f"lesson_{ready.panels[0].key}", fill=True)
        st.caption(method)

    return show
