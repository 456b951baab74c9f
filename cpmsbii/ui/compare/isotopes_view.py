"""The shifts of isotopologues against their parents, on the Compare page."""

from collections.abc import Sequence

import streamlit as st

from cpmsbii.analysis.isotope_shifts import SHIFTS_NOTE, Substitution, printed_shifts, shifts_csv
from cpmsbii.analysis.wording import with_unit
from cpmsbii.exports.latex import shifts_latex
from cpmsbii.plots.isotope_shifts import isotope_shift_figure
from cpmsbii.ui.common.charts import built_once, show_figure
from cpmsbii.ui.common.downloads import download
from cpmsbii.ui.common.text import plain

# The grid sizes a column by its first rows, and would cut off a later "(centre)".
_WIDE = {name: st.column_config.Column(width=112) for name in ("Parent", "Isotopologue")}


def show_isotope_shifts(found: tuple[Substitution, ...], marks: Sequence[str], notes: Sequence[str]) -> None:
    """`marks` explain the table's signs. The `notes` on the runs go into the files."""
    st.subheader(plain(with_unit("Isotope shifts", found[0].unit)), anchor=False)
    table_place, figure_place = st.columns((2, 1), gap="medium")
    for each in found:
        table_place.markdown(f"**{plain(each.name)}** against {plain(each.parent)}")
        table_place.dataframe(printed_shifts(each), hide_index=True, height="content", column_config=_WIDE)
    with figure_place:
        show_figure(built_once(isotope_shift_figure, found), "isotope_shifts")
    st.caption(" ".join([SHIFTS_NOTE, *marks]))
    with st.container(horizontal=True):
        download(
            "Shifts (CSV)",
            lambda: shifts_csv(found, " ".join(notes)).encode("utf-8-sig"),
            "isotope-shifts.csv",
        )
        download(
            "Shifts (LaTeX)",
            lambda: "\n".join(shifts_latex(each, [*marks, *notes]) for each in found),
            "isotope-shifts.tex",
        )
