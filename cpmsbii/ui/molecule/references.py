"""Reference levels that the user uploads or pastes."""

import secrets
from dataclasses import dataclass, field, replace

import pandas as pd
import streamlit as st

from cpmsbii.formats import ReferenceReading, ScaleNeeded, SourceFile, reference_reading
from cpmsbii.formats.references.reading import MAX_MEGABYTES
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Reference
from cpmsbii.ui.common.refusals import show_refusal
from cpmsbii.ui.common.text import plain

_SCALES = {True: "Relative to the zero-point energy", False: "Absolute"}


@dataclass(frozen=True)
class _Given:
    """New levels get new widgets, so that no answer carries over to them."""

    file: SourceFile | None = None
    token: str = field(default_factory=lambda: f"levels_{secrets.token_hex(4)}")


def reference_input(key: str) -> Reference | None:
    """As `reference_reading_input`, with the warnings shown below the controls."""
    reading = reference_reading_input(key)
    for notice in reading.warnings if reading else ():
        st.warning(plain(notice.message), icon=":material/warning:")
    return reading.reference if reading else None


def reference_reading_input(key: str) -> ReferenceReading | None:
    """The levels given under this key, which outlast a page switch; None until they can be read."""
    given = st.session_state.setdefault(f"{key}_levels", _Given())
    file_key, text_key = f"{given.token}_file", f"{key}_levels_text"

    def keep(file: SourceFile | None) -> None:
        st.session_state[f"{key}_levels"] = _Given(file)

    def uploaded() -> None:
        if file := st.session_state[file_key]:
            st.session_state[text_key] = ""
            keep(SourceFile(file.name, file.getvalue()))

    def pasted() -> None:
        text = st.session_state[text_key]
        keep(SourceFile("Pasted levels", text.encode(errors="replace")) if text.strip() else None)

    def removed() -> None:
        st.session_state[text_key] = ""
        keep(None)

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
        on_change=pasted,
        persist_state="session",
        help="One level a line. A label is optional: ν3, 2v3, v1+v3, or ZPE for the ground state.",
    )
    if given.file is None:
        return None
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(given.file.name, width="stretch")
        st.button("Remove", icon=":material/close:", type="tertiary", on_click=removed, key=f"{key}_remove")
    try:
        reading = _read(given.file, given.token)
    except InputError as error:
        show_refusal(str(error))
        return None
    if reading is None:
        return None
    reference = reading.reference
    if not reference.complete and any("ν" in label for label in reference.labels):
        purpose = "Switch this off if the labels number the modes differently from the force field."
        if not st.toggle(
            "Match by label", True, key=f"{given.token}_labels", persist_state="session", help=purpose
        ):
            return replace(reading, reference=replace(reference, labels=()))
    return reading


def levels_were_given(key: str) -> bool:
    return st.session_state.get(f"{key}_levels", _Given()).file is not None


def _read(file: SourceFile, token: str) -> ReferenceReading | None:
    try:
        return reference_reading(file)
    except ScaleNeeded:
        relative = st.radio(
            "The levels do not say how they are measured. They are:",
            _SCALES,
            index=None,
            format_func=_SCALES.__getitem__,
            key=f"{token}_scale",
            persist_state="session",
        )
        return None if relative is None else reference_reading(file, relative=relative)


def show_reference(reference: Reference) -> None:
    scale = "relative to the zero-point energy" if reference.relative else "absolute"
    if reference.relative and reference.zero_point_energy is not None:
        scale += f" ({reference.zero_point_energy:.8g})"
    matched = (
        "by label where there is one, else by nearness" if reference.labels else "one to one by nearness"
    )
    st.markdown(
        f"**{plain(reference.name)}:** {len(reference.energies)} levels, {plain(scale)}. They are matched "
        f"{'in order' if reference.complete else matched}."
    )
    labels = {"Label": reference.labels} if reference.labels else {}
    st.dataframe(
        pd.DataFrame(labels | {"Energy": reference.energies}),
        hide_index=True,
        height=min(35 * len(reference.energies) + 38, 283),
        column_config={"Energy": st.column_config.NumberColumn(format="%.8g")},
    )
