"""A sheet of levels as columns under headings, whether or not it came with them."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from cpmsbii.formats.lines import quote
from cpmsbii.formats.references.labels import GROUND, assignments_in, is_assignment, standard_label
from cpmsbii.formats.references.level_columns import LABEL_HEADING, Holds, LevelColumn, level_column
from cpmsbii.formats.references.level_layouts import counts_up, has_value
from cpmsbii.formats.references.species import SPECIES_HEADING, label_with_species
from cpmsbii.formats.references.values import are_marks, is_absent, is_value, leading_unit, printed_value
from cpmsbii.formats.tables.headings import heading_cells, is_unit_row
from cpmsbii.formats.tables.sheet import MAX_COLUMNS, WHITESPACE, Row, Sheet
from cpmsbii.formats.units import mentions
from cpmsbii.molecule.symmetry.names import split_species

MODE_NUMBER = re.compile(r"\(?(\d{1,3}[a-e]?)(?:\.0*|\))?")

_TITLE_ROWS = 100
_OVER_WORDS = re.compile(
    r"descr|approx|type|motion|character|rating|comment|note|name|^(no|nr|number|#|n|of|level|band|units?)$"
)
_FOOTNOTE = re.compile(
    r"(?:[*†‡§ᵃᵇᶜᵈ]+ ?|\^?[(\[]?[a-h][)\]] ?|\^?[a-h] )[^\W\d]{2}|(?i:source|notes?|from|ref)\b"
)


class LevelTable(NamedTuple):
    """`header` is the row that gave the `columns`; `titles` are all the rows above the levels."""

    columns: list[LevelColumn]
    rows: list[Row]
    titles: list[Row]
    header: Row | None
    footnotes: list[Row]


def level_table(sheet: Sheet) -> LevelTable:
    at = header_row(sheet)
    if at is None:
        levels = (at for at, row in enumerate(sheet.rows) if _is_level(row, sheet.rows[at + 1 : at + 2]))
        start, header = next(levels, len(sheet.rows)), None
    else:
        start, header = at + 1, sheet.rows[at]
    while start < len(sheet.rows) and is_unit_row(sheet.rows[start]):
        start += 1
    # A long table repeats its header.
    rows = [row for row in sheet.rows[start:] if not header or row.cells != header.cells]
    end = len(rows)
    while end and _is_footnote(rows[end - 1]):
        end -= 1
    rows, footnotes = (rows[:end], rows[end:]) if end else (rows, [])
    titles = _titles(sheet, at) if at is not None else _commented_titles(sheet, rows)
    fits = sheet.delimiter != WHITESPACE or _fit(titles, rows)
    if (
        len(titles) > 1
        and sheet.delimiter != WHITESPACE
        and all(any(row.cells[len(titles) :]) for row in rows)
    ):
        titles = []  # a title with a comma in it
    if not (titles and fits) or (len(titles) == 1 and any(row.filled[1:] for row in rows)):
        titles, rows = _by_kind(titles, rows, sheet.delimiter == WHITESPACE)
    return LevelTable(list(map(level_column, titles)), rows, sheet.rows[:start], header, footnotes)


def header_row(sheet: Sheet) -> int | None:
    """The last row of words above the levels that names an energy, or else a label and other columns."""
    found = None
    for at, row in enumerate(sheet.rows[:_TITLE_ROWS]):
        is_assigned = bool(assignments_in(row.filled[0])) and not is_unit_row(row)
        if has_value(row):
            is_plain = is_assigned or all(map(is_value, row.filled[:2]))
            if (found is not None or is_plain) and _is_level(row, sheet.rows[at + 1 : at + 2]):
                break
        elif not is_unit_row(row) and not is_assigned:
            columns = list(map(level_column, heading_cells(row, sheet)))
            labelled = len(columns) > 2 and any(LABEL_HEADING.search(each.heading.name) for each in columns)
            if (labelled and found is None) or any(each.names_an_energy for each in columns):
                found = at
    return found


def _titles(sheet: Sheet, at: int) -> list[str]:
    """With those of a row above that spans them, and the units of a row below."""
    titles = heading_cells(sheet.rows[at], sheet)
    if sheet.delimiter == WHITESPACE:
        return titles
    above = sheet.rows[at - 1].cells[:MAX_COLUMNS] if at else []
    is_spanning = above != titles and any(above[1:]) and (len(above) == len(titles) or "" in above)
    if (
        len(titles) > 2
        and is_spanning
        and all(len(cell.split()) < 4 and not is_value(cell) for cell in above)
    ):
        cells = above + [""] * len(titles)
        spans = (next(filter(None, cells[at::-1]), "") for at in range(len(titles)))
        titles = [
            title if _is_over_words(title) else f"{span} {title}".strip()
            for span, title in zip(spans, titles, strict=False)
        ]
    return titles


def _commented_titles(sheet: Sheet, rows: Sequence[Row]) -> list[str]:
    """numpy and gnuplot write the header as a comment."""
    above = [row for row in sheet.comments if rows and row.place < rows[0].place]
    if not above or sum(map(is_value, rows[0].cells)) < 2:
        return []
    place, (first, *cells) = above[-1]
    titles = heading_cells(Row(place, [first.lstrip("#!%/ "), *cells]), sheet)
    named = any(level_column(title).names_an_energy for title in titles)
    return titles if named and len(titles) == len(rows[0].cells) else []


def _fit(titles: Sequence[str], rows: Sequence[Row]) -> bool:
    """Whether each word of a header stands over one cell, and each energy's over values."""
    columns = list(map(level_column, titles))
    return all(
        len(row.cells) == len(columns)
        and all(
            is_value(cell) or is_absent(cell) or not each.names_an_energy
            for each, cell in zip(columns, row.cells, strict=True)
        )
        for row in rows
    ) and not any(leading_unit(cell)[0] for row in rows for cell in row.cells)


def _by_kind(titles: list[str], rows: list[Row], spaced: bool) -> tuple[list[str], list[Row]]:
    """Where places say nothing: each row as its leading number, its words, and then its values."""
    if len(rows) == 1 and _is_a_list(rows[0].filled) and len(_value_titles(titles)) < 2:
        rows = [Row(rows[0].place, [cell]) for cell in filter(is_value, rows[0].filled)]
    numbered = _is_numbered(rows)
    parts = [_values_and_rest(row.filled[numbered:], spaced, len(rows) == 1) for row in rows]
    count = max((sum(map(is_value, values)) for values, _ in parts), default=1) or 1
    if count > 1:
        count = max(len(values) for values, _ in parts)
    sorted_rows = []
    for row, (values, words) in zip(rows, parts, strict=True):
        found = list(filter(is_value, values))
        if not found and words and not _lacks_energy(row, words):
            raise row.place.error(f"{quote(words[-1].split()[-1])} is not a number.")
        if count == 1 or not found:
            values = found + [""] * (count - len(found))
        if len(values) < count:
            odd = row if 2 * sum(len(each) == count for each, _ in parts) > len(rows) else None
            fullest = next(each for each, (held, _) in zip(rows, parts, strict=True) if len(held) == count)
            raise (odd or fullest).place.error(
                f"the row has {'fewer numbers than the others' if odd else 'several numbers'}. Keep one "
                "energy a row, or separate the columns by commas or tabs under a header."
            )
        sorted_rows.append(Row(row.place, [row.filled[0] if numbered else "", ", ".join(words), *values]))
    by_mode = numbered and any(re.match("modes?$", title.lower()) for title in titles)
    return ["mode" if by_mode else "no", "description", *_over_values(titles, count)], sorted_rows


def _is_a_list(cells: Sequence[str]) -> bool:
    """Values alone, or as in `IR (gas): 2843 s, 2782 s, 1746 vs cm-1`."""
    first, *words = [cell for cell in cells if not is_value(cell)] or [""]
    marked = all(are_marks(re.sub(r"cm\S+$", "", cell)) for cell in words)
    plain = not assignments_in(first) and all(each.unit == "cm-1" for each in mentions(first))
    return not first or (sum(map(is_value, cells)) > 2 and marked and plain)


def _values_and_rest(cells: Sequence[str], spaced: bool, alone: bool) -> tuple[list[str], list[str]]:
    """A unit joins the value before it. Among the values are the dashes that hold a place."""
    values: list[str] = []
    words = []
    for before, cell in zip(["", *cells], cells, strict=False):
        unit, rest = leading_unit(cell)
        is_adjective = (
            alone and not are_marks(rest) and not assignments_in(" ".join(cells))
        )  # “THz spectroscopy”
        if unit and not is_adjective and (value := printed_value(before)):
            values[-1], cell = f"{value.number} {unit}", rest
        if is_value(cell) or (cell and is_absent(cell)):
            values.append(cell)
            continue
        tokens = cell.split() if spaced else [cell]
        dashes = []
        while tokens and is_absent(tokens[-1]):
            dashes.append(tokens.pop())
        values += dashes
        words += [" ".join(tokens)] if tokens else []
    return values, words


def _is_numbered(rows: Sequence[Row]) -> bool:
    """Whether the rows begin with their own number or their mode's, before a value."""
    firsts, others = [row.filled[0] for row in rows], [list(filter(is_value, row.filled[1:])) for row in rows]
    if not any(others) or not all(map(MODE_NUMBER.fullmatch, firsts)):
        return False
    if counts_up(firsts):
        return True
    # Otherwise “2 ν1” is an overtone, and “2 782” one number.
    grouped = all(len(row.filled) > 1 and re.match(r"\d{3}\b", row.filled[1]) for row in rows)
    assigned = any(assignments_in(cell) for row in rows for cell in row.filled[1:])
    small = all(len(re.sub(r"\D", "", first.partition(".")[0])) < 3 for first in firsts)
    large = all(re.search(r"\d{3}", values[0].partition(".")[0]) for values in others if values)
    return small and large and len(set(firsts)) == len(firsts) and not grouped and not assigned


def _is_over_words(title: str) -> bool:
    name = level_column(title).heading.name
    return any(words.search(name) for words in (LABEL_HEADING, SPECIES_HEADING, _OVER_WORDS))


def _value_titles(titles: Sequence[str]) -> list[LevelColumn]:
    columns = (level_column(title) for title in titles if not _is_over_words(title))
    return [each for each in columns if each.heading.name]


def _over_values(titles: Sequence[str], count: int) -> list[str]:
    """The headings of so many columns of values, though spaces have split “Observed frequency” too."""
    if count == 1:
        whole = " ".join(titles)
        return [whole if level_column(whole).names_an_energy else ""]
    words = _value_titles(titles)
    phrases: list[str] = []
    for each in words:
        if phrases and each.holds is Holds.ENERGY and not each.heading.name.startswith("fund"):
            phrases[-1] += f" {each.title}"
        else:
            phrases.append(each.title)
    energies = [title for title in phrases if level_column(title).holds is not Holds.NO_ENERGY]
    readings = ([each.title for each in words], phrases, energies)
    return next((reading for reading in readings if len(reading) == count), [""] * count)


def _is_footnote(row: Row) -> bool:
    text = " ".join(row.filled)
    return bool(_FOOTNOTE.match(text)) and not (assignments_in(text) and is_value(row.filled[-1]))


def _is_level(row: Row, following: Sequence[Row]) -> bool:
    """Tells the first level, even a damaged one, from a title, which may hold a number too."""
    words = " ".join(cell for cell in row.filled if not is_value(cell))
    if not words or any(
        is_assignment(standard_label(text)) for text in (words, row.filled[0], words.split()[0])
    ):
        return True
    if has_value(row) and assignments_in(words) and any(map(has_value, following)) and len(words) < 80:
        return True
    if not has_value(row):
        return bool(re.fullmatch(r"nan|inf|\*+|\W?\d\S*", words.lower()))
    # A description, such as “CH stretch”, beside a whole number is a level only if the next row is like it.
    has_decimals = any((value := printed_value(cell)) and not value.number.isdigit() for cell in row.filled)
    if re.fullmatch(r"(19|20)\d\d", row.filled[-1]) and re.search(r"\b(bands|levels|in|al)\b", words):
        return False
    begins_with_value = is_value(row.filled[0]) and all(is_value(other.filled[0]) for other in following)
    return has_decimals or begins_with_value or all(_layout(other) == _layout(row) for other in following)


def _layout(row: Row) -> list[bool]:
    return [numeric for numeric, _ in groupby(row.filled, is_value)]


def _lacks_energy(row: Row, cells: list[str]) -> bool:
    """Whether a row without a number holds only a label. Other words may be a damaged energy."""
    words = " ".join(cells)
    label, _ = split_species(label_with_species(words))
    is_labelled = label == GROUND or is_assignment(label)
    is_damaged = re.search(
        r"(?<![\w.])\W?\d[^\s]*\d|\bnan\b|\binf\b|\*\*", re.sub(r"\S*[νv]\d\S*", "", words.lower())
    )
    is_beside_a_blank = ("" in row.cells and len(cells) == 1) or is_absent(row.filled[-1].split()[-1])
    return (is_labelled and not is_damaged) or (
        is_beside_a_blank and not is_damaged and not words[0].isdigit()
    )
