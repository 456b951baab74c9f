"""Levels and fundamentals as LaTeX tables."""

import re
import textwrap
from collections.abc import Sequence

import pandas as pd

from cpmsbii.analysis.band_table import DETAILS_NOTE, band_details, marks_notes, printed_bands, table_note
from cpmsbii.analysis.band_wording import model_text
from cpmsbii.analysis.experiment import Experiment
from cpmsbii.analysis.isotope_shifts import SHIFTS_NOTE, Substitution, printed_shifts
from cpmsbii.analysis.rounding import rounded_levels, rounding_note
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.analysis.wording import surface_text
from cpmsbii.energy_units import DIMENSIONLESS
from cpmsbii.engine.snapshot import ModelRecord, Snapshot
from cpmsbii.exports.latex_spelling import latex_text, printable_text
from cpmsbii.problem.definition import Reference

_ALIGNMENT = {"Mode": "l", "Symmetry": "l", "Remarks": r"p{0.2\linewidth}", "Lines": r"p{0.29\linewidth}"}
_IN_PRINT = {"Symmetry": "Sym.", "Experiment": "Expt.", "Difference": "Diff.", "Intensity": "Int."}
_IN_PRINT |= {
    "Isotopologue": "Isotop.",
    "Harmonic shift": "Harm.",
    "Harmonic ratio": "Harm.",
    "Likeness": "Like.",
}
_ROWS_ON_A_PAGE = 40
_NUMBER = re.compile(r"[-+]?[\d.][-+\d.e ±]*", re.ASCII)
# TeX measures a caption or a cell on one line, and fails beyond 16,384 pt. In characters:
_LONGEST_CAPTION = 1200
_LONGEST_CELL = 200


def latex_table(
    name: str, snapshot: Snapshot, reference: Reference | None, cautions: Sequence[str] = ()
) -> str:
    table = rounded_levels(snapshot, reference)
    unit = "" if snapshot.unit == DIMENSIONLESS else f", in {snapshot.unit}"
    lead = f"Vibrational levels of {name}{unit}: {surface_text(snapshot.model)}."
    caption = " ".join([lead, rounding_note(snapshot, reference), *cautions])
    return booktabs_table(table, ["l" if heading == "Assignment" else "r" for heading in table], caption)


def band_latex(
    name: str,
    spectrum: StickSpectrum,
    model: ModelRecord,
    experiment: Experiment,
    cautions: Sequence[str] = (),
    *,
    details: bool = False,
) -> str:
    table = band_details(spectrum) if details else printed_bands(spectrum, experiment)
    note = " ".join([DETAILS_NOTE, *marks_notes([spectrum])]) if details else table_note(spectrum, experiment)
    table = table.loc[:, (table != "").any()].replace({"Symmetry": {'"': "''"}}, regex=True)
    unit = "" if spectrum.unit == DIMENSIONLESS else f", in {spectrum.unit}"
    lead = f"Fundamentals of {name}{unit}: {model_text(model, spectrum.with_intensities)}."
    caption = " ".join([lead, note, *cautions])
    alignments = [_ALIGNMENT.get(heading, "r") for heading in table]
    return booktabs_table(table.rename(columns=_IN_PRINT), alignments, caption, small=True)


def shifts_latex(substitution: Substitution, cautions: Sequence[str] = ()) -> str:
    table = printed_shifts(substitution).replace({"Symmetry": {'"': "''"}}, regex=True)
    lead = f"Isotope shifts of {substitution.name} against {substitution.parent}, in {substitution.unit}."
    alignments = [_ALIGNMENT.get(heading, "r") for heading in table]
    caption = " ".join([lead, SHIFTS_NOTE, *cautions])
    return booktabs_table(table.rename(columns=_IN_PRINT), alignments, caption, small=True)


def booktabs_table(
    table: pd.DataFrame, alignments: Sequence[str], caption: str, *, small: bool = False
) -> str:
    """Columns aligned "r" hold our own numbers, and are set as mathematics; all else is text."""
    caption, *rest = textwrap.wrap(printable_text(caption), _LONGEST_CAPTION, break_on_hyphens=False) or [""]
    caption, columns = f"\\caption{{{latex_text(caption)}}}", "".join(alignments)
    after = [*map(latex_text, rest), ""]
    size = [r"\footnotesize\setlength{\tabcolsep}{3pt}"] if small else []
    head = [r"\toprule", " & ".join(map(latex_text, table)) + r" \\", r"\midrule"]
    rows = [" & ".join(map(_cell, alignments, row)) + r" \\" for row in table.itertuples(index=False)]
    if len(rows) > _ROWS_ON_A_PAGE:
        opening = [r"% Needs \usepackage{booktabs,longtable}", *(f"{{{command}" for command in size)]
        opening.append(rf"\begin{{longtable}}{{{columns}}}")
        lines = [*opening, caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead", *rows]
        return "\n".join([*lines, r"\bottomrule", r"\end{longtable}" + "}" * small, *after])
    opening = [r"% Needs \usepackage{booktabs}", r"\begin{table}", r"\centering", caption, r"\smallskip"]
    lines = [*opening, *size, rf"\begin{{tabular}}{{{columns}}}", *head, *rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", *after])


def _cell(alignment: str, cell: str) -> str:
    if alignment == "r" and _NUMBER.fullmatch(cell):
        return "$" + cell.replace("±", r"\pm") + "$"
    text = printable_text(cell)
    is_cut = len(text) > _LONGEST_CELL and not alignment.startswith("p")
    return latex_text(text[:_LONGEST_CELL] + "…" if is_cut else text)
