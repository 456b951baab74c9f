"""The controls of how a spectrum is drawn, which the Spectrum and Compare pages share."""

import streamlit as st

from cpmsbii.analysis.broadening import LINE_SHAPES
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.analysis.wording import with_unit
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.plots.spectrum import SpectrumLook

_WIDTHS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100)
_DEFAULTS = {"width": 15, "shape": "Lorentzian", "descending": True, "overtones": False}
_TYPICAL_TOP = 3000.0  # cm⁻¹; other units get widths in the same proportion to their highest mode


def look_controls(spectrum: StickSpectrum) -> SpectrumLook:
    for name, value in _DEFAULTS.items():
        st.session_state.setdefault(f"form_look_{name}", value)
    scale = 1.0 if spectrum.unit == WAVENUMBERS else spectrum.harmonic[-1].energy / _TYPICAL_TOP
    width = st.select_slider(
        with_unit("Line width", spectrum.unit),
        _WIDTHS,
        format_func=lambda width: f"{width * scale:.3g}",
        key="form_look_width",
        persist_state="session",
        width=140,
        help="The full width at half height. It is for the eye: no width is computed.",
    )
    shape = st.segmented_control(
        "Line shape",
        list(LINE_SHAPES),
        required=True,
        key="form_look_shape",
        persist_state="session",
        label_visibility="collapsed",
    )
    descending = st.toggle("High to low", key="form_look_descending", persist_state="session")
    overtones = st.toggle(
        "All lines",
        key="form_look_overtones",
        persist_state="session",
        help="Extend the axis beyond the fundamentals, to every overtone and combination that was found.",
    )
    return SpectrumLook(scale * width, str(shape), descending, overtones)
