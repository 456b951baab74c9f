"""What a built force field is good for, and the way to a better harmonic field."""

from collections.abc import Callable, Sequence
from typing import Literal

import streamlit as st

from cpmsbii.formats import SourceFile, read_harmonic_field
from cpmsbii.formats.source import MAX_MEGABYTES
from cpmsbii.messages import PROVENANCE, InputError, Notice
from cpmsbii.molecule.structure import HarmonicField
from cpmsbii.ui.common.derivation import Blueprint
from cpmsbii.ui.common.field_orders import field_cost, want_at_once
from cpmsbii.ui.common.molecule_choice import Choice
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.run_actions import cost_text
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.upload import Upload, within_limits, work_on
from cpmsbii.ui.common.visitor import upload_cap
from cpmsbii.ui.molecule.variants import as_upload, variant_of

_METHOD, _METHOD_NAME = "b3lyp/def2-svp", "B3LYP/def2-SVP"
_IMPROVING = "molecule_to_improve"


def show_grade(choice: Choice) -> None:
    said = {notice.code: plain(notice.message) for notice in choice.context.warnings}
    if "qualitative" in said:
        with st.container(horizontal=True, vertical_alignment="center", key="grade"):
            st.container().warning(said["qualitative"], icon=":material/warning:")
            better_field_button(lambda: as_upload(choice), "grade")
    elif "hybrid" in said:
        st.caption(f":material/info: {said['hybrid']}")


def show_provenance(notices: Sequence[Notice]) -> None:
    if told := [notice.message for notice in notices if notice.code in PROVENANCE]:
        with st.expander("How this force field was made"):
            st.markdown("\n\n".join(map(plain, told)))


def harmonic_field_control(upload: Upload) -> None:
    """In the sidebar, for any molecule that has a geometry."""
    if upload.record.harmonic:
        if st.button("Back to its own harmonic field", icon=":material/undo:", width="stretch"):
            with explained():
                work_on(variant_of(upload, harmonic=None))
                st.rerun()
    else:
        better_field_button(lambda: upload, "sidebar")


def better_field_button(molecule: Callable[[], Upload], place: str) -> None:
    """The session keeps the dialog open, since the end of a run would close it."""
    width: Literal["stretch", "content"] = "stretch" if place == "sidebar" else "content"
    if st.button("Better harmonic field", icon=":material/upgrade:", key=f"improve_{place}", width=width):
        st.session_state[_IMPROVING] = (place, molecule())
    if (asked := st.session_state.get(_IMPROVING)) and asked[0] == place:
        st.dialog("A better harmonic field", on_dismiss=_close)(_ways)(asked[1])


def _close() -> None:
    st.session_state.pop(_IMPROVING, None)


def _ways(upload: Upload) -> None:
    st.markdown(
        "The harmonic frequencies need a good method. The anharmonic part is far less demanding, and stays."
    )
    dropped = st.file_uploader(
        "**Drop a frequency job** of this molecule: Gaussian's log or .fchk, or ORCA's .hess",
        max_upload_size=upload_cap(MAX_MEGABYTES),
    )
    with st.container(), explained():
        if dropped:
            _improve(
                upload, read_harmonic_field(within_limits([SourceFile(dropped.name, dropped.getvalue())]))
            )
    st.markdown("**Or compute it here,** with PySCF.")
    try:
        with st.spinner("Estimating its cost…"):
            blueprint = variant_of(upload, harmonic=_METHOD).origin()
            assert isinstance(blueprint, Blueprint)
            if isinstance(cost := field_cost(blueprint.recipe), InputError):
                raise cost
    except InputError as error:
        st.info(plain(str(error)), icon=":material/info:")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button(f"Compute {_METHOD_NAME}", type="primary", icon=":material/play_arrow:"):
            _improve(upload, _METHOD)
        st.caption(f"It takes {cost_text(cost)}.")


def _improve(upload: Upload, harmonic: str | HarmonicField) -> None:
    conformer = upload.record.conformer if isinstance(harmonic, str) else 1  # a job is of its own conformer
    work_on(variant_of(upload, harmonic=harmonic, conformer=conformer))
    _close()
    want_at_once()
    st.rerun()
