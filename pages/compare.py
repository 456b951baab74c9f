import streamlit as st

from cpmsbii.ui.common.departure import depart_if_asked
from cpmsbii.ui.common.navigation import ensure_navigation
from cpmsbii.ui.common.opened_run import turn_to_new_molecule
from cpmsbii.ui.common.refusals import show_pending_refusal
from cpmsbii.ui.common.run_page import is_spectrum
from cpmsbii.ui.compare.comparison_view import show_comparison
from cpmsbii.ui.compare.run_selection import scheme_duel, select_runs
from cpmsbii.ui.compare.spectra_view import SPECTRA_APART, show_spectra
from cpmsbii.ui.compare.standard import standard_choice

ensure_navigation()
depart_if_asked()
turn_to_new_molecule()

with st.container(horizontal=True, vertical_alignment="bottom"):
    st.header("Compare", anchor=False)
    scheme_duel()
with st.container():
    show_pending_refusal()

runs_place, standard_place = st.columns(2, border=True)
with runs_place:
    chosen = select_runs()

spectra = [each for each in chosen if is_spectrum(each[1])]
level_lists = [each for each in chosen if each not in spectra]
if level_lists:
    with standard_place:
        standard = standard_choice(level_lists)
    show_comparison(level_lists, standard)
if spectra:
    standard_place.caption(SPECTRA_APART)
    if level_lists:
        st.subheader("Spectra", anchor=False)
    show_spectra(spectra)
if not chosen:
    standard_place.markdown(
        "**Nothing to compare yet**\n\n"
        "Add stored runs here, or tick them on the Runs page, to overlay their levels, errors, convergence "
        "and shifts, with exact levels, the paper's tables or your own. Or press **Paper against adaptive** "
        "to race those two schemes."
    )
