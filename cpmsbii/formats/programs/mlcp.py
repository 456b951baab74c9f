"""MLCP's `f2`, `f3` and `f4` files, which do not say whether they hold derivatives or monomials."""

from collections.abc import Sequence

from cpmsbii.formats.choices import Choices
from cpmsbii.formats.constants import Constants
from cpmsbii.formats.programs.companions import entries_by_order, usual_order
from cpmsbii.formats.questions import ConventionNeeded
from cpmsbii.formats.tables.layout import Table, TableEntry
from cpmsbii.formats.tables.statements import stated_in_tables

FILES = {2: "the f2 file", 3: "the f3 file", 4: "the f4 file"}


def recognises(tables: Sequence[Table]) -> bool:
    return all(usual_order(table) >= 2 for table in tables)


def read(tables: Sequence[Table], choices: Choices) -> Constants:
    entries = entries_by_order(tables, "MLCP", FILES)
    diagonal = [entry for entry in entries[2] if entry.keys[0] == entry.keys[1]]
    if not diagonal:
        raise entries[2][0].place.error("the f2 file has no rows “i i”, which give the frequencies.")
    choices, notices = stated_in_tables(tables, choices, max(entry.value for entry in diagonal))
    if choices.convention is None:
        raise _question(diagonal, choices.unit or "cm⁻¹")
    constants = Constants(choices, notices=notices)
    factor = 2 if choices.convention == "monomial" else 1
    diagonal.sort(key=lambda entry: int(entry.keys[0]))
    from_zero = diagonal[0].keys[0] == "0"
    for (key, _), value, place, _ in diagonal:
        constants.add_mode(key, str(int(key) + from_zero), factor * value, place)
    for rows in entries.values():
        for entry in rows:
            if entry.keys != entry.keys[:1] * 2:
                constants.add_term(entry.keys, entry.value, entry.place)
    return constants


def _question(diagonal: Sequence[TableEntry], unit: str) -> ConventionNeeded:
    low, high = min(entry.value for entry in diagonal), max(entry.value for entry in diagonal)
    meanings = {
        "derivative": f"f2 is ω, so the frequencies run from {low:g} to {high:g} {unit}, and each constant "
        "is still to be divided by its factorials",
        "monomial": f"f2 is ω/2, so the frequencies run from {2 * low:g} to {2 * high:g} {unit}, and each "
        "constant multiplies its monomial as it stands",
    }
    options = " ".join(f"With {name}s, {meaning}." for name, meaning in meanings.items())
    return ConventionNeeded(
        f"{diagonal[0].place.file}: MLCP's files do not state their convention, so choose it. {options}",
        meanings,
    )
