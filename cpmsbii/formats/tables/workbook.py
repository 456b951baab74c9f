"""The sheets of an .xlsx workbook as rows of text cells."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from cpmsbii.formats.lines import Place
from cpmsbii.formats.source import SourceFile, check_size, plain
from cpmsbii.formats.tables.sheet import MAX_COLUMNS, MAX_ROWS, Row, Sheet, sheet_of
from cpmsbii.messages import InputError

MAX_SHEETS = 64


def read_workbook(file: SourceFile) -> list[Sheet]:
    """The visible sheets that hold anything."""
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            check_size(f"{file.name}, unpacked", sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops.
            warnings.simplefilter("ignore")
            sheets = list(_sheets(file))
    except InputError:
        raise
    except Exception as error:  # A damaged archive surfaces as any of a dozen exception types.
        raise InputError(
            f"{file.name} is not an .xlsx workbook, or is damaged. Unpack an archive, and save any other "
            "spreadsheet as .xlsx or CSV."
        ) from error
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise InputError(f"{file.name} is empty.")
    return sheets


def _sheets(file: SourceFile) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    typed, computed = (
        load_workbook(io.BytesIO(file.content), read_only=True, data_only=data_only, keep_links=False)
        for data_only in (False, True)
    )
    visible = [sheet for sheet in typed.worksheets if sheet.sheet_state == "visible"]
    if len(visible) > MAX_SHEETS:
        raise InputError(f"{file.name} has more sheets than the limit of {MAX_SHEETS}.")
    for sheet in visible:
        name = f"{file.name}, sheet {sheet.title}" if len(visible) > 1 else file.name
        yield sheet_of(name, _rows(name, sheet, computed[sheet.title]), None)


def _rows(name: str, typed: Any, computed: Any) -> Iterator[Row]:
    # Some programs store dimensions that are too small, which would cut rows off.
    typed.reset_dimensions()
    computed.reset_dimensions()
    results = enumerate(computed.iter_rows(max_col=MAX_COLUMNS, values_only=True), start=1)
    for number, values in enumerate(typed.iter_rows(max_col=MAX_COLUMNS, values_only=True), start=1):
        place = Place(name, number)
        if number > max(MAX_ROWS, 2**20):
            raise place.error("the sheet has more rows than a workbook can hold.")
        if formulas := [column for column, value in enumerate(values) if _is_formula(value)]:
            values = next(row for line, row in results if line == number)
            if all(values[column] is None for column in formulas):
                raise place.error("a formula has no stored result. Open the workbook and save it again.")
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        yield Row(place, cells)


def _is_formula(value: object) -> bool:
    return (isinstance(value, str) and value.startswith("=")) or hasattr(value, "ref")


def _text(value: object) -> str:
    if isinstance(value, float):
        # With an exponent, 1.234 cannot be taken for a thousand.
        return f"{value!r}e0" if "e" not in repr(value) and not value.is_integer() else f"{value:.17g}"
    return "" if value is None else plain(str(value)).strip()
