"""The archive entry that closes a Gaussian job: its geometry, Hessian and dipole derivatives."""

import re
from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.lines import NUMBER, Place, Text
from cpmsbii.formats.programs.linear_molecules import NEARLY_STRAIGHT, distance_from_axis
from cpmsbii.formats.programs.properties.gaussian_sections import printed_positions
from cpmsbii.molecule.elements import symbol_of_number
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM, NormalModes, from_lower_triangle, vibrations

SAME_FREQUENCY = 0.3
"""In cm⁻¹. The log rounds its masses and its Hessian."""

# Gaussian for Windows separates the fields by bars.
_OPENING = re.compile(r"^[ \t]*1[\\|]1[\\|]", re.MULTILINE)
_MASS = re.compile(r"Atom +(\d{1,4}) has atomic number +(\d{1,3}) and mass +(\d{1,4}\.\d+)")


class GaussianArchive(NamedTuple):
    """In the input orientation. `dipole_derivatives` has shape (3 × atoms, 3)."""

    modes: NormalModes
    dipole_derivatives: Floats | None


class ArchivedJob(NamedTuple):
    """`positions` are in ångströms. The fourth of the `sections` begins with the charge and multiplicity."""

    elements: tuple[str, ...]
    masses: Floats
    positions: Floats
    hessian: Floats
    dipole_derivatives: Floats | None
    sections: list[str]
    place: Place


def read_archive(text: Text, start: int, frequencies: Floats) -> GaussianArchive | None:
    """With the Hessian's modes in the order of `frequencies`. None for a log that has no such entry."""
    if not (job := archived_job(text, start)):
        return None
    size = len(job.hessian)
    is_linear = distance_from_axis(job.positions) < NEARLY_STRAIGHT and len(frequencies) != size - 6
    positions = job.positions * BOHR_PER_ANGSTROM
    count = max(size - 6 + is_linear, 1)
    found, vectors = vibrations(job.hessian, job.masses, positions, count, projected=True)
    vectors = vectors[_matched(found, frequencies, job.place)]
    modes = NormalModes(job.elements, job.masses, positions, frequencies, vectors)
    return GaussianArchive(modes, job.dipole_derivatives)


def archive_starts(text: Text) -> list[int]:
    return [opening.start() for opening in _OPENING.finditer(text.content)]


def archived_job(text: Text, start: int) -> ArchivedJob | None:
    """The first entry from `start` on, if it has a Hessian."""
    opening = _OPENING.search(text.content, start)
    atoms = _atoms(text, start)
    if not opening or len(atoms) < 2:
        return None
    place = text.place(opening.end())
    entry, closed, _ = text.content[opening.start() :].partition("@\n")
    if not closed and "@" not in entry:
        raise place.error("the archive entry is cut off.")
    sections = "".join(entry.split()).replace("|", "\\").split("\\\\")
    results = next((number for number, part in enumerate(sections[:-1]) if "NImag=" in part), None)
    if results is None:
        return None
    size = 3 * len(atoms)
    hessian = from_lower_triangle(_numbers(sections[results + 1], size * (size + 1) // 2, place), size)
    positions = _cartesian(sections[3], len(atoms)) if results > 3 else None
    if positions is None:
        positions = printed_positions(text, start, "Input orientation:", "Z-Matrix orientation:")
    if positions is None or len(positions) != len(atoms):
        raise place.error("the archive holds a Z-matrix, and the log no input orientation.")
    elements, masses = zip(*atoms, strict=True)
    listed = re.search(r"\\DipoleDeriv=([^\\]*)", sections[results])
    derivatives = _numbers(listed[1], 3 * size, place).reshape(size, 3) if listed else None
    return ArchivedJob(elements, np.array(masses), positions, hessian, derivatives, sections, place)


def _atoms(text: Text, start: int) -> list[tuple[str, float]]:
    """The last list of elements and masses before the force constants."""
    atoms: list[tuple[str, float]] = []
    for match in _MASS.finditer(text.content, 0, start):
        del atoms[int(match[1]) - 1 :]
        atoms.append((symbol_of_number(int(match[2])), float(match[3])))
    return atoms


def _numbers(field: str, count: int, place: Place) -> Floats:
    words = field.split(",")
    if len(words) != count:
        raise place.error(f"a list in the archive entry has {len(words)} numbers, but {count} are needed.")
    return np.array([place.number(word) for word in words])


def _cartesian(section: str, count: int) -> Floats | None:
    """In ångströms. The first row holds the charge, and an atom's row may have a flag before its position."""
    rows = [row.split(",") for row in section.split("\\")[1:]]
    if len(rows) == count and all(len(row) in (4, 5) and all(map(NUMBER.fullmatch, row[1:])) for row in rows):
        return np.array([[float(word.lower().replace("d", "e")) for word in row[-3:]] for row in rows])
    return None


def _matched(found: Floats, frequencies: Floats, place: Place) -> list[int]:
    free = found.copy()
    order = []
    for frequency in frequencies:
        order.append(int(np.abs(free - frequency).argmin()))
        if abs(free[order[-1]] - frequency) > SAME_FREQUENCY:
            raise place.error(f"the archive's Hessian has no mode at {frequency:.1f} cm⁻¹.")
        free[order[-1]] = np.inf
    return order
