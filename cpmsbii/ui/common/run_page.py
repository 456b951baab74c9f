"""Which page shows a run: Spectrum for a spectrum, and Explore for a list of levels."""

import streamlit as st

from cpmsbii.engine.requests import SpectrumRequest
from cpmsbii.engine.schemes.registry import schemes_for
from cpmsbii.messages import InputError
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.ui.common.address import set_address
from cpmsbii.ui.common.navigation import page_path

SPECTRUM_PAGE = "spectrum"


def is_spectrum(run: Run) -> bool:
    """False where the run is too damaged to tell."""
    try:
        snapshot = run.state().snapshot
        return (snapshot or run.folder.job()).settings.scheme in schemes_for(SpectrumRequest)
    except InputError:
        return False


def page_of(run: Run) -> str:
    return SPECTRUM_PAGE if is_spectrum(run) else "explore"


def address_run(run: Run) -> None:
    """Make it the run that its page shows. The other page keeps its own."""
    set_address("run", run.id, SPECTRUM_PAGE if is_spectrum(run) else "")


def switch_to_page_of(run: Run) -> None:
    """For a link that led to the wrong page."""
    st.switch_page(page_path(page_of(run)), query_params={"run": run.id})
