import io
from pathlib import Path

import openpyxl

from cpmsbii.formats import SourceFile, read_force_field

FILES = Path(__file__).parent / "files"


def source(content, name="field.txt"):
    return SourceFile(name, content.encode() if isinstance(content, str) else content)


def read(content, name="field.txt", **options):
    return read_force_field([source(content, name)], **options)


def read_file(name, **options):
    return read_force_field([SourceFile.from_path(FILES / name)], **options)


def field_of(content, **options):
    return read(content, **options).problem.force_field


def codes(reading):
    return {notice.code for notice in reading.warnings}


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
