"""Force fields that come as one headerless file for each order, as CFOUR's and MLCP's do."""

from collections import Counter
from collections.abc import Mapping, Sequence

from cpmsbii.formats.questions import CompanionsNeeded
from cpmsbii.formats.tables.layout import Table, TableEntry
from cpmsbii.messages import InputError


def usual_order(table: Table) -> int:
    """The number of indices that most rows have."""
    return Counter(len(row.filled) - 1 for row in table.rows).most_common(1)[0][0]


def entries_by_order(
    tables: Sequence[Table], program: str, needed: Mapping[int, str]
) -> dict[int, list[TableEntry]]:
    """`needed` gives the program's name for the file of each number of indices."""
    by_order: dict[int, Table] = {}
    for table in tables:
        if (first := by_order.setdefault(usual_order(table), table)) is not table:
            raise InputError(
                f"{first.sheet.name} and {table.sheet.name} hold constants of the same order. Give the "
                "files of one molecule at a time."
            )
    if missing := [name for order, name in needed.items() if order not in by_order]:
        raise CompanionsNeeded(
            f"{', '.join(table.sheet.name for table in tables)}: this is part of {program}'s force field. "
            f"Give {' and '.join(missing)} together with it. If there is no such file, put the "
            "frequencies and constants into one table."
        )
    entries = {order: table.entries() for order, table in sorted(by_order.items())}
    for order, table in by_order.items():
        odd = [entry.place for entry in entries[order] if len(entry.keys) != order or not _numbered(entry)]
        if odd := odd + [row.place for row in table.notes]:
            raise min(odd).error(f"expected {order} mode numbers and a value, as in the file's other rows.")
    return entries


def _numbered(entry: TableEntry) -> bool:
    return all(map(str.isdigit, entry.keys))
