"""Energies and labels from a list or a table of levels, as people type them."""

import re
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from cpmsbii.energy_units import DIMENSIONLESS
from cpmsbii.formats.choices import Choices
from cpmsbii.formats.lines import Place, Text, quote
from cpmsbii.formats.references.labels import GROUND, is_assignment
from cpmsbii.formats.references.level_columns import (
    ASIDE_HEADING,
    COUNT_HEADING,
    LABEL_HEADING,
    MODE_HEADING,
    ColumnNeeded,
    Holds,
    LevelColumn,
    distinct_names,
    named_column,
    suggests_transitions,
)
from cpmsbii.formats.references.level_layouts import has_value, level_sheet, tidied
from cpmsbii.formats.references.level_table import MODE_NUMBER, LevelTable, header_row, level_table
from cpmsbii.formats.references.species import SPECIES_HEADING, label_with_species, row_label
from cpmsbii.formats.references.values import (
    is_absent,
    is_value,
    printed_value,
    wavenumbers,
    with_bare_numbers,
)
from cpmsbii.formats.tables.headings import stated_in
from cpmsbii.formats.tables.sheet import Row, Sheet
from cpmsbii.formats.unit_remarks import remarked_unit
from cpmsbii.formats.units import known_unit
from cpmsbii.messages import InputError, Notice
from cpmsbii.molecule.symmetry.names import split_species

MAX_LEVELS = 10_000
ENERGY_CEILING = 500_000.0
"""No remark on the unit is believed that would put a level above this, in cm⁻¹."""

_SUMMARY = re.compile(r"(total|sum|mean|average|rmsd?|rmse|ma[de]|max)\b.{0,20}", re.IGNORECASE)


class Listed(NamedTuple):
    energy: float
    label: str
    place: Place


class Levels(NamedTuple):
    """`relative` is what the header says of the energies; `like_transitions` is only how they look.

    `columns` are all that could hold the levels, where there are several, and `column` is the one read.
    The user should hear of those `passed_over`.
    """

    listed: list[Listed]
    relative: bool | None
    notices: list[Notice]
    like_transitions: bool = False
    columns: tuple[str, ...] = ()
    column: str | None = None
    passed_over: tuple[str, ...] = ()


def check_count(count: int, name: str) -> None:
    if not count:
        raise InputError(f"{name} holds no energies. Give one level a line, with or without a label.")
    if count > MAX_LEVELS:
        raise InputError(f"{name} lists more levels than the limit of {MAX_LEVELS:,}.")


def from_workbook(sheets: Sequence[Sheet], relative: bool | None, column: str | None) -> Levels:
    """`relative` picks the column where a table has both scales."""
    numeric = [sheet for sheet in sheets if any(map(has_value, sheet.rows))] or [sheets[0]]
    chosen = [sheet for sheet in numeric if len(numeric) == 1 or header_row(sheet) is not None]
    if len(chosen) != 1:
        names = "; ".join(sheet.name for sheet in numeric[:3])
        raise InputError(f"Several sheets hold numbers ({names}). Save the levels as a file of their own.")
    return _from_sheet(tidied(chosen[0]), relative, column)


def from_text(text: Text, relative: bool | None, column: str | None) -> Levels:
    return _from_sheet(level_sheet(text, MAX_LEVELS + 100), relative, column)


def _from_sheet(sheet: Sheet, relative: bool | None, wanted: str | None) -> Levels:
    table = level_table(sheet)
    width = len(table.columns)
    for row in table.rows:
        if any(row.cells[width:]):
            raise row.place.error("the row has more cells than the header.")
    rows = [Row(row.place, row.cells + [""] * (width - len(row.cells))) for row in table.rows]
    table = table._replace(
        rows=[row for row in rows if not _SUMMARY.fullmatch(row.filled[0] if row.filled else "")]
    )
    table = table._replace(columns=[_as_its_values_show(table, at) for at in range(width)])
    candidates = _candidates(table)
    check_count(len(candidates), sheet.name)
    names = dict(zip(candidates, distinct_names([table.columns[at].title for at in candidates]), strict=True))
    taken, scale, rivals = _choice(table, names, relative, wanted)

    filled = [row for row in table.rows if not is_absent(row.cells[taken])]
    check_count(len(filled), sheet.name)
    numbers = with_bare_numbers(sheet)
    as_written = [wavenumbers(row.cells[taken], row.place, numbers) for row in filled]
    unit, notices = _unit(sheet, table, taken, max(as_written))
    own_units = [_own_unit(row, table, taken) for row in filled]
    if len(distinct := set(filter(None, own_units))) == 1:
        unit = unit or distinct.pop()
    labels, by_number = _labels(table, filled, as_written, candidates)
    levels = [
        Listed(wavenumbers(row.cells[taken], row.place, numbers, own or unit), label, row.place)
        for row, own, label in zip(filled, own_units, labels, strict=True)
    ]
    empty = [row for row in table.rows if is_absent(row.cells[taken])]
    if (
        left_out := [row for row in empty if _labels(table, [row], [0], candidates)[0] != [GROUND]]
        + table.footnotes
    ):
        notices.append(_empty_rows_notice(left_out))
    likely = by_number or suggests_transitions(table.columns[taken], table.columns)
    observed = (
        each for at, each in enumerate(table.columns) if at not in names and each.holds is Holds.OBSERVED
    )
    unfilled = (
        [] if wanted or table.columns[taken].holds < Holds.CALCULATED else [each.title for each in observed]
    )
    several = tuple(names.values()) if len(names) > 1 else ()
    return Levels(
        levels,
        scale,
        notices,
        likely,
        several,
        names[taken],
        (*(names[at] for at in rivals), *unfilled),
    )


def _sizes(table: LevelTable, at: int) -> list[float | None]:
    """Good enough to compare columns by, whatever the decimal mark."""
    values = (printed_value(row.cells[at]) for row in table.rows)
    digits = (value and re.match(r"[-+]?\d*\.?\d+(e[-+]?\d+)?", value.number.lower()) for value in values)
    return [float(match[0]) if match else None for match in digits]


def _as_its_values_show(table: LevelTable, at: int) -> LevelColumn:
    """“Observed (intensity)” holds energies after all, if its values are like another column's."""
    column = table.columns[at]
    energies = (other for other, each in enumerate(table.columns) if each.names_an_energy)
    if (
        column.holds is Holds.NO_ENERGY
        and column.says_observed
        and any(_are_alike(table, at, other) for other in energies)
    ):
        return column._replace(holds=Holds.OBSERVED)
    return column


def _candidates(table: LevelTable) -> list[int]:
    """The columns that could hold the levels."""
    named, unnamed, counting = [], [], []
    for at, column in enumerate(table.columns):
        cells, name = (
            [row.cells[at] for row in table.rows if not is_absent(row.cells[at])],
            column.heading.name,
        )
        # Observed values that cannot be read are refused, not passed over for calculated ones.
        damaged = column.holds <= Holds.CONDENSED_PHASE and any(re.search(r"\d\d\d", cell) for cell in cells)
        only = len(table.columns) == 1 and bool(cells)
        if column.holds is Holds.NO_ENERGY or not (damaged or only or any(map(is_value, cells))):
            continue
        small = all(re.fullmatch(r"\W?\d\d?[a-e]?(\.0)?\W?", cell) for cell in cells)
        if not column.names_an_energy and (
            LABEL_HEADING.search(name) or (name and COUNT_HEADING.fullmatch(name))
        ):
            continue
        if small and (column.holds in (Holds.REFERENCE, Holds.UNKNOWN) or MODE_HEADING.search(name)):
            counting.append(at)
        elif column.names_an_energy:
            named.append(at)
        else:
            unnamed.append(at)
    named = [at for at in named if table.columns[at].holds is not Holds.SOMETHING_BESIDE] or named
    if not named and not any(table.columns[at].title for at in unnamed + counting) and not table.header:
        return sorted(unnamed + counting)
    alike = [at for at in unnamed if not named or any(_are_alike(table, at, other) for other in named)]
    return sorted(named + alike) or counting


def _are_alike(table: LevelTable, one: int, other: int) -> bool:
    pairs = zip(_sizes(table, one), _sizes(table, other), strict=True)
    misses = [abs(first / second - 1) for first, second in pairs if first and second]
    return bool(misses) and median(misses) < 0.25


def _choice(
    table: LevelTable, names: dict[int, str], relative: bool | None, wanted: str | None
) -> tuple[int, bool | None, list[int]]:
    """The column to read, the scale that it states, and the others that the user should hear of."""
    columns = table.columns
    scales = {at: columns[at].relative for at in names}
    plain = [at for at in names if columns[at].holds is Holds.ENERGY]
    twins = next(([total, at] for total in plain for at in plain if _is_above_ground(table, total, at)), [])
    if twins:
        scales[twins[0]] = False
    if wanted is not None:
        titles = list(names.values()) if any(columns[at].title for at in names) or len(names) > 1 else [""]
        taken = list(names)[named_column(wanted, titles, table.rows[0].place.file)]
        return taken, scales[taken], []
    taken = min(names, key=lambda at: (columns[at].holds, not columns[at].relative))
    if taken in twins:
        taken = twins[bool(relative)]
    else:
        twins = [taken]
    if len(names) > 1 and not any(columns[at].names_an_energy for at in names):
        place = next(row.place for row in table.rows if is_value(row.cells[taken]))
        raise ColumnNeeded(
            f"{place}: the row has several numbers, and no heading says which is the level. Choose a "
            "column, or head one “energy” or “observed”.",
            list(names.values()),
        )
    return taken, scales[taken], [at for at in names if at not in twins]


def _is_above_ground(table: LevelTable, total: int, transition: int) -> bool:
    """Beside its own transitions, a plain “energy” is absolute."""
    first, second = table.columns[total], table.columns[transition]
    if first.relative or not second.relative or first.heading.remark != second.heading.remark:
        return False
    pairs = zip(_sizes(table, total), _sizes(table, transition), strict=True)
    gaps = [(energy - above, energy) for energy, above in pairs if energy is not None and above is not None]
    return all(gap > 0 and abs(gap - gaps[0][0]) < 0.002 * abs(energy) for gap, energy in gaps)


def _labels(
    table: LevelTable, rows: Sequence[Row], energies: Sequence[float], values: Sequence[int]
) -> tuple[list[str], bool]:
    """Each row's label, and whether bare numbers of modes gave them."""
    names = {at: column.heading.name for at, column in enumerate(table.columns) if at not in values}
    species = [at for at, name in names.items() if SPECIES_HEADING.search(name)]
    named = [
        at for at, name in names.items() if LABEL_HEADING.search(name) and not ASIDE_HEADING.search(name)
    ]
    others = [
        at
        for at, name in names.items()
        if at not in named + species and not ASIDE_HEADING.search(name) and not name.startswith("unit")
        if table.columns[at].holds is not Holds.NO_ENERGY
    ]
    numbered = [at for at in names if all(MODE_NUMBER.fullmatch(row.cells[at]) for row in rows)]
    modes = [at for at, name in names.items() if MODE_HEADING.search(name)]
    labels = []
    for row in rows:
        words = [row.cells[at] for at in named if not (at in modes and MODE_NUMBER.fullmatch(row.cells[at]))]
        more = [row.cells[at] for at in others if not is_value(row.cells[at]) and at not in numbered]
        label = row_label(words if any(words) and not any(map(_assigns, more)) else words + more)
        labels.append(label_with_species(label, [row.cells[at] for at in species]))
    if not any(map(_assigns, labels)):
        counts = (at for at in numbered if COUNT_HEADING.fullmatch(names[at]))
        modes += [at for at in counts if _count_modes([row.cells[at] for row in rows], energies, any(labels))]
    by_number = False
    for position, row in enumerate(rows):
        number = next(filter(None, (MODE_NUMBER.fullmatch(row.cells[at]) for at in modes)), None)
        if number and number[1] != "0" and not _assigns(labels[position]):
            stated = "+".join(split_species(labels[position])[1])
            labels[position], by_number = label_with_species(f"ν{number[1]}", [stated]), True
    return labels, by_number


def _assigns(text: str) -> bool:
    return is_assignment(split_species(label_with_species(text))[0])


def _count_modes(cells: Sequence[str], energies: Sequence[float], described: bool) -> bool:
    """Numbers that follow the energies' order may only count the rows."""
    numbers = [int(re.split(r"\D", cell.lstrip("("))[0]) for cell in cells]
    ordered = [energy for _, energy in sorted(zip(numbers, energies, strict=True))]
    descending = ordered == sorted(ordered, reverse=True)
    return (
        0 not in numbers
        and ordered != sorted(ordered)
        and (described or numbers != sorted(numbers) or not descending)
    )


def _unit(sheet: Sheet, table: LevelTable, taken: int, highest: float) -> tuple[str | None, list[Notice]]:
    """What the rows above the levels and the comments say."""
    words = table.titles + sheet.comments
    remarks = {row.place: sheet.as_written(row) for row in words + table.footnotes}
    unit, (_, heading, holds) = None, table.columns[taken]
    if table.header and heading.name:
        place = table.header.place
        several = len(table.header.filled) > 1 or sum(each.names_an_energy for each in table.columns) > 1
        # A title, such as “THz spectrum”, passes for a heading too, but is only a remark.
        if (
            heading.remark
            or several
            or holds is not Holds.ENERGY
            or re.search("energ|freq|^e$", heading.name)
        ):
            unit = heading.unit(place)
        if several:
            # The other columns have units of their own.
            remarks[place] = f"energy ({heading.remark})" if heading.has_unit and heading.remark else ""
    asides = [(row.place, sheet.as_written(row)) for row in sheet.asides]
    return remarked_unit(
        [*remarks.items(), *asides], stated_in(words, Choices(unit)).unit, highest, ENERGY_CEILING
    )


def _own_unit(row: Row, table: LevelTable, taken: int) -> str | None:
    """A unit straight after a row's energy, as in `ν1 197.8 meV`, or in a column of units."""
    value = printed_value(row.cells[taken])
    cells = [value.unit] if value else []
    cells += [
        cell
        for each, cell in zip(table.columns, row.cells, strict=False)
        if each.heading.name in ("unit", "units")
    ]
    return next((known_unit(cell, row.place) for cell in cells if cell not in ("", DIMENSIONLESS)), None)


def _empty_rows_notice(rows: Sequence[Row]) -> Notice:
    named = "; ".join(f"line {row.place.line}, {quote(' '.join(row.filled))}" for row in rows[:5])
    count = "a row without an energy was" if len(rows) == 1 else f"{len(rows)} rows without an energy were"
    return Notice("skipped", f"{rows[0].place.file}: {count} left out of the reference levels ({named}).")
