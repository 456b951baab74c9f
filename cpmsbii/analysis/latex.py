"""A run's levels as a LaTeX table."""

import re
from collections.abc import Sequence

import pandas as pd

from cpmsbii.analysis.rounding import rounded_levels, rounding_note
from cpmsbii.analysis.wording import LARGE_AMPLITUDE_MARK
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import DIMENSIONLESS

_ROWS_ON_A_PAGE = 40
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
            "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
        ),
        strict=True,
    )
)
_SPELLINGS = (
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
    | {letter: f"$_{digit}$" for digit, letter in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {letter: f"{{{letter}}}" for letter in "[]*"}  # after \\ these would be read as its options
    | {letter: f"${letter}$" for letter in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"±": r"$\pm$", "−": "$-$", "⁻¹": "$^{-1}$", LARGE_AMPLITUDE_MARK: r"$\diamond$"}
)
_SPECIAL = re.compile(r"ν(\d+[a-e]?)\b|⁻¹|.")


def latex_text(text: str) -> str:
    """LaTeX that prints `text`, and obeys nothing in it."""

    def spelled(match: re.Match[str]) -> str:
        return f"$\\nu_{{{match[1]}}}$" if match[1] else _SPELLINGS.get(match[0], match[0])

    return _SPECIAL.sub(spelled, "".join(filter(str.isprintable, " ".join(text.split()))))


def latex_table(
    name: str, snapshot: Snapshot, reference: Reference | None, cautions: Sequence[str] = ()
) -> str:
    table = rounded_levels(snapshot, reference)
    unit = "" if snapshot.unit == DIMENSIONLESS else f", in {snapshot.unit}"
    surface = "its completed surface" if snapshot.model.surface == "completed" else "the force field as given"
    lead = f"Vibrational levels of {name} on {surface}{unit}."
    caption = " ".join([lead, rounding_note(snapshot, reference), *cautions])
    return booktabs_table(table, ["l" if heading == "Assignment" else "r" for heading in table], caption)


def booktabs_table(
    table: pd.DataFrame, alignments: Sequence[str], caption: str, *, small: bool = False
) -> str:
    """Columns aligned "r" hold our own numbers, and are set as mathematics; all else is text."""
    caption, columns = f"\\caption{{{latex_text(caption)}}}", "".join(alignments)
    size = [r"\footnotesize\setlength{\tabcolsep}{3pt}"] if small else []
    head = [r"\toprule", " & ".join(table) + r" \\", r"\midrule"]
    rows = [" & ".join(map(_cell, alignments, row)) + r" \\" for row in table.itertuples(index=False)]
    if len(rows) > _ROWS_ON_A_PAGE:
        opening = [r"% Needs \usepackage{booktabs,longtable}", *(f"{{{command}" for command in size)]
        opening.append(rf"\begin{{longtable}}{{{columns}}}")
        lines = [*opening, caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead", *rows]
        return "\n".join([*lines, r"\bottomrule", r"\end{longtable}" + "}" * small, ""])
    opening = [r"% Needs \usepackage{booktabs}", r"\begin{table}", r"\centering", caption, *size]
    lines = [*opening, rf"\begin{{tabular}}{{{columns}}}", *head, *rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def _cell(alignment: str, cell: str) -> str:
    if alignment != "r" or not cell or cell[0].isalpha():
        return latex_text(cell)
    return "$" + cell.replace("±", r"\pm") + "$"
