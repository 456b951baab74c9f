"""What CFOUR writes beside its force field: `QUADRATURE`, `coriolis`, `corioliszeta` and `dipolex/y/z`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import Place, Text
from cpmsbii.formats.programs.properties import assembly
from cpmsbii.formats.programs.properties.assembly import or_left_out
from cpmsbii.formats.source import SourceFile
from cpmsbii.messages import InputError
from cpmsbii.molecule.elements import symbol_of_mass
from cpmsbii.molecule.normal_modes import NormalModes, coordinate_scales
from cpmsbii.problem.force_field import Monomial

_DIPOLES = ("dipolex", "dipoley", "dipolez")
_DIPOLE_NAME = re.compile(r"dipole[-_ ]?([xyz])(?![a-z])", re.IGNORECASE)
_ROW = re.compile(r"\s*(\d{1,4})\s+(\d{1,4})\s+(\d{1,4})\s+(\S+)\s*$")
_ZETA_TITLE = re.compile(r"\s*Coriolis Zeta matrix for IXYZ= *([123])")
_QUADRATURE_TITLE = re.compile(r"\s*% *frequency \(in cm\*\*-1\)")
_IMAGINARY = re.compile(
    r"-?(?<![\d.])(\d[\d.]*(?:[ED][-+]?\d+)?)[ \t]*i[ \t]*$", re.IGNORECASE | re.MULTILINE
)
_FREQUENCY_ROWS = re.compile(
    r"(?:\s*\d{1,4}[ \t]+-?\d+\.\d+[ \t]*(?:i[ \t]*)?(?:\n|$)){1,1000}\s*", re.IGNORECASE
)
_SAME_ZETA = 1e-3
_BLANK = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"
"""Spaces and byte-order marks, in any encoding."""

CfourFiles = Mapping[str, Text]
"""By CFOUR's own name for each."""


def is_empty_dipole_file(file: SourceFile) -> bool:
    """A molecule of three atoms has nothing to list along the normal of its plane."""
    return bool(_DIPOLE_NAME.search(file.name)) and not file.content.strip(_BLANK)


def split_off(texts: Sequence[Text]) -> tuple[list[Text], CfourFiles]:
    """The other files, and these."""
    others = []
    found: dict[str, Text] = {}
    for text in texts:
        if (kind := _kind(text)) is None:
            others.append(_imaginary_as_negative(text) if _FREQUENCY_ROWS.fullmatch(text.head) else text)
        elif (first := found.setdefault(kind, text)) is not text:
            raise InputError(
                f"{first.name} and {text.name} are both CFOUR's “{kind}”. Give the files of one molecule at "
                "a time."
            )
    return others, found


def _imaginary_as_negative(text: Text) -> Text:
    return replace(text, content=_IMAGINARY.sub(r"-\1", text.content))


def _kind(text: Text) -> str | None:
    lines = [line[:200] for line in text.head.split("\n") if line.strip()]
    first, second = [*lines, "", ""][:2]
    # Only its name tells a dipole file's axis.
    if (axis := _DIPOLE_NAME.search(text.name)) and (not first or _ROW.match(first)):
        return f"dipole{axis[1].lower()}"
    if _QUADRATURE_TITLE.match(first):
        return "QUADRATURE"
    if _ZETA_TITLE.match(first):
        return "corioliszeta"
    # Axis 1, then two modes, which count from 6 or 7; and the same again with the modes exchanged.
    row, exchanged = _ROW.match(first), _ROW.match(second)
    if row and exchanged and row[1] == "1" and int(row[2]) > max(int(row[3]), 6):
        return "coriolis" if row.group(1, 3, 2) == exchanged.group(1, 2, 3) else None
    return None


def add_properties(constants: Constants, files: CfourFiles) -> None:
    properties = constants.properties
    modes = None
    if "QUADRATURE" in files:
        with or_left_out(constants, "the Coriolis constants and the geometry"):
            modes = _normal_modes(files["QUADRATURE"], constants)
            for kind in files.keys() & {"coriolis", "corioliszeta"}:
                _check_zetas(files[kind], constants, modes)
            properties.geometry = assembly.geometry_of(modes)
            with or_left_out(constants, "the Coriolis constants"):
                properties.rotation = assembly.rotation_of(modes, constants)
    elif files.keys() & {"coriolis", "corioliszeta"}:
        with or_left_out(constants, "the Coriolis constants"):
            raise InputError("They need the rotational constants: give CFOUR's file “QUADRATURE” too.")
    if files.keys() & _DIPOLES:
        with or_left_out(constants, "the dipoles"):
            _check_complete(files, len(constants.modes), modes)
            properties.dipoles = assembly.dipoles_of(_dipole_derivatives(files, constants).items(), modes)


def _normal_modes(text: Text, constants: Constants) -> NormalModes:
    """Under `%` lines: each mode's frequency and its displacements, and then the geometry."""
    blocks: list[list[list[float]]] = []
    for place, line in _imaginary_as_negative(text).lines():
        if line.lstrip().startswith("%"):
            blocks.append([])
        else:
            blocks[-1].append([place.number(word) for word in line.split()])
    frequencies = np.array([mode.frequency for mode in constants.modes])
    shapes = [[len(row) for row in block] for block in blocks]
    atoms = [3] * len(blocks[-1])
    if shapes != [[1], atoms] * len(frequencies) + [atoms] or len(atoms) < 2:
        raise text.last_place().error(
            f"expected {len(frequencies)} modes and then the geometry. The file may be cut off, or of "
            "another molecule."
        )
    if np.abs(np.abs(np.ravel(blocks[:-1:2])) - np.abs(frequencies)).max() > 0.1:
        raise InputError(f"The frequencies in {text.name} are not those of the force field.")
    # A mode is imaginary if either file says so.
    for mode, [[frequency]] in zip(constants.modes, blocks[:-1:2], strict=True):
        if frequency < 0:
            mode.frequency = -abs(mode.frequency)
    displacements = np.array(blocks[1::2])
    # A dummy atom stands still in every mode.
    moving = displacements.any(axis=(0, 2))
    motions = displacements[:, moving] / coordinate_scales(frequencies)[:, None, None]
    masses = _masses(motions, text.name)
    vectors = motions * np.sqrt(masses)[:, None]
    return NormalModes(
        tuple(map(symbol_of_mass, masses)), masses, np.array(blocks[-1])[moving], frequencies, vectors
    )


def _masses(motions: Floats, name: str) -> Floats:
    """No file has them. They make the modes orthonormal, and keep the centre of mass at rest."""
    count, atoms, _ = motions.shape
    equations = np.vstack([(motions**2).sum(axis=2), *motions.transpose(2, 0, 1)])
    masses, _, rank, _ = np.linalg.lstsq(equations, np.repeat([1.0, 0, 0, 0], count), rcond=1e-9)
    overlaps = np.tensordot(motions * masses[:, None], motions, ((1, 2), (1, 2)))
    if atoms < 2 or rank < atoms or masses.min() < 0.01 or np.abs(overlaps - np.eye(count)).max() > 1e-3:
        raise InputError(f"No masses make the motions in {name} normal modes.")
    return masses


def _check_zetas(text: Text, constants: Constants, modes: NormalModes) -> None:
    computed = modes.zetas()
    for place, axis, keys, zeta in _zeta_rows(text):
        if all(map(constants.has_mode, keys)):
            first, second = (constants.position(key, place) for key in keys)
            if abs(zeta - (found := computed[axis, first, second])) > _SAME_ZETA:
                raise place.error(f"this Coriolis constant is {zeta:.4f}, but QUADRATURE gives {found:.4f}.")


def _zeta_rows(text: Text) -> Iterator[tuple[Place, int, list[str], float]]:
    """`coriolis` begins each row with its axis, and `corioliszeta` each block."""
    heading: list[str] = []
    for place, line in text.lines():
        if title := _ZETA_TITLE.match(line):
            heading = [title[1]]
        elif (row := _ROW.match(" ".join([*heading, line]))) and row[1] in ("1", "2", "3"):
            yield place, int(row[1]) - 1, [row[2], row[3]], place.number(row[4])
        else:
            raise place.error("expected an axis, two modes and a Coriolis constant.")


def _check_complete(files: CfourFiles, count: int, modes: NormalModes | None) -> None:
    if missing := [f"“{kind}”" for kind in _DIPOLES if kind not in files]:
        raise InputError(f"Give CFOUR's {' and '.join(missing)} too, even if empty.")
    for axis, kind in enumerate(_DIPOLES):
        moves_along = np.abs(modes.vectors[:, :, axis]).max() > 1e-6 if modes else count > 3
        if moves_along and not files[kind].content:
            raise InputError(f"{files[kind].name} is empty, although atoms move along that axis.")


def _dipole_derivatives(files: CfourFiles, constants: Constants) -> dict[Monomial, Floats]:
    """A file leaves out what is zero. `i j` and `j i` are two estimates of one derivative."""
    derivatives: dict[Monomial, Floats] = {}
    second = np.zeros((len(constants.modes), len(constants.modes), 3))
    for axis, kind in enumerate(_DIPOLES):
        estimates: dict[Monomial, list[float]] = {}
        for place, line in files[kind].lines():
            if not (row := _ROW.match(line)) or row[1] == "0":
                raise place.error("expected three modes, or zeros for the last ones, and a derivative.")
            indices = tuple(constants.position(key, place) for key in row.groups()[:3] if key != "0")
            estimates.setdefault(tuple(sorted(indices)), []).append(value := place.number(row[4]))
            if len(indices) == 2:
                second[indices[0], indices[1], axis] = value
        for monomial, values in estimates.items():
            derivatives.setdefault(monomial, np.zeros(3))[axis] = np.mean(values)
    assembly.check_mixed_derivatives(np.where(second == 0, second.transpose(1, 0, 2), second))
    return derivatives
