"""A spectrum before its run, during it and after it."""

from collections.abc import Sequence

import streamlit as st

from cpmsbii.analysis.band_wording import model_text
from cpmsbii.analysis.caveats import FOR_INFORMATION, WIDE_BAR, has_unreported_wide_bars, outdated_bars
from cpmsbii.analysis.experiment import experiment_of
from cpmsbii.analysis.sticks import StickSpectrum, before_any_line
from cpmsbii.analysis.wording import duration, modes_text, settings_in_use
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.messages import PROVENANCE, Notice
from cpmsbii.problem.presets import Preset
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.records import RunState
from cpmsbii.ui.common.molecule_choice import Choice
from cpmsbii.ui.common.refusals import explained
from cpmsbii.ui.common.server_state import preset, tick_seconds, workbench
from cpmsbii.ui.common.status import (
    activity,
    progress_of,
    settled_notices,
    show_ending,
    show_notices,
    status_badge,
)
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.visitor import visitor
from cpmsbii.ui.explore.remedy_buttons import remedy_buttons
from cpmsbii.ui.molecule.grade import show_provenance
from cpmsbii.ui.spectrum.band_view import show_bands
from cpmsbii.ui.spectrum.overlay import settled_overlay
from cpmsbii.ui.spectrum.sticks_cache import sticks_of
from cpmsbii.ui.spectrum.table_view import numbering_warning, show_band_details, show_band_table


def show_harmonic(subject: Choice, settings: Settings) -> None:
    force_field = subject.problem.force_field
    snapshot = before_any_line(force_field, settings)
    spectrum = sticks_of(snapshot, force_field)
    experiment = experiment_of(subject.context.references, spectrum.bands)
    invitation = (
        " For your own molecule, type its name or drop its files in the sidebar." if subject.preset else ""
    )
    st.markdown(f"This is the **harmonic** spectrum. **Run** moves the lines to their places.{invitation}")
    _say_if_weights(spectrum)
    with st.container():
        overlay = settled_overlay(force_field, subject.context.overlay, None)
    show_bands(spectrum, force_field, experiment, overlay, subject.context.warnings)
    show_band_table(spectrum, experiment)
    _show_source(snapshot.model.still_true(subject.context.warnings))
    if subject.preset:
        _show_origin(subject.preset)


def show_spectrum_run(run: Run, *, live: bool) -> None:
    st.fragment(_panel, run_every=2 * tick_seconds() if live else None)(run.id, live)


def _panel(run_id: str, was_live: bool) -> None:
    run = workbench().store.get(run_id)
    if run is None or (state := run.state()).active != was_live:
        st.rerun()  # the whole page, which drops the timer
    with explained(), st.container(gap="xsmall"):
        if state.status == "damaged":
            show_ending(state)
        else:
            _results(run, state)


def _results(run: Run, state: RunState) -> None:
    job, context = run.folder.job(), run.folder.context()
    force_field = job.problem.force_field
    snapshot = state.snapshot or before_any_line(force_field, job.settings)
    spectrum = sticks_of(snapshot, force_field)
    experiment = experiment_of(context.references, spectrum.bands)
    notices = [notice for notice in settled_notices(state) if notice.message != state.reason]
    _status_line(run, state, spectrum)
    with st.container(gap="xsmall"):
        show_ending(state)
        show_notices(notice for notice in notices if notice.code not in FOR_INFORMATION)
        if outdated := outdated_bars(snapshot):
            st.caption(f":material/info: {outdated} Press Run for today's.")
        remedy_buttons(run, state)
        _say_if_weights(spectrum)
        overlay = settled_overlay(force_field, context.overlay, run)
    show_bands(spectrum, force_field, experiment, overlay, context.warnings)
    editable = spectrum.computed and not state.active and workbench().owns(visitor(), run)
    show_band_table(spectrum, experiment, run if editable else None)
    if doubt := numbering_warning(run, experiment):
        st.warning(plain(doubt), icon=":material/warning:")
    show_band_details(spectrum)
    if about := [notice for notice in notices if notice.code in FOR_INFORMATION]:
        with st.expander("About this model"):
            show_notices(about)
    _show_source(snapshot.model.still_true(context.warnings))
    if job.preset:
        _show_origin(preset(job.preset))
    if state.snapshot:
        with st.expander("Settings and record"):
            facts = {"Run": run.entry.name} | settings_in_use(snapshot) | {"Version": state.program_version}
            st.text("\n".join(f"{name}: {value}" for name, value in facts.items() if value != "—"))


def _status_line(run: Run, state: RunState, spectrum: StickSpectrum) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        status_badge(state)
        if state.active:
            st.text(activity(run, state), width="stretch")
            st.progress(progress_of(state), width=160)
        elif state.snapshot and spectrum.computed:
            _flag_wide_bars(state.snapshot, spectrum)
            model = model_text(state.snapshot.model, spectrum.with_intensities)
            st.markdown(f"**Model:** {model}.", width="stretch")
            found = f"{len(spectrum.computed)} lines in {duration(state.snapshot.seconds)}"
            st.caption(f"{found}. Click one, or drag to zoom.", width="content")
        else:
            st.text("Only the harmonic spectrum is shown.", width="stretch")


def _flag_wide_bars(snapshot: Snapshot, spectrum: StickSpectrum) -> None:
    wide = [band.mode for band in spectrum.bands if (band.total_uncertainty or 0.0) > WIDE_BAR]
    if wide and has_unreported_wide_bars(snapshot):
        st.badge(
            f"{len(wide)} wide bar{'s' * (len(wide) > 1)}",
            color="orange",
            icon=":material/warning:",
            help=plain(f"Uncertain by over {WIDE_BAR:g} {WAVENUMBERS}: {modes_text(wide)}."),
        )


def _say_if_weights(spectrum: StickSpectrum) -> None:
    if not spectrum.with_intensities:
        st.caption(
            ":material/info: This force field has no dipole moment, so the heights are not intensities: each "
            "is the weight of the fundamentals in that line."
        )


def _show_source(notices: Sequence[Notice]) -> None:
    show_notices(notice for notice in notices if notice.code not in PROVENANCE)
    show_provenance(notices)


def _show_origin(origin: Preset) -> None:
    with st.expander("About this force field, and its sources"):
        st.markdown(plain(" ".join(origin.description.split())))
        for citation in origin.citations:
            st.caption(plain(citation))
