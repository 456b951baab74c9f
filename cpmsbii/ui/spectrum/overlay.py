"""A measured spectrum to draw over the computed one. It lasts for the session, and is not stored."""

import math
import secrets
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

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
from cpmsbii.problem.force_field import WAVENUMBERS, ForceField
from cpmsbii.ui.common.refusals import show_refusal
from cpmsbii.ui.common.status import show_notices
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor_limits
from cpmsbii.ui.molecule.source import within_limits

_OVERLAY = "spectrum_overlay"


@dataclass
class Overlay:
    """`frequencies` tell which molecule it belongs to. A new file gets new widgets."""

    frequencies: tuple[float, ...]
    file: SourceFile | None = None
    token: str = field(default_factory=lambda: f"overlay_{secrets.token_hex(4)}")
    choices: tuple[str | None, str | None] | None = None
    outcome: MeasuredSpectrum | str = ""
    trace: MeasuredTrace | None = None


def overlay_menu(force_field: ForceField) -> MeasuredTrace | None:
    if force_field.unit != WAVENUMBERS:
        return None
    overlay = st.session_state.get(_OVERLAY)
    # Freezing a mode leaves it the same molecule.
    if overlay is None or not set(force_field.frequencies) & set(overlay.frequencies):
        overlay = _replace(force_field.frequencies)
    purpose = "Overlay a measured spectrum."
    with st.popover("Measured", icon=":material/stacked_line_chart:", help=purpose), st.container(width=420):
        _file_input(overlay)
        if overlay.file:
            _reading_controls(overlay, overlay.file)
    return overlay.trace


def _replace(frequencies: tuple[float, ...], file: SourceFile | None = None) -> Overlay:
    overlay = st.session_state[_OVERLAY] = Overlay(frequencies, file)
    return overlay


def _file_input(overlay: Overlay) -> None:
    def dropped() -> None:
        if file := st.session_state[overlay.token]:
            _replace(overlay.frequencies, SourceFile(file.name, file.getvalue()))

    limits = visitor_limits()
    st.file_uploader(
        "A measured spectrum, as two columns or JCAMP-DX",
        key=overlay.token,
        on_change=dropped,
        max_upload_size=min(math.ceil(limits.upload_megabytes), MAX_MEGABYTES) if limits else MAX_MEGABYTES,
        help="Absorbance or transmittance, against wavenumbers or wavelengths.",
    )


def _reading_controls(overlay: Overlay, file: SourceFile) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(file.name, width="stretch")
        remove: dict[str, Any] = {
            "on_click": _replace,
            "args": (overlay.frequencies,),
            "key": "overlay_remove",
        }
        st.button("Remove", icon=":material/close:", type="tertiary", **remove)
    axis, scale = (
        st.selectbox(
            label,
            options,
            index=None,
            format_func=options.__getitem__,
            placeholder="As detected",
            key=f"{overlay.token}_{label}",
            persist_state="session",
        )
        for label, options in (("Axis", MEASURED_AXES), ("Values", MEASURED_SCALES))
    )
    if overlay.choices != (axis, scale):
        overlay.choices, overlay.trace = (axis, scale), None
        try:
            overlay.outcome = read = read_measured_spectrum(within_limits([file])[0], axis, scale)
            overlay.trace = MeasuredTrace(read.name, read.wavenumbers, read.absorbance)
        except InputError as error:
            overlay.outcome = str(error)
    if isinstance(outcome := overlay.outcome, str):
        show_refusal(outcome)
        return
    low, high = outcome.wavenumbers[[0, -1]]
    st.caption(
        plain(
            f"Read as {MEASURED_SCALES[outcome.scale]} against {MEASURED_AXES[outcome.axis]}: "
            f"{len(outcome.wavenumbers):,} points from {low:.0f} to {high:.0f} cm⁻¹. It is drawn as "
            "absorbance, scaled to the tallest computed peak."
        )
    )
    show_notices(outcome.warnings)
