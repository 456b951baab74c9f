"""A measured spectrum to draw over the computed one. It is stored with the run and with the molecule."""

from dataclasses import replace
from functools import lru_cache

import streamlit as st

from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.formats import (
    MEASURED_AXES,
    MEASURED_SCALES,
    MeasuredSpectrum,
    SourceFile,
    read_measured_spectrum,
)
from cpmsbii.formats.references.measured_points import MAX_MEGABYTES
from cpmsbii.messages import InputError
from cpmsbii.plots.spectrum import MeasuredTrace
from cpmsbii.problem.force_field import ForceField
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.records import KeptFile, Overlay
from cpmsbii.ui.common.additions import amend_molecule
from cpmsbii.ui.common.refusals import explained, explained_later, show_refusal
from cpmsbii.ui.common.server_state import workbench
from cpmsbii.ui.common.status import show_notices
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.upload import within_limits
from cpmsbii.ui.common.visitor import upload_cap, visitor

_NEW, _NOT_STORED, _REVISION = "overlay_new", "overlays_not_stored", "overlay_revision"


def offer_overlay(file: SourceFile) -> None:
    """For whichever spectrum is drawn next."""
    with explained_later():
        _put(Overlay(KeptFile.of(file.name, within_limits([file])[0].content)))


def _put(overlay: Overlay | None) -> None:
    st.session_state.update({_NEW: overlay, _REVISION: st.session_state.get(_REVISION, 0) + 1})


def settled_overlay(force_field: ForceField, stored: Overlay | None, run: Run | None) -> Overlay | None:
    """Stores a new one. A run gets it once it has ended, and someone else's run never."""
    waiting = st.session_state.setdefault(_NOT_STORED, {})
    if _NEW in st.session_state:
        stored = new = st.session_state[_NEW]
        amend_molecule(force_field, lambda context: replace(context, overlay=new))
        waiting |= {run.id: new} if run else {}
        del st.session_state[_NEW]
    if run is None or run.id not in waiting:
        return stored
    overlay = waiting[run.id]
    if not run.state().active and workbench().owns(visitor(), run):
        with explained():
            workbench().change_context(visitor(), run, replace(run.folder.context(), overlay=overlay))
            del waiting[run.id]
    return overlay


def overlay_menu(force_field: ForceField, overlay: Overlay | None) -> MeasuredTrace | None:
    if force_field.unit != WAVENUMBERS:
        return None
    outcome, trace = _read(overlay) if overlay else (None, None)
    icon = ":material/error:" if isinstance(outcome, str) else ":material/stacked_line_chart:"
    with st.popover("Measured", icon=icon, help="Overlay a measured spectrum."), st.container(width=420):
        _file_input()
        if overlay and outcome:
            _reading_controls(overlay, outcome)
    return trace


@lru_cache(maxsize=8)
def _read(overlay: Overlay) -> tuple[MeasuredSpectrum | str, MeasuredTrace | None]:
    file = SourceFile(overlay.file.name, overlay.file.content)
    try:
        read = read_measured_spectrum(file, overlay.axis, overlay.scale, column=overlay.column)
    except InputError as error:
        return str(error), None
    return read, MeasuredTrace(read.name, read.wavenumbers, read.absorbance, read.peaks_only)


def _file_input() -> None:
    key = f"overlay_file_{st.session_state.get(_REVISION, 0)}"

    def dropped() -> None:
        if file := st.session_state[key]:
            offer_overlay(SourceFile(file.name, file.getvalue()))

    st.file_uploader(
        "A measured spectrum, as two columns or JCAMP-DX",
        key=key,
        on_change=dropped,
        max_upload_size=upload_cap(MAX_MEGABYTES),
        help="Absorbance or transmittance, against wavenumbers or wavelengths.",
    )


def _reading_controls(overlay: Overlay, outcome: MeasuredSpectrum | str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(overlay.file.name, width="stretch")
        st.button(
            "Remove",
            icon=":material/close:",
            type="tertiary",
            on_click=_put,
            args=(None,),
            key="overlay_remove",
        )
    _choice("Axis", "axis", MEASURED_AXES, overlay)
    _choice("Values", "scale", MEASURED_SCALES, overlay)
    columns = (overlay.column,) if isinstance(outcome, str) else outcome.columns
    if overlay.column or len(columns) > 1:
        _choice("Spectrum", "column", {name: name for name in columns if name}, overlay)
    if isinstance(outcome, str):
        show_refusal(outcome)
        return
    low, high = outcome.wavenumbers[[0, -1]]
    kind, drawn = ("peaks", "sticks") if outcome.peaks_only else ("points", "absorbance")
    st.caption(
        plain(
            f"Read as {MEASURED_SCALES[outcome.scale]} against {MEASURED_AXES[outcome.axis]}: "
            f"{len(outcome.wavenumbers):,} {kind} from {low:.0f} to {high:.0f} cm⁻¹. It is drawn as "
            f"{drawn}, scaled to the tallest computed peak."
        )
    )
    show_notices(outcome.warnings)


def _choice(label: str, name: str, titles: dict[str, str], overlay: Overlay) -> None:
    key, value = f"overlay_{name}", getattr(overlay, name)
    st.session_state[key] = value if value in titles else None
    st.selectbox(
        label,
        titles,
        index=None,
        format_func=titles.__getitem__,
        placeholder="As detected",
        key=key,
        on_change=lambda: _put(replace(overlay, **{name: st.session_state[key]})),
    )
