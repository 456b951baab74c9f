import streamlit as st

from cpmsbii.ui.common.navigation import ensure_navigation
from cpmsbii.ui.common.refusals import show_pending_refusal
from cpmsbii.ui.compare.comparison_view import show_comparison
from cpmsbii.ui.compare.run_selection import scheme_duel, select_runs
from cpmsbii.ui.molecule.references import reference_input

ensure_navigation()

with st.container(horizontal=True, vertical_alignment="bottom"):
    st.header("Compare", anchor=False)
    scheme_duel()
with st.container():
    show_pending_refusal()

with st.container(horizontal=True, vertical_alignment="bottom"):
    chosen = select_runs()
    with st.popover("Your reference levels", icon=":material/upload:"):
        uploaded = reference_input("compare")

if chosen:
    show_comparison(chosen, uploaded)
else:
    st.info(
        "Choose stored runs above to overlay their levels, errors, convergence and shifts, with exact "
        "levels, the paper's tables or your own. Or press **Paper against adaptive** to race both schemes.",
        title="Nothing to compare yet",
        icon=":material/compare_arrows:",
    )
