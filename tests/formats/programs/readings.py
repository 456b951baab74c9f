from cpmsbii.formats import read_force_field
from tests.formats.helpers import source


def read_set(files, **options):
    given = [source(content, name) for name, content in files.items() if content is not None]
    return read_force_field(given, **options)


def said(reading, code="properties"):
    return " ".join(notice.message for notice in reading.warnings if notice.code == code)
