"""The tab of the molecule's reference levels."""

import streamlit as st

from cpmsbii.formats import Reading, SourceFile
from cpmsbii.runs.store.records import KeptFile
from cpmsbii.ui.common.reference_input import give_levels, given_levels, reference_input
from cpmsbii.ui.common.reference_labels import show_reference
from cpmsbii.ui.common.upload import Upload
from cpmsbii.ui.molecule.source import bound


def reference_tab(upload: Upload, reading: Reading) -> None:
    """The first of the molecule's references can be corrected here, and any can be removed."""
    st.caption(
        "Give measured levels or another program's. Explore plots each level's error against them, and "
        "Spectrum puts the fundamentals in its Experiment column."
    )
    key, given = upload.key("reference"), upload.given
    shown, others = st.session_state.get(f"{key}_state", (None, ()))
    if shown != given.references:  # a reload, or a change on another page
        waiting = upload.record.waiting_levels
        first = SourceFile(waiting.name, waiting.content) if waiting else next(iter(given.references), None)
        give_levels(key, first)
        others = given.references if waiting else given.references[1:]
    own, levels = reference_input(key, reading.problem.force_field), given_levels(key)
    references = (own.reference, *others) if own else others
    if references != given.references:
        for replaced in set(given.references) - set(others):
            given = given.without_reference(replaced.name)
        upload.update(given=given.with_reference(own.reference, own.warnings) if own else given)
    unusable = levels if own is None and isinstance(levels, SourceFile) else None
    upload.update(waiting_levels=unusable and KeptFile.of(unusable.name, unusable.content))
    st.session_state[f"{key}_state"] = (upload.given.references, others)
    for number, other in enumerate(others):
        show_reference(other)
        st.button("Remove these", key=f"{key}_other_{number}", on_click=_remove, args=(upload, other.name))
    if reading.reference and st.toggle(
        "Compare with the log's own VPT2 fundamentals", **bound(upload, "with_vpt2")
    ):
        show_reference(reading.reference)


def _remove(upload: Upload, name: str) -> None:
    upload.amend(lambda context: context.without_reference(name))
