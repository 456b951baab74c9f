"""The harmonic part of a Gaussian job, from its checkpoint file or its log's archive entry."""

import re

from cpmsbii.formats.lines import Text
from cpmsbii.formats.programs import gaussian, gaussian_checkpoint
from cpmsbii.formats.programs.checkpoint_arrays import CheckpointArrays
from cpmsbii.formats.programs.properties.gaussian_archive import archive_starts, archived_job
from cpmsbii.formats.structures.harmonic import harmonic_field, method_name, own_charge
from cpmsbii.molecule.elements import symbol_of_number
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM, from_lower_triangle
from cpmsbii.molecule.structure import HarmonicField
from cpmsbii.molecule.structure_checks import check_atom_count, checked_structure

_JOB_LINE = re.compile(r"^[ \t]*(?:Freq|FOpt)[ \t]+(\S+)[ \t]+(\S+)", re.MULTILINE)
# A line of the archive may break anywhere.
_HAS_HESSIAN = re.compile(r"\s*".join("NImag="))


def recognises(text: Text) -> bool:
    if gaussian_checkpoint.recognises(text):
        # An optimisation leaves force constants too, which are only its guess.
        return "Cartesian Force Constants" in text.content and bool(
            re.search(r"^[ \t]*(Vib-Modes|Freq) ", text.content, re.MULTILINE)
        )
    return gaussian.recognises(text) and bool(_HAS_HESSIAN.search(text.content))


def is_anharmonic(text: Text) -> bool:
    return "Cartesian 3rd/4th derivatives" in text.content or bool(gaussian.job_starts(text))


def read(text: Text, title: str, charge: int | None) -> HarmonicField:
    return (_from_checkpoint if gaussian_checkpoint.is_checkpoint(text) else _from_log)(text, title, charge)


def _from_checkpoint(text: Text, title: str, charge: int | None) -> HarmonicField:
    arrays = CheckpointArrays(text)
    atoms = arrays.size("Atomic numbers")
    check_atom_count(text.name, atoms)
    structure = checked_structure(
        title,
        [symbol_of_number(int(number)) for number in arrays.array("Atomic numbers")],
        arrays.array("Current cartesian coordinates", atoms, 3),
        arrays.array("Vib-AtMass" if "Vib-AtMass" in arrays else "Real atomic weights", atoms).tolist(),
        own_charge(text.name, arrays.whole("Charge"), charge),
        arrays.whole("Multiplicity") - 1,
    )
    size = 3 * atoms
    hessian = from_lower_triangle(arrays.array("Cartesian Force Constants", size * (size + 1) // 2), size)
    dipoles = arrays.array("Dipole Derivatives", size, 3) if "Dipole Derivatives" in arrays else None
    job = _JOB_LINE.search(text.head.lstrip().partition("\n")[2]) or _JOB_LINE.search(text.head)
    return harmonic_field(structure, hessian, dipoles, method_name(job.groups() if job else ()))


def _from_log(text: Text, title: str, charge: int | None) -> HarmonicField:
    """The last of its frequency jobs."""
    *_, last = _HAS_HESSIAN.finditer(text.content)
    start = max((start for start in archive_starts(text) if start < last.start()), default=None)
    job = None if start is None else archived_job(text, start)
    stated = job and len(job.sections) > 3 and re.match(r"(-?\d{1,3}),(\d{1,3})", job.sections[3])
    if not job or not stated:
        raise text.place(last.start()).error(
            "the log lacks the atoms' masses or a whole archive entry. Give all of it, or the .fchk file."
        )
    structure = checked_structure(
        title,
        job.elements,
        job.positions * BOHR_PER_ANGSTROM,
        job.masses.tolist(),
        own_charge(text.name, int(stated[1]), charge),
        int(stated[2]) - 1,
    )
    method = method_name(job.sections[0].split("\\")[4:6])
    return harmonic_field(structure, job.hessian, job.dipole_derivatives, method)
