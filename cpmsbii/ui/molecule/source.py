"""The answers that reading a molecule's files needs."""

from typing import Any

import streamlit as st

from cpmsbii.analysis.wording import basis_text
from cpmsbii.formats import CONVENTIONS, UNITS, CompanionsNeeded, ConventionNeeded, ImaginaryModes, Reading
from cpmsbii.messages import InputError
from cpmsbii.problem.force_field import ForceField
from cpmsbii.runs.store.molecules import MoleculeRecord
from cpmsbii.ui.common.derivation import Blueprint, FieldNeeded
from cpmsbii.ui.common.refusals import show_refusal
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.upload import Upload, work_on
from cpmsbii.ui.molecule.grade import harmonic_field_control
from cpmsbii.ui.molecule.variants import variant_fields


def bound(upload: Upload, name: str) -> dict[str, Any]:
    """The options of a widget that shows this field of the molecule's record, and changes it."""
    key, value = upload.key(name), getattr(upload.record, name)
    several = isinstance(value, tuple)
    st.session_state[key] = list(value) if several else value

    def changed() -> None:
        upload.update(**{name: tuple(st.session_state[key]) if several else st.session_state[key]})

    return {"key": key, "on_change": changed}


def reading_options(upload: Upload) -> Reading | InputError:
    with st.spinner("Reading…"):
        reading = upload.reading()
    variant_fields(upload)
    origin = upload.origin()
    if upload.record.harmonic or (isinstance(origin, Reading) and origin.problem.force_field.geometry):
        harmonic_field_control(upload)
    if not isinstance(origin, Blueprint) or isinstance(origin.recipe.anharmonicity, ForceField):
        _file_options(upload, reading)
    if not isinstance(reading, FieldNeeded):
        _mode_options(upload, reading)
    return reading


def _file_options(upload: Upload, reading: Reading | InputError) -> None:
    if upload.jobs():
        _job_choice(upload, reading)
    st.selectbox(
        "Unit",
        UNITS,
        index=None,
        format_func=lambda unit: unit.replace("cm-1", "cm⁻¹"),
        placeholder="As stated, else cm⁻¹",
        help="The unit of the file's values. Energies are converted to cm⁻¹.",
        **bound(upload, "unit"),
    )
    st.selectbox(
        "Convention",
        CONVENTIONS,
        index=None,
        format_func=str.capitalize,
        placeholder="As the format has it",
        help="A derivative φ₁₁₂ adds φ₁₁₂ q₁²q₂ / 2 to V. A monomial coefficient is already divided.",
        **bound(upload, "convention"),
    )


def _mode_options(upload: Upload, reading: Reading | InputError) -> None:
    st.multiselect(
        "Frozen modes",
        upload.mode_names,
        placeholder="None",
        select_all=False,
        help="A frozen mode stays at q = 0: it has no levels and no zero-point energy.",
        **bound(upload, "frozen"),
    )
    if isinstance(reading, Reading):
        stated = reading.problem.basis
        st.text_input(
            "Basis functions",
            placeholder=basis_text(stated) if stated else "Chosen for you",
            help="One number for all modes, or one for each mode that is not frozen: 10, 12, 8.",
            **bound(upload, "basis"),
        )


def _job_choice(upload: Upload, reading: Reading | InputError) -> None:
    def chosen() -> None:
        # Another job is another molecule, to which frozen modes and edits do not carry over.
        work_on(Upload(upload.files, MoleculeRecord(job=st.session_state[upload.key("job")])))

    jobs, read = upload.jobs(), upload.record.job or (reading.job if isinstance(reading, Reading) else None)
    st.selectbox(
        "Job",
        range(1, len(jobs) + 1),
        index=read and read - 1,
        format_func=lambda number: f"{number}: {jobs[number - 1]}",
        placeholder="Choose one",
        key=upload.key("job"),
        on_change=chosen,
        help="The file holds several force fields, one after the other.",
    )


def show_question(upload: Upload, error: InputError) -> None:
    """A refusal, with the button that resolves it where there is one."""
    if isinstance(error, ConventionNeeded):
        st.info(
            "These files do not say. Choose the one that gives your molecule's frequencies.",
            title="Derivatives or monomial coefficients?",
            icon=":material/help:",
        )
        for column, (convention, meaning) in zip(
            st.columns(2, border=True), error.meanings.items(), strict=True
        ):
            column.markdown(f"**{convention.capitalize()}:** {plain(meaning)}.")
            column.button(f"Read as {convention}s", on_click=upload.update, kwargs={"convention": convention})
        return
    show_refusal(str(error))
    if isinstance(error, ImaginaryModes):
        st.button(
            plain(f"Freeze mode {', '.join(error.names[:10])} and go on"),
            icon=":material/ac_unit:",
            type="primary",
            on_click=upload.update,
            kwargs={"frozen": (*upload.record.frozen, *error.names)},
        )
    elif isinstance(error, CompanionsNeeded):
        st.caption("Drop the missing files in the sidebar. They are added to what is here.")
