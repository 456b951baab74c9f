"""The choice between the presets and the user's own molecule."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem, problem_differences
from cpmsbii.problem.presets import PRESET_NAMES, Preset
from cpmsbii.runs.store.defaults import preset_settings
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.molecule_choice import Molecule, keep_molecule, own_molecule
from cpmsbii.ui.common.server_state import preset
from cpmsbii.ui.common.typed_numbers import number_field, within

OWN = "own molecule"
_KEY = "form_problem"


@dataclass(frozen=True)
class Choice:
    problem: Problem
    context: Context
    preset: Preset | None = None

    @property
    def title(self) -> str:
        if self.preset is None:
            return self.problem.name
        return self.preset.title + (", adjusted" if self.parameters else "")

    @property
    def parameters(self) -> dict[str, float]:
        """Those that differ from the preset's own."""
        if self.preset is None:
            return {}
        usual = preset(self.preset.name).parameters
        return {key: given.value for key, given in self.preset.parameters.items() if given != usual[key]}

    def job(self, basis: tuple[int, ...] | None = None, **given: Any) -> Job:
        problem = replace(self.problem, basis=basis) if basis else self.problem
        if self.preset:
            return Job(problem, preset_settings(self.preset, **given), self.preset.name, self.parameters)
        return Job(problem, Settings(**{name: value for name, value in given.items() if value is not None}))


def current_choice() -> Choice:
    molecule = own_molecule()
    name = st.session_state.setdefault(_KEY, PRESET_NAMES[0])
    if name == OWN and molecule:
        return Choice(molecule.problem, Context(molecule.references, warnings=molecule.warnings))
    chosen = preset(name)
    with suppress(InputError):  # `check_parameters` keeps it from running
        chosen = preset(name, **_typed_parameters(name))
    references = (chosen.reference,) if chosen.reference else ()
    return Choice(chosen.problem, Context(references, tuple(chosen.published.values())), chosen)


def check_parameters(choice: Choice) -> None:
    if choice.preset:
        _typed_parameters(choice.preset.name)


def _typed_parameters(name: str) -> dict[str, float]:
    return {
        key: within(usual.label, value, usual.minimum, usual.maximum)
        for key, usual in preset(name).parameters.items()
        if (value := st.session_state.get(f"{_KEY}_{name}_{key}", usual.value)) != usual.value
    }


def problem_selector(on_change: Callable[[], None], width: Any = "stretch") -> None:
    titles = {name: preset(name).title for name in PRESET_NAMES}
    if molecule := own_molecule():
        titles[OWN] = f"Yours: {molecule.problem.name}"
    st.selectbox(
        "Problem",
        titles,
        format_func=titles.__getitem__,
        key=_KEY,
        on_change=on_change,
        persist_state="session",
        width=width,
        help="A built-in problem, or the molecule that you brought from the Molecule page.",
    )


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


def choose_own_molecule() -> None:
    st.session_state[_KEY] = OWN


def choose_problem_of(job: Job, context: Context) -> None:
    if job.preset:
        st.session_state[_KEY] = job.preset
        for key, parameter in preset(job.preset, **job.parameters).parameters.items():
            st.session_state[f"{_KEY}_{job.preset}_{key}"] = parameter.value
        return
    molecule = own_molecule()
    if molecule is None or problem_differences(molecule.problem, job.problem):
        keep_molecule(Molecule(job.problem, context.brought, context.warnings))
    choose_own_molecule()
