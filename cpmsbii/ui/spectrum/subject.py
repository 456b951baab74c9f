"""Whose spectrum is wanted: a preset's, the user's molecule's, or that of an opened run's force field."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import problem_differences
from cpmsbii.problem.presets import PRESET_NAMES, Preset
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.molecule_choice import OF_A_RUN, OWN, Choice, Chooser
from cpmsbii.ui.common.server_state import preset
from cpmsbii.ui.common.upload import current_upload
from cpmsbii.ui.molecule.dropping import molecule_box
from cpmsbii.ui.molecule.source import reading_options
from cpmsbii.ui.molecule.variants import preset_isotopes

SUBJECTS = Chooser("spectrum_subject")


def _molecules() -> list[str]:
    """The presets that are in wavenumbers; those with a dipole moment come first."""
    fields = {name: preset(name).problem.force_field for name in PRESET_NAMES}
    named = (name for name, force_field in fields.items() if force_field.unit == WAVENUMBERS)
    return sorted(named, key=lambda name: not fields[name].dipoles)


def choose_subject_of(job: Job, context: Context) -> Preset | None:
    """Returns the preset, if the subject is one."""
    name = job.preset or ""
    if name in _molecules() and not problem_differences(job.problem, preset(name).problem):
        SUBJECTS.choose(name, Choice(preset(name).problem, context, preset(name)))
        return preset(name)
    SUBJECTS.choose_molecule_of(job, context)
    return None


def subject_choice(on_change: Callable[[], None]) -> Choice | InputError:
    upload = current_upload()
    molecule_box("Your molecule", chosen=st.session_state.get(SUBJECTS.key) == OWN)
    SUBJECTS.show("Molecule", SUBJECTS.titles(_molecules(), upload.title), on_change)
    try:
        subject = _chosen(st.session_state[SUBJECTS.key])
    except InputError as error:
        return error
    # A full list of levels is matched by position, which a spectrum's lines do not have.
    single = tuple(each for each in subject.context.references if not each.complete)
    return replace(subject, context=replace(subject.context, references=single))


def _chosen(name: str) -> Choice:
    if name == OF_A_RUN and SUBJECTS.of_a_run:
        preset_isotopes(SUBJECTS.of_a_run)
        return SUBJECTS.of_a_run
    if name == OWN:
        with st.expander("Isotopes and other options"):
            reading_options(current_upload())
        return Choice(*current_upload().prepared(vpt2=False))
    chosen = preset(name)
    measured = Context((chosen.experiment,) if chosen.experiment else ())
    choice = SUBJECTS.with_additions(name, Choice(chosen.problem, measured, chosen))
    preset_isotopes(choice)
    return choice
