"""From files to a structure, or to a harmonic field."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpmsbii.formats.reading import read_force_field
from cpmsbii.formats.source import SourceFile, check_files
from cpmsbii.formats.structures.finding import found_in
from cpmsbii.messages import InputError
from cpmsbii.molecule.bonds import symbols_of
from cpmsbii.molecule.structure import HarmonicField, Structure
from cpmsbii.molecule.structure_checks import checked_structure
from cpmsbii.molecule.vibrations import harmonic_part

_JOBS = "Give a frequency job: Gaussian's log or .fchk, or ORCA's .hess."


def read_structure(files: Sequence[SourceFile], *, charge: int | None = None) -> Structure | HarmonicField:
    """A geometry (XYZ, MOL, SDF), or the harmonic part of a frequency job or of a force field.

    `charge` replaces a geometry's own, and must agree with a job's.
    """
    check_files(files)
    return found_in(files, charge) or _of_force_field(files, charge)


def read_harmonic_field(files: Sequence[SourceFile]) -> HarmonicField:
    found = read_structure(files)
    if isinstance(found, Structure):
        raise InputError(f"{files[0].name} is a geometry, without a harmonic field. {_JOBS}")
    return found


def _of_force_field(files: Sequence[SourceFile], charge: int | None) -> HarmonicField:
    problem = read_force_field(files).problem
    if problem.force_field.geometry is None:
        raise InputError(f"{files[0].name} has no geometry, so its modes cannot be told. {_JOBS}")
    found = harmonic_part(problem.force_field, f"the harmonic part of {problem.name}")
    atoms = found.structure
    elements, positions = symbols_of(atoms.elements), np.array(atoms.positions)
    return replace(
        found, structure=checked_structure(problem.name, elements, positions, atoms.masses, charge or 0)
    )
