"""Whose spectrum is wanted: a preset's, that of the dropped files, or that of an opened run's force field."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import streamlit as st

from cpmsbii.formats import Reading
from cpmsbii.formats.tables.editing import with_changes
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem, problem_differences
from cpmsbii.problem.force_field import WAVENUMBERS, ForceField
from cpmsbii.problem.presets import PRESET_NAMES, Preset
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.molecule_choice import own_molecule
from cpmsbii.ui.common.server_state import preset
from cpmsbii.ui.molecule.source import Upload, current_upload, file_input, read_upload, reading_options
from cpmsbii.ui.molecule.workspace import basis_input, prepared_molecule

_DROPPED, _STORED = "dropped files", "stored run"
_CHOICE, _SEEN, _KEPT, _EDITED = "spectrum_subject", "spectrum_upload", "spectrum_stored", "spectrum_edited"


@dataclass(frozen=True)
class Subject:
    problem: Problem
    context: Context
    preset: Preset | None = None

    @property
    def title(self) -> str:
        return self.preset.title if self.preset else self.problem.name


def _molecules() -> list[str]:
    """The presets that are in wavenumbers; those with a dipole moment come first."""
    fields = {name: preset(name).problem.force_field for name in PRESET_NAMES}
    named = (name for name, force_field in fields.items() if force_field.unit == WAVENUMBERS)
    return sorted(named, key=lambda name: not fields[name].dipoles)


def take_new_files() -> bool:
    """Chooses files that were dropped, here or on the Molecule page, since the last look."""
    upload = current_upload()
    new = st.session_state.get(_SEEN) != upload.token and bool(upload.files)
    st.session_state[_SEEN] = upload.token
    if new:
        st.session_state[_CHOICE] = _DROPPED
    return new


def choose_subject_of(job: Job, context: Context) -> None:
    if (
        job.preset in _molecules()
        and job.preset
        and not problem_differences(job.problem, preset(job.preset).problem)
    ):
        st.session_state[_CHOICE] = job.preset
    else:
        st.session_state.update({_CHOICE: _STORED, _KEPT: Subject(job.problem, single_transitions(context))})


def single_transitions(context: Context) -> Context:
    """A complete list of levels is matched by position, which a spectrum's lines do not have."""
    return Context(tuple(each for each in context.references if not each.complete), (), context.warnings)


def subject_choice(on_change: Callable[[], None]) -> Subject | InputError:
    upload, titles = current_upload(), {name: preset(name).title for name in _molecules()}
    if upload.files:
        titles[_DROPPED] = f"Yours: {upload.files[0].name}"
    if _KEPT in st.session_state:
        titles[_STORED] = f"From a run: {st.session_state[_KEPT].title}"
    if st.session_state.get(_CHOICE) not in titles:
        st.session_state[_CHOICE] = next(iter(titles))
    file_input(upload, "Drop your force field")
    name = st.selectbox(
        "Molecule",
        titles,
        format_func=lambda name: titles.get(name, name),
        key=_CHOICE,
        on_change=on_change,
        persist_state="session",
    )
    if name == _STORED:
        return st.session_state[_KEPT]
    if name == _DROPPED:
        return _dropped(upload)
    chosen = preset(name)
    return Subject(chosen.problem, Context((chosen.experiment,) if chosen.experiment else ()), chosen)


def _dropped(upload: Upload) -> Subject | InputError:
    reading = read_upload(upload)
    with st.expander("Unit, frozen modes and basis"):
        reading_options(upload)
        if isinstance(reading, InputError):
            return reading
        basis = basis_input(upload, reading)
    try:
        molecule = prepared_molecule(upload, reading, _edited(upload, reading), basis, ())
    except InputError as error:
        return error
    carried = own_molecule()
    same = carried and carried.problem.force_field == molecule.problem.force_field
    # A log's own VPT2 values are no experiment.
    given = [each for each in carried.references if each != reading.reference] if carried and same else []
    context = replace(single_transitions(Context(tuple(given))), warnings=molecule.warnings)
    return Subject(molecule.problem, context)


def _edited(upload: Upload, reading: Reading) -> ForceField:
    """With the Molecule page's changes. Kept, since plans are cached by a force field's identity."""
    original = reading.problem.force_field
    if not upload.changes:
        return original
    kept = st.session_state.get(_EDITED)
    if not kept or kept[0] is not original or kept[1] != upload.changes:
        kept = (original, dict(upload.changes), with_changes(original, upload.changes))
        st.session_state[_EDITED] = kept
    return kept[2]
