"""CFOUR's `quadratic`, `cubic` and `quartic` files."""

from collections.abc import Sequence

from cpmsbii.formats.choices import Choices
from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import as_whole
from cpmsbii.formats.programs.companions import entries_by_order
from cpmsbii.formats.programs.properties.cfour_files import CfourFiles, add_properties
from cpmsbii.formats.programs.vpt2_notices import vpt2_notices
from cpmsbii.formats.tables.layout import Table
from cpmsbii.formats.tables.statements import stated_in_tables
from cpmsbii.messages import Notice

FILES = {1: "“quadratic”", 3: "“cubic”", 4: "“quartic”"}
RIGID_BODY_MODES = 5


def recognises(tables: Sequence[Table]) -> bool:
    """CFOUR numbers the translations and rotations first, so no index is small."""
    if {table.sheet.name for table in tables} <= {"quadratic", "cubic", "quartic"}:
        return True
    indices = (as_whole(cell) for table in tables for row in table.rows for cell in row.filled[:-1])
    return all(index is None or index > RIGID_BODY_MODES for index in indices)


def read(tables: Sequence[Table], choices: Choices, extras: CfourFiles) -> Constants:
    entries = entries_by_order(tables, "CFOUR", FILES)
    choices = choices.stated("CFOUR's files", unit="cm-1", convention="derivative")
    choices, notices = stated_in_tables(tables, choices, max(entry.value for entry in entries[1]))
    constants = Constants(choices, averaged=True, notices=notices)
    frequencies = sorted(entries.pop(1), key=lambda entry: int(entry.keys[0]))
    offset = int(frequencies[0].keys[0]) - 1
    for (key,), frequency, place, _ in frequencies:
        constants.add_mode(key, str(int(key) - offset), frequency, place)
    for rows in entries.values():
        for entry in rows:
            constants.add_term(entry.keys, entry.value, entry.place)
    last = len(constants.modes) - 1
    if not constants.has_term((last,) * 4):
        message = (
            "The quartic file lacks the last mode's own constant, its usual last row. It may be cut off."
        )
        constants.notices.append(Notice("incomplete", message))
    add_properties(constants, extras)
    constants.notices += vpt2_notices("CFOUR", constants)
    return constants
