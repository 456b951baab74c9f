"""A snapshot's sticks, worked out once for all viewers and ticks."""

import streamlit as st

from cpmsbii.analysis.sticks import StickSpectrum, stick_spectrum
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.problem.force_field import ForceField
from cpmsbii.ui.common.charts import without_progress


def sticks_of(snapshot: Snapshot, force_field: ForceField) -> StickSpectrum:
    return _worked_out(id(force_field), hash(without_progress(snapshot)), snapshot, force_field)[1]


# The force field stays in the cache, so that no other can take the identity in its key.
@st.cache_resource(show_spinner=False, max_entries=64, ttl="30m")
def _worked_out(
    identity: int, digest: int, _snapshot: Snapshot, _force_field: ForceField
) -> tuple[ForceField, StickSpectrum]:
    return _force_field, stick_spectrum(_snapshot, _force_field)
