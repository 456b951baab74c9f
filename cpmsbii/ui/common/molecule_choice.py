"""What a page can compute: a preset, the user's own molecule, or that of a run which was opened."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from cpmsbii.engine.settings import Settings
from cpmsbii.jobs.defaults import preset_settings
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem, problem_differences
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.presets import Preset
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.derivation import Blueprint, FieldNeeded
from cpmsbii.ui.common.entries import dismiss_entry
from cpmsbii.ui.common.server_state import preset
from cpmsbii.ui.common.upload import current_upload

OWN, OF_A_RUN = "own molecule", "molecule of a run"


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


def own_choice() -> Choice | None:
    """None while the user's molecule is absent, or cannot be run as it stands."""
    try:
        return Choice(*current_upload().prepared()) if current_upload().present else None
    except InputError:
        return None


def own_blueprint() -> Blueprint | None:
    """None unless the user's molecule waits for its force field."""
    reading = current_upload().reading() if current_upload().present else None
    return reading.blueprint if isinstance(reading, FieldNeeded) else None


@dataclass(frozen=True)
class Chooser:
    """A list of molecules, whose choice stands in the session under `key`. Its page may `set_basis`."""

    key: str
    set_basis: bool = False

    @property
    def of_a_run(self) -> Choice | None:
        return _kept().get((self.key, OF_A_RUN))

    def take_new_molecule(self) -> bool:
        """Turns to the user's molecule, once, when that is new."""
        upload = current_upload()
        new = upload.present and upload.record.chosen and self.key not in upload.shown_on
        if new:
            st.session_state[self.key] = OWN
            upload.shown_on.add(self.key)
        return new

    def choose(self, name: str, choice: Choice) -> None:
        st.session_state[self.key], _kept()[self.key, name] = name, choice

    def with_additions(self, name: str, choice: Choice) -> Choice:
        """With whatever the user has added to it in this session."""
        return _kept().setdefault((self.key, name), choice)

    def choose_molecule_of(self, job: Job, context: Context) -> None:
        """That of an opened run, which is no preset's."""
        upload, own = current_upload(), own_choice()
        free = {"basis"} if self.set_basis and job.problem.basis else set()
        if own is None or set(problem_differences(own.problem, job.problem)) - free:
            self.choose(
                OF_A_RUN, Choice(job.problem, replace(context, references=context.brought, published=()))
            )
            return
        st.session_state[self.key] = OWN
        typed = tuple(each for each in context.brought if each not in own.context.references)
        if upload.record.given is None and (typed or context.overlay):  # its files were dropped anew
            upload.update(given=Context(typed, overlay=context.overlay))

    def titles(self, presets: Iterable[str], own: str | None) -> dict[str, str]:
        """A choice that is no longer offered gives way to the first."""
        titles = {name: preset(name).title for name in presets}
        titles |= {OWN: f"Yours: {own}"} if own else {}
        titles |= {OF_A_RUN: f"From a run: {self.of_a_run.title}"} if self.of_a_run else {}
        if st.session_state.get(self.key) not in titles:
            st.session_state[self.key] = next(iter(titles))
        return titles

    def show(self, label: str, titles: dict[str, str], on_change: Callable[[], None], **options: Any) -> None:
        # A new molecule gets a new list, or a click that is under way would bring the old choice back.
        widget = current_upload().key(self.key)

        def chosen() -> None:
            st.session_state[self.key] = st.session_state[widget]
            if (upload := current_upload()).present:
                upload.shown_on.add(self.key)
                upload.update(chosen=st.session_state[self.key] == OWN)
            dismiss_entry()
            on_change()

        # The browser keeps an option's old title unless the value is set anew.
        st.session_state[widget] = st.session_state[self.key]
        st.selectbox(
            label,
            titles,
            format_func=lambda name: titles.get(name, name),
            key=widget,
            on_change=chosen,
            **options,
        )


def _kept() -> dict[tuple[str, str], Choice]:
    return st.session_state.setdefault("kept_choices", {})


def amend_kept_choices(force_field: ForceField, change: Callable[[Context], Context]) -> None:
    for key, choice in (kept := _kept()).items():
        if choice.problem.force_field == force_field:
            kept[key] = replace(choice, context=change(choice.context))
