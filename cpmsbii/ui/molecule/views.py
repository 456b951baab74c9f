"""What was understood of an uploaded force field, in figures."""

from collections.abc import Sequence

import streamlit as st

from cpmsbii.analysis.wording import decimals, with_unit
from cpmsbii.messages import Notice
from cpmsbii.plots.force_field import coupling_map, frequency_figure
from cpmsbii.problem.force_field import ForceField
from cpmsbii.ui.common.charts import show_figure
from cpmsbii.ui.common.text import plain

_FORMAT_NAMES = {
    "gaussian": "Gaussian log",
    "gaussian-fchk": "Gaussian checkpoint",
    "cfour": "CFOUR",
    "orca": "ORCA",
    "vhci": "VHCI or LOVCI",
    "mlcp": "MLCP",
    "sindo": "SINDO",
    "midascpp": "MidasCpp",
    "table": "Table",
    "built": "Built here",
}
_ORDER_NAMES = {1: "Linear", 2: "Quadratic", 3: "Cubic", 4: "Quartic", 5: "Quintic", 6: "Sextic"}


def show_summary(format_name: str, force_field: ForceField) -> None:
    counts: dict[str, int] = {}
    for order, count in force_field.terms_by_order().items():
        name = _ORDER_NAMES.get(order, "Higher")
        counts[name] = counts.get(name, 0) + count
    harmonic = sum(force_field.frequencies) / 2
    with st.container(horizontal=True, gap="medium"):
        st.metric("Format", _FORMAT_NAMES[format_name], width="content")
        st.metric("Modes", force_field.modes, width="content")
        for name, count in counts.items():
            st.metric(f"{name} terms", f"{count:,}", width="content")
        label = with_unit("Harmonic ZPE", force_field.unit)
        st.metric(label, f"{harmonic:.{decimals(force_field.unit)}f}", width="content")


def show_warnings(notices: Sequence[Notice]) -> None:
    """In one box, since a log often brings three or four and the figures should stay in sight."""
    if notices:
        bullet = "- " if len(notices) > 1 else ""
        st.warning("\n".join(bullet + plain(notice.message) for notice in notices), icon=":material/warning:")


def show_modes(force_field: ForceField) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        show_figure(frequency_figure(force_field), "harmonic_frequencies")
        st.caption("Labels and frozen modes use these numbers. They count from 1, whatever the file does.")
    with right:
        show_figure(coupling_map(force_field), "coupling_map")
        st.caption(
            "The root sum of squares of all coefficients that join two modes; the diagonal holds each mode's "
            "own. The more bright squares, the more rank a run needs."
        )
