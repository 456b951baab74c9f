"""Readers for force fields and reference levels, detected by content, and a writer for our own table."""

from cpmsbii.formats.choices import CONVENTIONS, UNITS
from cpmsbii.formats.questions import CompanionsNeeded, ConventionNeeded, ImaginaryModes, ScaleNeeded
from cpmsbii.formats.reading import Reading, read_force_field
from cpmsbii.formats.reference import read_reference
from cpmsbii.formats.source import SourceFile
from cpmsbii.formats.writer import TEMPLATE, write_table

__all__ = [
    "CONVENTIONS",
    "TEMPLATE",
    "UNITS",
    "CompanionsNeeded",
    "ConventionNeeded",
    "ImaginaryModes",
    "Reading",
    "ScaleNeeded",
    "SourceFile",
    "read_force_field",
    "read_reference",
    "write_table",
]
