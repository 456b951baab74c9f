"""Readers for force fields and reference levels, detected by content, and a writer for our own table."""

from cpmsbii.formats.choices import CONVENTIONS
from cpmsbii.formats.questions import (
    AnharmonicityNeeded,
    CompanionsNeeded,
    ConventionNeeded,
    ImaginaryModes,
    NotAForceField,
    ScaleNeeded,
    SpectrumGiven,
)
from cpmsbii.formats.reading import Reading, list_jobs, read_force_field
from cpmsbii.formats.references.measured import MeasuredSpectrum, read_measured_spectrum
from cpmsbii.formats.references.measured_units import MEASURED_AXES, MEASURED_SCALES
from cpmsbii.formats.references.reading import ReferenceReading, read_reference, reference_reading
from cpmsbii.formats.source import SourceFile
from cpmsbii.formats.structures.reading import read_harmonic_field, read_structure
from cpmsbii.formats.tables.writer import TEMPLATE, write_table
from cpmsbii.formats.units import UNITS

__all__ = [
    "CONVENTIONS",
    "MEASURED_AXES",
    "MEASURED_SCALES",
    "TEMPLATE",
    "UNITS",
    "AnharmonicityNeeded",
    "CompanionsNeeded",
    "ConventionNeeded",
    "ImaginaryModes",
    "MeasuredSpectrum",
    "NotAForceField",
    "Reading",
    "ReferenceReading",
    "ScaleNeeded",
    "SourceFile",
    "SpectrumGiven",
    "list_jobs",
    "read_force_field",
    "read_harmonic_field",
    "read_measured_spectrum",
    "read_reference",
    "read_structure",
    "reference_reading",
    "write_table",
]
