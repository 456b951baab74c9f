"""The parts of the Molecule page that turn a reading into the molecule for Explore."""

from dataclasses import replace

import streamlit as st

from cpmsbii.analysis.wording import basis_text
from cpmsbii.formats import TEMPLATE, Reading, SourceFile, write_table
from cpmsbii.formats.references.numbering import numbering_notice
from cpmsbii.messages import Notice
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import MAX_MODES, ForceField
from cpmsbii.ui.common.downloads import download, file_stem
from cpmsbii.ui.common.job_form import whole_numbers
from cpmsbii.ui.common.molecule_choice import Molecule, carry_to_explore
from cpmsbii.ui.common.reference_input import levels_were_given, reference_input
from cpmsbii.ui.common.reference_labels import show_reference
from cpmsbii.ui.molecule.source import Upload, load

FORMATS = """\
| From | Drop |
|---|---|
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


def basis_input(upload: Upload, reading: Reading) -> str:
    stated = reading.problem.basis
    return st.text_input(
        "Basis functions",
        placeholder=basis_text(stated) if stated else "Chosen for you",
        key=upload.key("basis"),
        persist_state="session",
        help="One number for all modes, or one for each mode that is not frozen: 10, 12, 8.",
    )


def reference_choice(upload: Upload, reading: Reading) -> tuple[Reference, ...]:
    st.caption(
        "Give measured levels or another program's, and Explore plots each level's error and lists what "
        "stayed unmatched. Without any, it plots its own estimate of the error."
    )
    own = reference_input(upload.key("reference"), reading.problem.force_field)
    references = [own.reference] if own else []
    upload.reference_warnings = own.warnings if own else ()
    if reading.reference and st.toggle(
        "Compare with the log's own VPT2 fundamentals", True, key=upload.key("vpt2"), persist_state="session"
    ):
        references.append(reading.reference)
        show_reference(reading.reference)
    return tuple(references)


def prepared_molecule(
    upload: Upload, reading: Reading, force_field: ForceField, basis: str, references: tuple[Reference, ...]
) -> Molecule:
    sizes = whole_numbers("The basis", basis, most=MAX_MODES) if basis.strip() else reading.problem.basis
    problem = replace(reading.problem, force_field=force_field, basis=sizes)
    warnings = [*reading.warnings, *upload.reference_warnings]
    if force_field != reading.problem.force_field:
        warnings.append(Notice("edited", "The constants were edited, so they are no longer the file's."))
    own = [reference for reference in references if reference is not reading.reference]
    warnings += filter(None, (numbering_notice(reference, force_field) for reference in own))
    return Molecule(problem, references, tuple(warnings))


def headline_warnings(molecule: Molecule, reading: Reading) -> list[Notice]:
    """A reference's numbering is explained on its own tab, beside the remedy."""
    pointer = Notice("numbering", "Labels and energies disagree: see the Reference levels tab.")
    return [
        pointer if notice.code == "numbering" and notice not in reading.warnings else notice
        for notice in molecule.warnings
    ]


def levels_are_waiting(upload: Upload, reading: Reading, references: tuple[Reference, ...]) -> bool:
    """Whether the user gave reference levels that cannot be used as they stand."""
    return levels_were_given(upload.key("reference")) and all(
        each is reading.reference for each in references
    )


def molecule_actions(molecule: Molecule | None, *, waiting: bool) -> None:
    if molecule:
        problem = molecule.problem
        download(
            "Cleaned force field",
            lambda: write_table(problem).encode("utf-8-sig"),
            f"{file_stem(problem.name)}-cleaned.csv",
            "Our own table, with your changes. It reads back the same, here or on the command line.",
        )
    pressed = st.button(
        "Use in Explore", type="primary", icon=":material/arrow_forward:", disabled=waiting or not molecule
    )
    if pressed and molecule and not waiting:
        carry_to_explore(molecule.problem, molecule.references, molecule.warnings)
