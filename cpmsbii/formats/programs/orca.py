"""ORCA's `.vpt2` file: a Cartesian Hessian, and dense cubic and semi-quartic arrays."""

import math
import re
from collections.abc import Iterator
from itertools import product, takewhile

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.choices import Choices
from cpmsbii.formats.constants import Constants, check_mode_count, check_term_count
from cpmsbii.formats.lines import Place, Text, quote
from cpmsbii.formats.notices import vpt2_notices
from cpmsbii.formats.programs.linear_molecules import (
    NEARLY_STRAIGHT,
    STRAIGHT,
    are_paired,
    distance_from_axis,
)
from cpmsbii.formats.units import mentions
from cpmsbii.messages import Notice

WAVENUMBERS_PER_ROOT = 5140.48714
"""cm⁻¹ for a root of 1 hartree / (bohr² u)."""

_OPENING = re.compile(r"^[ \t]*# *(VPT2 settings|Atomic coordinates in Ang|Hessian\[i\])", re.MULTILINE)

_Rows = Iterator[tuple[Place, list[str]]]


def recognises(text: Text) -> bool:
    return bool(_OPENING.search(text.head))


def job_starts(text: Text) -> list[int]:
    return [title.start() for title in re.finditer("# Atomic coordinates", text.content)]


def read(text: Text, choices: Choices) -> Constants:
    constants = Constants(choices.stated(text.name, unit="cm-1", convention="derivative"), averaged=True)
    place, shape, _ = _block(text, "Cubic[i][j][k]")
    modes = shape[0]
    check_mode_count(modes, place)
    check_term_count(math.comb(modes + 2, 3) + modes * math.comb(modes + 1, 2) - math.comb(modes, 2), place)
    for title in ("Cubic[i][j][k]", "Semi-quartic[i][j][k][k]"):
        _check_unit(text, title)
    for key, frequency in enumerate(frequencies := _frequencies(text, modes)):
        constants.add_mode(str(key), str(key + 1), frequency, _block_place(text, "Hessian[i][j]"))
    for place, keys, value in _array(text, "Cubic[i][j][k]", (modes,) * 3):
        constants.add_term(keys, value, place)
    for place, keys, value in _array(text, "Semi-quartic[i][j][k][k]", (modes,) * 3):
        constants.add_term([*keys, keys[-1]], value, place)
    if len(frequencies) > modes:
        message = (
            f"The molecule is linear and has {modes + 1} modes, but the file has constants for {modes}. The "
            f"lost one, a component of the bend at {frequencies[-1]:.1f} cm⁻¹, is restored from the Hessian "
            f"as mode {modes + 1}. It is harmonic and uncoupled, so the bend's levels are only approximate."
        )
        constants.notices.append(Notice("linear", message))
    constants.notices += vpt2_notices("ORCA", modes)
    return constants


def _check_unit(text: Text, title: str) -> None:
    place, line = next(text.lines(_block_offset(text, title)))
    words = line.partition(" in ")[2].strip()
    if words and not any(mention.unit == "cm-1" for mention in mentions(words[:200])):
        raise place.error(f"the block “{title}” is in {quote(words)}, but ORCA's own unit, 1/cm, is needed.")


def _block_offset(text: Text, title: str) -> int:
    if (offset := text.content.find(f"# {title}")) < 0:
        raise text.last_place().error(f"the file has no block “{title}”. It may be cut off.")
    return offset


def _block_place(text: Text, title: str) -> Place:
    return text.place(_block_offset(text, title))


def _block(text: Text, title: str) -> tuple[Place, tuple[int, ...], _Rows]:
    """The line of a block's dimensions, those dimensions, and its rows."""
    lines = text.lines(_block_offset(text, title))
    heading, _ = next(lines)
    rows = ((place, line.split()) for place, line in takewhile(lambda row: "#" not in row[1], lines))
    place, words = next(rows, (heading, []))
    shape = tuple(place.whole(word, "a dimension") for word in words)
    if not shape or 0 in shape:
        raise place.error(f"the block “{title}” is empty. The file may be cut off.")
    return place, shape, rows


def _array(text: Text, title: str, expected: tuple[int, ...]) -> Iterator[tuple[Place, list[str], float]]:
    place, shape, rows = _block(text, title)
    if shape != expected:
        raise place.error(f"the block “{title}” has dimensions {shape}, but {expected} are needed.")
    for indices in product(*([str(index) for index in range(size)] for size in shape)):
        place, words = next(rows, (place, []))
        if not words:
            raise place.error(f"the block “{title}” is cut off before its entry {' '.join(indices)}.")
        if tuple(words[:-1]) != indices:
            raise place.error(f"expected the entry {' '.join(indices)} of “{title}” and its value.")
        yield place, words[:-1], place.number(words[-1])
    for place, _ in rows:
        raise place.error(f"the block “{title}” has more rows than its dimensions allow.")


def _atoms(text: Text, modes: int) -> tuple[Floats, Floats]:
    """Masses, shape (atoms,), and positions, shape (atoms, 3)."""
    heading, shape, rows = _block(text, "Atomic coordinates")
    if 3 * shape[0] - modes not in (5, 6):
        raise heading.error(f"{shape[0]} atoms cannot have the {modes} modes of the cubic block.")
    atoms = []
    for place, words in rows:
        if len(words) != 6 or place.number(words[2]) < 0.01:
            raise place.error("expected an element, its atomic number, its mass and three coordinates.")
        atoms.append([place.number(word) for word in words[2:]])
    if len(atoms) != shape[0]:
        raise heading.error(f"{shape[0]} atoms are announced, but {len(atoms)} follow.")
    return np.array(atoms)[:, 0], np.array(atoms)[:, 1:]


def _frequencies(text: Text, modes: int) -> list[float]:
    """Ascending, with an imaginary frequency as a negative one; then any bend that the file has lost."""
    masses, positions = _atoms(text, modes)
    size = 3 * len(masses)
    hessian = np.array([value for *_, value in _array(text, "Hessian[i][j]", (size, size))]).reshape(
        size, size
    )
    kink = distance_from_axis(positions)
    if size - modes == 6 and kink < NEARLY_STRAIGHT:
        # Six roots were dropped from the bottom, so the one too many is the lowest vibration.
        lost, *kept = _vibrations(hessian, masses, positions, modes + 1)
        if kink < STRAIGHT or are_paired(lost, kept[0]):
            return [*kept, lost]
    return _vibrations(hessian, masses, positions, modes)


def _vibrations(hessian: Floats, masses: Floats, positions: Floats, modes: int) -> list[float]:
    weights = np.repeat(np.sqrt(masses), 3)
    roots, vectors = np.linalg.eigh((hessian + hessian.T) / 2 / np.outer(weights, weights))

    # Rigid-body roots are told by their motion, since a soft vibration can lie below a noisy rotation.
    centred = positions - masses @ positions / masses.sum()
    motions = [np.tile(axis, len(masses)) for axis in np.eye(3)]
    motions += [np.cross(axis, centred).ravel() for axis in np.eye(3)]
    rigid = np.linalg.svd(np.array(motions) * weights, full_matrices=False)[2][: len(hessian) - modes]
    vibrations = np.sort(roots[np.argsort(((rigid @ vectors) ** 2).sum(axis=0))[:modes]])
    return list(np.sign(vibrations) * np.sqrt(np.abs(vibrations)) * WAVENUMBERS_PER_ROOT)
