"""Reference levels that the user uploads or pastes."""

import secrets
from dataclasses import dataclass, field, replace

import streamlit as st

from cpmsbii.formats import ReferenceReading, ScaleNeeded, SourceFile, reference_reading
from cpmsbii.formats.references.level_columns import ColumnNeeded
from cpmsbii.formats.references.reading import MAX_MEGABYTES
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import ForceField
from cpmsbii.ui.common.reference_labels import Corrections, corrected_labels
from cpmsbii.ui.common.refusals import show_refusal
from cpmsbii.ui.common.text import plain

_SCALES = {True: "Relative to the zero-point energy", False: "Absolute"}


@dataclass(frozen=True)
class _Given:
    """New levels get new widgets, so that no answer carries over to them."""

    levels: SourceFile | Reference | None = None
    token: str = field(default_factory=lambda: f"levels_{secrets.token_hex(4)}")
    corrections: dict[str | None, Corrections] = field(default_factory=dict)


def give_levels(key: str, levels: SourceFile | Reference | None) -> None:
    """For callbacks: put these levels, or none, in the place of those under this key."""
    st.session_state[f"{key}_levels"] = _Given(levels)
    st.session_state[f"{key}_levels_text"] = ""


def given_levels(key: str) -> SourceFile | Reference | None:
    return st.session_state.get(f"{key}_levels", _Given()).levels


def levels_were_given(key: str) -> bool:
    return given_levels(key) is not None


def reference_input(key: str, force_field: ForceField) -> ReferenceReading | None:
    """The levels given under this key, which outlast a page switch; None until they can be used.

    Each molecule needs a key of its own, which may stay while its modes are frozen or its constants edited.
    """
    given = st.session_state.setdefault(f"{key}_levels", _Given())
    inputs, answers = st.columns([2, 3], gap="medium") if given.levels else (st.container(), None)
    with inputs:
        _upload_and_paste(key, given)
    if answers is None:
        return None
    with answers:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(given.levels.name, width="stretch")
            st.button(
                "Remove",
                icon=":material/close:",
                type="tertiary",
                on_click=give_levels,
                args=(key, None),
                key=f"{key}_remove",
            )
        try:
            reading = _read(given.levels, given.token, force_field)
            if reading is None:
                return None
            for notice in reading.warnings:
                if notice.code != "column":  # the selector shows it
                    st.warning(plain(notice.message), icon=":material/warning:")
            # Each column has its own corrections, since another may list other rows.
            corrections = given.corrections.setdefault(reading.column, Corrections())
            token = given.token + (f"_{reading.columns.index(reading.column)}" if reading.column else "")
            reference = corrected_labels(reading.reference, force_field, corrections, token)
        except InputError as error:
            show_refusal(str(error))
            return None
    return replace(reading, reference=reference)


def _upload_and_paste(key: str, given: _Given) -> None:
    file_key, text_key = f"{given.token}_file", f"{key}_levels_text"

    def uploaded() -> None:
        if file := st.session_state[file_key]:
            give_levels(key, SourceFile(file.name, file.getvalue()))

    def pasted() -> None:
        text = st.session_state[text_key]
        file = SourceFile("Pasted levels", text.encode(errors="replace")) if text.strip() else None
        st.session_state[f"{key}_levels"] = _Given(file)

    st.file_uploader(
        "Reference levels",
        key=file_key,
        on_change=uploaded,
        max_upload_size=MAX_MEGABYTES,
        help="A list of energies, a table with labels (text, CSV or xlsx), or a VHCI result file.",
    )
    st.text_area(
        "Or paste levels",
        placeholder="v3  1595\n2v3  3151\n3756",
        key=text_key,
        height=150,
        on_change=pasted,
        persist_state="session",
        help="One level a line. A label is optional: ν3, 2v3, v1+v3, or ZPE for the ground state.",
    )


def _read(levels: SourceFile | Reference, token: str, force_field: ForceField) -> ReferenceReading | None:
    if isinstance(levels, Reference):
        return ReferenceReading(levels)
    columns, usual = _columns(levels)
    column = _column_choice(columns, usual, token) if columns else None
    if columns and column is None:
        return None
    if column == usual:
        column = None  # so that the run records which column was taken unasked
    try:
        return reference_reading(levels, column=column)
    except ScaleNeeded:
        relative = _scale_choice(levels, column, token, force_field)
        return None if relative is None else reference_reading(levels, relative=relative, column=column)


def _columns(file: SourceFile) -> tuple[tuple[str, ...], str | None]:
    """Those that could hold the levels, and the one that is taken unasked."""
    try:
        try:
            reading = reference_reading(file)
        except ScaleNeeded:
            reading = reference_reading(file, relative=False)
    except ColumnNeeded as question:
        return question.columns, None
    return reading.columns, reading.column


def _column_choice(columns: tuple[str, ...], usual: str | None, token: str) -> str | None:
    column = st.selectbox(
        "Column with the levels",
        columns,
        index=columns.index(usual) if usual else None,
        key=f"{token}_column",
        placeholder="Choose a column",
        help="Several columns could be meant. Observed values are preferred to calculated ones.",
        persist_state="session",
    )
    if column is None:
        st.warning(
            "The rows hold several numbers, and no heading says which is the level. Choose above.",
            title="These levels are not in use yet",
            icon=":material/help:",
        )
    return column


def _scale_choice(file: SourceFile, column: str | None, token: str, force_field: ForceField) -> bool | None:
    try:
        inferred = reference_reading(file, force_field=force_field, column=column)
    except ScaleNeeded:
        inferred = None
    question = st.empty()
    relative = st.radio(
        "These energies are",
        _SCALES,
        index=list(_SCALES).index(inferred.reference.relative) if inferred else None,
        format_func=_SCALES.__getitem__,
        key=f"{token}_scale",
        horizontal=True,
        label_visibility="collapsed",
        persist_state="session",
    )
    if relative is None:
        question.warning(
            "Neither the list nor its numbers tell how the energies are measured. Choose below.",
            title="These levels are not in use yet",
            icon=":material/help:",
        )
    elif inferred and relative == inferred.reference.relative:
        st.caption(plain(inferred.warnings[-1].message))
    return relative
