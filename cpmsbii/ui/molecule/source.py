"""The files of the molecule being prepared, and the answers that reading them needs."""

import math
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import streamlit as st

from cpmsbii.formats import (
    CONVENTIONS,
    UNITS,
    CompanionsNeeded,
    ConventionNeeded,
    ImaginaryModes,
    Reading,
    SourceFile,
    list_jobs,
    read_force_field,
)
from cpmsbii.formats.source import MAX_MEGABYTES, excess
from cpmsbii.formats.tables.editing import Rows
from cpmsbii.messages import InputError, Notice
from cpmsbii.ui.common.refusals import show_refusal
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor_limits

_UPLOAD, _PASTED = "molecule_upload", "molecule_pasted"


@dataclass
class Upload:
    """It lives in the session, since a file uploader forgets its files on a page switch."""

    files: tuple[SourceFile, ...] = ()
    job: int | None = None
    token: str = field(default_factory=lambda: secrets.token_hex(4))
    options: tuple[str | None, str | None, tuple[str, ...]] | None = None
    outcome: Reading | InputError | None = None
    mode_names: tuple[str, ...] = ()
    changes: Rows = field(default_factory=dict)
    reference_warnings: tuple[Notice, ...] = ()

    @cached_property
    def jobs(self) -> tuple[str, ...]:
        try:
            return list_jobs(within_limits(self.files))
        except InputError:
            return ()  # Reading the files reports the same fault.

    def key(self, widget: str) -> str:
        """New files start with new widgets, so that no answer carries over to another molecule."""
        return f"molecule_{widget}_{self.token}"


def within_limits(files: Sequence[SourceFile]) -> Sequence[SourceFile]:
    """Files are read in the server itself, where a classroom's caps on time and memory do not reach."""
    limits = visitor_limits()
    if limits and (limit := excess(files, limits.upload_megabytes, limits.upload_lines)):
        raise InputError(
            f"{', '.join(file.name for file in files)}: the size is over this server's limit of {limit}. "
            "Run cpmsbii on your own computer for a force field this large."
        )
    return files


def current_upload() -> Upload:
    return st.session_state.setdefault(_UPLOAD, Upload())


def load(*files: SourceFile) -> None:
    st.session_state[_UPLOAD] = Upload(files)


def file_input(upload: Upload, label: str) -> None:
    def dropped() -> None:
        new = [SourceFile(file.name, file.getvalue()) for file in st.session_state[upload.key("files")]]
        if isinstance(upload.outcome, CompanionsNeeded) and not _stands_alone(new):
            new = list({file.name: file for file in (*upload.files, *new)}.values())
        load(*new)

    limits = visitor_limits()
    st.file_uploader(
        label,
        accept_multiple_files=True,
        key=upload.key("files"),
        on_change=dropped,
        max_upload_size=min(math.ceil(limits.upload_megabytes), MAX_MEGABYTES) if limits else MAX_MEGABYTES,
        help="The format is told by content, not by name. Drop CFOUR's or MLCP's files together.",
    )


def _stands_alone(files: list[SourceFile]) -> bool:
    try:
        read_force_field(within_limits(files))
    except InputError as error:
        return isinstance(error, ConventionNeeded | ImaginaryModes)
    return True


def paste_input() -> None:
    example = "i,j,k,l,value\n1,,,,1200\n2,,,,2450\n1,1,2,,-90"
    st.text_area("Or paste it as text", placeholder=example, height=160, key=_PASTED, persist_state="session")
    st.button(
        "Read the text",
        on_click=lambda: load(SourceFile("Pasted table", st.session_state[_PASTED].encode(errors="replace"))),
    )


def read_upload(upload: Upload) -> Reading | InputError:
    unit, convention, frozen = (
        st.session_state.get(upload.key(name)) for name in ("unit", "convention", "freeze")
    )
    options = (unit, convention, tuple(frozen or ()))
    if upload.outcome is not None and options == upload.options:
        return upload.outcome
    upload.options = options
    try:
        with st.spinner("Reading…"):
            upload.outcome = read_force_field(
                within_limits(upload.files),
                unit=unit,
                convention=convention,
                freeze=options[2],
                job=upload.job,
            )
        names = upload.outcome.problem.force_field.mode_names
    except InputError as error:
        upload.outcome = error.with_traceback(None)
        names = error.names if isinstance(error, ImaginaryModes) else ()
    known = {*upload.mode_names, *names}
    upload.mode_names = tuple(sorted(known, key=lambda name: (len(name.rstrip("abcde")), name)))
    return upload.outcome


def _job_choice(upload: Upload) -> None:
    def chosen() -> None:
        # Another job is another molecule, to which frozen modes and edits do not carry over.
        st.session_state[_UPLOAD] = Upload(upload.files, st.session_state[upload.key("job")])

    read = upload.job or (upload.outcome.job if isinstance(upload.outcome, Reading) else None)
    st.selectbox(
        "Job",
        range(1, len(upload.jobs) + 1),
        index=read and read - 1,
        format_func=lambda number: f"{number}: {upload.jobs[number - 1]}",
        placeholder="Choose one",
        key=upload.key("job"),
        on_change=chosen,
        help="The file holds several force fields, one after the other.",
    )


def reading_options(upload: Upload) -> None:
    if upload.jobs:
        _job_choice(upload)
    st.selectbox(
        "Unit",
        UNITS,
        index=None,
        format_func=lambda unit: unit.replace("cm-1", "cm⁻¹"),
        placeholder="As stated, else cm⁻¹",
        key=upload.key("unit"),
        persist_state="session",
        help="The unit of the file's values. Energies are converted to cm⁻¹.",
    )
    st.selectbox(
        "Convention",
        CONVENTIONS,
        index=None,
        format_func=str.capitalize,
        placeholder="As the format has it",
        key=upload.key("convention"),
        persist_state="session",
        help="A derivative φ₁₁₂ adds φ₁₁₂ q₁²q₂ / 2 to V. A monomial coefficient is already divided.",
    )
    st.multiselect(
        "Frozen modes",
        upload.mode_names,
        placeholder="None",
        select_all=False,
        key=upload.key("freeze"),
        persist_state="session",
        help="A frozen mode stays at q = 0: it has no levels and no zero-point energy.",
    )


def show_question(upload: Upload, error: InputError) -> None:
    """A refusal, with the button that resolves it where there is one."""

    def answer(widget: str, value: object) -> None:
        st.session_state[upload.key(widget)] = value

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
            column.button(f"Read as {convention}s", on_click=answer, args=("convention", convention))
        return
    show_refusal(str(error))
    if isinstance(error, ImaginaryModes):
        frozen = [*st.session_state.get(upload.key("freeze"), ()), *error.names]
        label = plain(f"Freeze mode {', '.join(error.names[:10])} and go on")
        st.button(label, icon=":material/ac_unit:", type="primary", on_click=answer, args=("freeze", frozen))
    elif isinstance(error, CompanionsNeeded):
        st.caption("Drop the missing files in the sidebar. They are added to what is here.")
