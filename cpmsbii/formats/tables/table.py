"""Our own table: the modes of a term, then its value."""

import re
from collections.abc import Iterator, Sequence

from cpmsbii.formats.choices import Choices
from cpmsbii.formats.constants import Constants, ListedMode
from cpmsbii.formats.tables.headings import is_unit_row
from cpmsbii.formats.tables.layout import Table, TableEntry
from cpmsbii.formats.tables.property_rows import add_properties
from cpmsbii.formats.tables.statements import stated_in_tables
from cpmsbii.formats.units import known_unit
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.definition import MAX_BASIS, MIN_BASIS

VERSION = 3
"""Version 2 added the rows of properties, and 3 the provenance. The lowest that serves is written."""

SIGNATURE = "cpmsbii force field version"


def read(tables: Sequence[Table], choices: Choices) -> Constants:
    entries = [(table, entry) for table in tables for entry in table.entries()]
    for table in tables:
        _check_version(table)
    for _, entry in entries:
        if "unit" in entry.extras:
            choices = choices.stated(entry.place, unit=known_unit(entry.extras["unit"], entry.place))
    if entries and _is_zero_padded([entry for _, entry in entries]):
        for _, entry in entries:
            entry.keys[:] = [key for key in entry.keys if key != "0"]

    on_diagonal = not any(len(entry.keys) == 1 for _, entry in entries)
    frequencies = [(table, entry) for table, entry in entries if _is_frequency(entry, on_diagonal)]
    if not frequencies:
        raise InputError(
            f"{tables[0].sheet.name} holds no frequencies. Give each mode a row with its number and its "
            "harmonic frequency."
        )
    choices, notices = stated_in_tables(tables, choices, max(entry.value for _, entry in frequencies))
    constants = Constants(choices, notices=notices)
    frequencies.sort(key=lambda pair: _split(pair[1].keys[0]))
    from_zero = _split(frequencies[0][1].keys[0])[0] == 0
    # The coefficient of q² is ω/2.
    factor = 2 if on_diagonal and choices.convention == "monomial" else 1
    for table, entry in frequencies:
        number, component = _split(entry.keys[0])
        name = f"{number + from_zero}{component}"
        mode = constants.add_mode(entry.keys[0], name, factor * entry.value, entry.place)
        _add_extras(constants, mode, entry, table)
    _check_names(constants)
    for _, entry in entries:
        if not _is_frequency(entry, on_diagonal):
            constants.add_term(entry.keys, entry.value, entry.place)
    add_properties(constants, tables)

    constants.notices += _assumptions(tables, choices, on_diagonal)
    constants.notices += _gaps([entry for _, entry in frequencies])
    return constants


def _is_frequency(entry: TableEntry, on_diagonal: bool) -> bool:
    return entry.keys == entry.keys[:1] * (2 if on_diagonal else 1)


def _split(key: str) -> tuple[int, str]:
    number = key.rstrip("abcde")
    return int(number), key[len(number) :]


def _is_zero_padded(entries: Sequence[TableEntry]) -> bool:
    """Whether zeros fill the unused columns, which they can only where no row is short enough otherwise."""
    width = len(entries[0].keys)
    return width > 2 and all(
        len(keys) == width and keys[0] != "0" and keys == sorted(keys, key="0".__eq__) for keys, *_ in entries
    )


def _check_version(table: Table) -> None:
    for row in table.words:
        version = re.search(rf"{SIGNATURE} (\d{{1,6}})", " ".join(row.filled), re.IGNORECASE)
        if version and int(version[1]) > VERSION:
            raise row.place.error(f"this table has version {version[1]}, which needs a newer cpmsbii.")


def _add_extras(constants: Constants, mode: ListedMode, entry: TableEntry, table: Table) -> None:
    if "mode name" in entry.extras:
        # The apostrophe keeps a spreadsheet from taking a name for a formula.
        mode.name = " ".join(entry.extras["mode name"].removeprefix("'").split())
        if not (1 <= len(mode.name) <= 40 and mode.name.isprintable()):
            raise entry.place.error("a mode's name has 1 to 40 printable characters.")
    if "basis" in entry.extras:
        mode.basis = entry.place.whole(entry.extras["basis"], "a basis size")
        if not MIN_BASIS <= mode.basis <= MAX_BASIS:
            raise entry.place.error(f"a basis has {MIN_BASIS} to {MAX_BASIS} functions, not {mode.basis}.")
    if "gradient" in entry.extras:
        slope = table.sheet.number(entry.extras["gradient"], entry.place)
        constants.add_term(entry.keys[:1], slope, entry.place)


def _check_names(constants: Constants) -> None:
    seen: dict[str, ListedMode] = {}
    for mode in constants.modes:
        if (first := seen.setdefault(mode.name, mode)) is not mode:
            raise mode.place.error(f"the mode's name is already taken at {first.place}.")


def _assumptions(tables: Sequence[Table], choices: Choices, on_diagonal: bool) -> Iterator[Notice]:
    if on_diagonal and choices.convention == "monomial":
        message = "As monomial coefficients, the rows “i i” hold ω/2, so each frequency is twice its row."
        yield Notice("convention", message)
    words = [" ".join(row.filled) for table in tables for row in table.titles + table.sheet.comments]
    words += [" ".join(table.header.value_heading) for table in tables if table.header]
    hinted = any(re.search("monomial|coef|divided", text, re.IGNORECASE) for text in words)
    if choices.convention is None and (hinted or (on_diagonal and (len(tables) > 1 or not tables[0].header))):
        yield Notice(
            "convention",
            "The table does not state its convention, and its values were read as derivatives. If they are "
            "already divided by the factorials, choose the monomial convention.",
        )
    if notes := [row for table in tables for row in table.notes if not is_unit_row(row)]:
        yield Notice("skipped", f"Rows of text were passed over: {len(notes)}, first at {notes[0].place}.")
    for table in tables:
        if row := table.row_that_may_lack_its_value():
            yield Notice("incomplete", f"{row.place} may lack its value: its last number was taken for it.")


def _gaps(frequencies: Sequence[TableEntry]) -> Iterator[Notice]:
    numbers = {_split(entry.keys[0])[0] for entry in frequencies}
    missing = next(number for number in range(1, len(numbers) + 2) if number not in numbers)
    if missing < max(numbers):
        message = (
            f"The numbering has gaps, the first at mode {missing}. Check that no frequency was left out."
        )
        yield Notice("numbering", message)
