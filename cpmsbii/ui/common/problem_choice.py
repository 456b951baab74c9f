"""The problem that Explore, Tune and Compare share: which it is, and a preset's parameters."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from cpmsbii.messages import InputError
from cpmsbii.problem.presets import PRESET_NAMES
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.derivation import Blueprint, FieldNeeded
from cpmsbii.ui.common.field_orders import build_button, follow_order, show_order
from cpmsbii.ui.common.molecule_choice import OF_A_RUN, OWN, Choice, Chooser, own_blueprint, own_choice
from cpmsbii.ui.common.server_state import preset
from cpmsbii.ui.common.typed_numbers import number_field, within

_KEY = "form_problem"
PROBLEMS = Chooser(_KEY, set_basis=True)


def current_choice() -> Choice:
    name = st.session_state.get(_KEY)
    if name == OWN and (own := own_choice()):
        return own
    if name == OF_A_RUN and PROBLEMS.of_a_run:
        return PROBLEMS.of_a_run
    name = name if name in PRESET_NAMES else PRESET_NAMES[0]
    chosen = preset(name)
    with suppress(InputError):  # `check_parameters` keeps it from running
        chosen = preset(name, **_typed_parameters(name))
    references = (chosen.reference,) if chosen.reference else ()
    return Choice(chosen.problem, Context(references, tuple(chosen.published.values())), chosen)


def unbuilt_problem() -> Blueprint | None:
    return own_blueprint() if st.session_state.get(_KEY) == OWN else None


def check_parameters(choice: Choice) -> None:
    if blueprint := unbuilt_problem():
        raise FieldNeeded(blueprint)
    if choice.preset:
        _typed_parameters(choice.preset.name)


def _typed_parameters(name: str) -> dict[str, float]:
    return {
        key: within(usual.label, value, usual.minimum, usual.maximum)
        for key, usual in preset(name).parameters.items()
        if (value := st.session_state.get(f"{_KEY}_{name}_{key}", usual.value)) != usual.value
    }


def problem_selector(on_change: Callable[[], None], width: Any = "stretch", *, offer: bool = True) -> None:
    """With an `offer` to build a molecule that has no force field yet."""
    building = follow_order()
    own = own_choice() or own_blueprint()
    purpose = "A built-in problem, or the molecule that you brought on the Molecule or Spectrum page."
    PROBLEMS.show(
        "Problem",
        PROBLEMS.titles(PRESET_NAMES, own.title if own else None),
        on_change,
        width=width,
        help=purpose,
    )
    if offer and (blueprint := unbuilt_problem()):
        with st.container(width=380):
            show_order(building)
            if not building:
                build_button(blueprint)


def parameter_inputs(choice: Choice, on_change: Callable[[], None]) -> None:
    if choice.preset is None:
        return
    for key, parameter in choice.preset.parameters.items():
        widget = f"{_KEY}_{choice.preset.name}_{key}"
        st.session_state.setdefault(widget, parameter.value)
        whole = isinstance(parameter.minimum, int)
        number_field(
            parameter.label,
            widget,
            step=1 if whole else (10.0 if parameter.maximum > 10 else 0.01),
            help=parameter.help,
            on_change=on_change,
            persist_state="session",
        )


def choose_problem_of(job: Job, context: Context) -> None:
    if job.preset:
        st.session_state[_KEY] = job.preset
        for key, parameter in preset(job.preset, **job.parameters).parameters.items():
            st.session_state[f"{_KEY}_{job.preset}_{key}"] = parameter.value
    else:
        PROBLEMS.choose_molecule_of(job, context)
