"""The Molecule page's guide, warnings and ways onward."""

from collections.abc import Sequence

import streamlit as st

from cpmsbii.engine.snapshot import ModelRecord
from cpmsbii.formats import TEMPLATE, Reading, SourceFile, write_table
from cpmsbii.messages import PROVENANCE, Notice
from cpmsbii.problem.definition import Problem
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.downloads import download, file_stem
from cpmsbii.ui.common.navigation import page_path
from cpmsbii.ui.common.upload import Upload, load

FORMATS = """\
| From | Drop |
|---|---|
| A geometry | an XYZ, MOL or SDF file |
| A plain frequency job | Gaussian's log or `.fchk`, or ORCA's `.hess` |
| Gaussian 09, 16 | the log or the `.fchk` of a `Freq=Anharmonic` job |
| CFOUR | `quadratic`, `cubic` and `quartic`; for more, `QUADRATURE`, `coriolis` and the `dipole` files |
| ORCA | the `.vpt2` file |
| VHCI, LOVCI | the `.inp` file |
| MLCP | the `f2`, `f3` and `f4` files |
| SINDO, MidasCpp | the `.mop` file |
| A spreadsheet | `i,j,k,l,value` as CSV, text or xlsx |
"""


def template_buttons() -> None:
    download("Template (CSV)", lambda: TEMPLATE, "force-field-template.csv", "A small table to fill in.")
    example = SourceFile("Example.csv", TEMPLATE.encode())
    st.button("Try an example", icon=":material/science:", on_click=load, args=(example,))


def headline_warnings(context: Context, reading: Reading) -> tuple[Notice, ...]:
    """A reference's numbering is explained on its own tab, beside the remedy."""
    by_default = ModelRecord(coriolis=reading.problem.force_field.rotation is not None)
    pointer = Notice("numbering", "Labels and energies disagree: see the Reference levels tab.")
    return tuple(
        pointer if notice.code == "numbering" and notice not in reading.warnings else notice
        for notice in by_default.still_true(context.warnings)
        if notice.code not in PROVENANCE
    )


def molecule_actions(upload: Upload, problem: Problem | None, notices: Sequence[Notice]) -> None:
    if problem:
        download(
            "Cleaned force field",
            lambda: write_table(problem, notices).encode("utf-8-sig"),
            f"{file_stem(problem.name)}-cleaned.csv",
            "Our own table, with your changes. It reads back the same, here or on the command line.",
        )
    ready = problem is not None and not upload.record.waiting_levels
    for page, label in (("spectrum", "Get its spectrum"), ("explore", "Use in Explore")):
        if st.button(label, type="primary", icon=":material/arrow_forward:", disabled=not ready) and ready:
            upload.shown_on.clear()
            upload.update(chosen=True)
            st.switch_page(page_path(page))
