"""The spectra that a file holds, whatever its form."""

from cpmsbii.formats.lines import Text
from cpmsbii.formats.references import measured_jcamp
from cpmsbii.formats.references.measured_columns import spectra_in_columns
from cpmsbii.formats.references.measured_layouts import agilent_points, turned, turned_text
from cpmsbii.formats.references.measured_points import MAX_LINES, HeldSpectrum
from cpmsbii.formats.source import SourceFile, UnreadableFile, decode
from cpmsbii.formats.tables.sheet import MAX_COLUMNS, Sheet, split_text
from cpmsbii.formats.tables.workbook import read_workbook
from cpmsbii.messages import InputError


def held_spectra(file: SourceFile) -> list[HeldSpectrum]:
    if file.is_workbook:
        return spectra_in_sheets(read_workbook(file))
    try:
        return spectra_in_text(Text(file.name, decode(file)))
    except UnreadableFile as error:
        raise InputError(
            f"{error.cause} Export the spectrum from the instrument's software as JCAMP-DX (.jdx, .dx), or "
            "as two columns of numbers in CSV or .xlsx."
        ) from None


def spectra_in_text(text: Text, most_lines: int | None = None) -> list[HeldSpectrum]:
    """Of columns, only `most_lines` are looked at."""
    if measured_jcamp.recognises(text):
        return measured_jcamp.spectra_in_blocks(text)
    if points := agilent_points(text):
        return [HeldSpectrum("values", lambda: points)]
    if sheet := turned_text(text):
        return spectra_in_columns([sheet])
    if most_lines:
        text = Text(text.name, "\n".join(text.content.split("\n", most_lines)[:most_lines]))
    return spectra_in_columns([split_text(text, max_rows=MAX_LINES)])


def spectra_in_sheets(sheets: list[Sheet]) -> list[HeldSpectrum]:
    upright = [turned(sheet) or sheet for sheet in sheets]
    for sheet, original in zip(upright, sheets, strict=True):
        if sheet is not original and any(len(row.cells) >= MAX_COLUMNS for row in original.rows):
            raise SpectrumTooWide(
                f"{sheet.name} has its spectrum along rows, and only {MAX_COLUMNS} columns of a workbook are "
                "read. Save the sheet as CSV."
            )
    return spectra_in_columns(upright)


class SpectrumTooWide(InputError):
    """A workbook holds a spectrum, of which only the beginning could be read."""
