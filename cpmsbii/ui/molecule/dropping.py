"""Taking what is typed or dropped: as more of the molecule, as another one, or as something else."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from cpmsbii.formats import (
    AnharmonicityNeeded,
    CompanionsNeeded,
    ConventionNeeded,
    ImaginaryModes,
    NotAForceField,
    Reading,
    SourceFile,
    SpectrumGiven,
)
from cpmsbii.formats.source import MAX_MEGABYTES
from cpmsbii.formats.structures.finding import refuse_structures
from cpmsbii.messages import InputError
from cpmsbii.runs.store.molecules import MoleculeRecord
from cpmsbii.ui.common.entries import dismiss_entry, entry, show_wrong_entry
from cpmsbii.ui.common.navigation import page_path
from cpmsbii.ui.common.refusals import show_refusal
from cpmsbii.ui.common.text import distinct_titles, plain
from cpmsbii.ui.common.upload import (
    Upload,
    current_upload,
    earlier_molecules,
    load,
    read_files,
    reopen,
    within_limits,
    work_on,
)
from cpmsbii.ui.common.visitor import upload_cap
from cpmsbii.ui.spectrum.overlay import offer_overlay

_DROPS, _STRAY, _PASTED, _EARLIER = "molecule_drops", "molecule_stray", "molecule_pasted", "molecule_earlier"


def take_files(new: Sequence[SourceFile]) -> None:
    """What is no force field leaves the molecule as it is."""
    upload, outcome = current_upload(), read_files(new)
    st.session_state.pop(_STRAY, None)
    dismiss_entry()
    if isinstance(outcome, SpectrumGiven) and (rest := [file for file in new if file != outcome.file]):
        take_files(rest)
        st.session_state[_STRAY] = outcome
    elif together := _joined(upload, new, outcome):
        work_on(replace(upload, files=together, record=replace(upload.record, chosen=True), shown_on=set()))
    elif isinstance(outcome, NotAForceField) or _is_past_remedy(new):
        st.session_state[_STRAY] = outcome
    else:
        load(*new)


def _joined(upload: Upload, new: Sequence[SourceFile], alone: Reading | InputError) -> tuple[SourceFile, ...]:
    """The files together, if the new ones belong to those at hand. Two whole force fields never do."""
    if not upload.files or set(new) <= set(upload.files):
        return upload.files
    known = upload.reading()
    namesakes = {file.name for file in new if file not in upload.files} & {file.name for file in upload.files}
    another = _is_whole(alone) and not (isinstance(known, CompanionsNeeded) or set(upload.files) <= set(new))
    if another or (namesakes and _is_whole(known)):
        return ()
    together = tuple({file.name: file for file in (*upload.files, *new)}.values())
    outcome = read_files(together)
    return together if _is_whole(outcome) or isinstance(outcome, CompanionsNeeded) else ()


def _is_whole(outcome: Reading | InputError) -> bool:
    return isinstance(outcome, Reading | ConventionNeeded | ImaginaryModes | AnharmonicityNeeded)


def _is_past_remedy(files: Sequence[SourceFile]) -> bool:
    """Too large, or a faulty geometry or frequency job. No option on the page would make those readable."""
    try:
        refuse_structures(within_limits(files), InputError())
    except InputError as error:
        return not isinstance(error, AnharmonicityNeeded)
    return False


def _take_text(text: str) -> None:
    if not text.strip():
        return
    new = Upload(record=MoleculeRecord(typed=text.strip()))
    if isinstance(refusal := new.origin(), InputError):
        raise refusal
    st.session_state.pop(_STRAY, None)
    work_on(new)


def molecule_box(label: str, *, chosen: bool = True) -> None:
    """A name, a SMILES string or files. What was typed stays in sight while that molecule is `chosen`."""
    with st.container(key="molecule_box", gap="xxsmall"):
        st.text_input(
            label,
            placeholder="ethanol, CCO, or files",
            icon=":material/search:",
            autocomplete="off",
            help="Type a common molecule's name, or any SMILES string. Or drop a geometry (XYZ, MOL, SDF), a "
            "frequency job or an anharmonic force field. A file's format is told by its content, and CFOUR's "
            "or MLCP's files may come in several drops.",
            key=entry(f"molecule_text_{label}", current_upload().record.typed if chosen else "", _take_text),
        )
        _file_input()


def _file_input() -> None:
    key = f"molecule_files_{st.session_state.get(_DROPS, 0)}"

    def dropped() -> None:
        st.session_state[_DROPS] = st.session_state.get(_DROPS, 0) + 1  # an empty box for the next drop
        if files := [SourceFile(file.name, file.getvalue()) for file in st.session_state[key]]:
            take_files(files)

    st.file_uploader(
        "The molecule's files",
        accept_multiple_files=True,
        key=key,
        on_change=dropped,
        max_upload_size=upload_cap(MAX_MEGABYTES),
        label_visibility="collapsed",
    )


def paste_input() -> None:
    def pasted() -> None:
        take_files([SourceFile("Pasted table", st.session_state[_PASTED].encode(errors="replace"))])

    example = "i,j,k,l,value\n1,,,,1200\n2,,,,2450\n1,1,2,,-90"
    st.text_area("Or paste it as text", placeholder=example, height=160, key=_PASTED, persist_state="session")
    st.button("Read the text", on_click=pasted)


def earlier_choice() -> None:
    def chosen() -> None:
        token, st.session_state[_EARLIER] = st.session_state[_EARLIER], None
        if token:
            reopen(token)

    if names := earlier_molecules():
        titles = dict(zip(names, distinct_titles(list(names.values())), strict=True))
        st.selectbox(
            "Earlier molecules",
            titles,
            index=None,
            format_func=lambda token: titles.get(token, ""),
            placeholder="Go back to one",
            key=_EARLIER,
            on_change=chosen,
            help="With their answers, edits and reference levels. They are kept for this browser.",
        )


def show_drop_messages(overlay_on: str | None = None) -> None:
    """`overlay_on` names the spectrum that this page draws, if any."""
    if unsaved := current_upload().unsaved:
        st.warning(plain(unsaved), icon=":material/warning:")
    show_wrong_entry()
    if (stray := st.session_state.get(_STRAY)) is None:
        return
    if isinstance(stray, SpectrumGiven):
        st.info(
            plain(f"{stray.file.name} is a measured spectrum, not a force field."), icon=":material/help:"
        )
    else:
        show_refusal(str(stray))
    with st.container(horizontal=True):
        label = plain(f"Overlay it on {overlay_on}") if overlay_on else "Overlay it on Spectrum"
        if isinstance(stray, SpectrumGiven) and st.button(label, type="primary"):
            offer_overlay(st.session_state.pop(_STRAY).file)
            if overlay_on:
                st.rerun()
            st.switch_page(page_path("spectrum"))
        st.button("Dismiss", on_click=st.session_state.pop, args=(_STRAY, None))
