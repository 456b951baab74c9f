"""ORCA's `.vpt2` file: a Cartesian Hessian, and dense cubic and semi-quartic arrays."""

import math
import re

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.choices import Choices
from cpmsbii.formats.constants import Constants, check_mode_count, check_term_count
from cpmsbii.formats.lines import Text, as_whole, quote
from cpmsbii.formats.programs.linear_molecules import (
    NEARLY_STRAIGHT,
    STRAIGHT,
    are_paired,
    distance_from_axis,
)
from cpmsbii.formats.programs.orca_blocks import (
    block,
    block_offset,
    block_place,
    dense_block,
    entries,
    has_block,
)
from cpmsbii.formats.programs.properties.orca_file import add_properties
from cpmsbii.formats.programs.vpt2_notices import vpt2_notices
from cpmsbii.formats.units import mentions
from cpmsbii.messages import Notice
from cpmsbii.molecule.elements import symbol_of_number
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM, NormalModes, vibrations

_OPENING = re.compile(r"^[ \t]*# *(VPT2 settings|Atomic coordinates in Ang|Hessian\[i\])", re.MULTILINE)
_CUBIC = "Cubic"
_QUARTIC = ("Semi-quartic", "Quartic")


def recognises(text: Text) -> bool:
    return bool(_OPENING.search(text.head))


def job_starts(text: Text) -> list[int]:
    return [title.start() for title in re.finditer("# Atomic coordinates", text.content)]


def read(text: Text, choices: Choices) -> Constants:
    constants = Constants(choices.stated(text.name, unit="cm-1", convention="derivative"), averaged=True)
    place, shape, _ = block(text, _CUBIC)
    modes = shape[0]
    check_mode_count(modes, place)
    check_term_count(math.comb(modes + 2, 3) + modes * math.comb(modes + 1, 2) - math.comb(modes, 2), place)
    quartic = [title for title in _QUARTIC if has_block(text, title)] or [_QUARTIC[0]]
    for title in (_CUBIC, *quartic):
        _check_unit(text, title)
    normal_modes = _normal_modes(text, modes)
    for key, frequency in enumerate(frequencies := normal_modes.frequencies.tolist()):
        constants.add_mode(str(key), str(key + 1), frequency, block_place(text, "Hessian[i][j]"))
    for place, keys, value in entries(text, _CUBIC, (modes,) * 3):
        constants.add_term(keys, value, place)
    for title in quartic:
        _add_quartic(constants, text, title, modes)
    if len(frequencies) > modes:
        message = (
            f"The molecule is linear and has {modes + 1} modes, but the file has constants for {modes}. The "
            f"lost one, a component of the bend at {frequencies[-1]:.1f} cm⁻¹, is restored from the Hessian "
            f"as mode {modes + 1}. It is harmonic and uncoupled, so the bend's levels are only approximate."
        )
        constants.notices.append(Notice("linear", message))
    add_properties(constants, text, normal_modes, modes)
    constants.notices += vpt2_notices("ORCA", constants)
    return constants


def _add_quartic(constants: Constants, text: Text, title: str, modes: int) -> None:
    """The dimensions, not the title, tell whether the last of three indices counts twice."""
    is_whole = len(block(text, title)[1]) == 4
    for place, keys, value in entries(text, title, (modes,) * (4 if is_whole else 3)):
        if not is_whole:
            constants.add_term([*keys, keys[-1]], value, place)
        elif value:  # an order of the indices that was not computed must not enter the mean
            constants.add_term(keys, value, place)


def _check_unit(text: Text, title: str) -> None:
    place, line = next(text.lines(block_offset(text, title)))
    words = line.partition(" in ")[2].strip()
    if words and not any(mention.unit == "cm-1" for mention in mentions(words[:200])):
        raise place.error(f"the block “{title}” is in {quote(words)}, but ORCA's own unit, 1/cm, is needed.")


def _atoms(text: Text, modes: int) -> tuple[tuple[str, ...], Floats, Floats]:
    """Elements, masses, shape (atoms,), and positions in ångströms, shape (atoms, 3)."""
    heading, shape, rows = block(text, "Atomic coordinates")
    if 3 * shape[0] - modes not in (5, 6):
        raise heading.error(f"{shape[0]} atoms cannot have the {modes} modes of the cubic block.")
    elements, atoms = [], []
    for place, words in rows:
        if len(words) != 6 or place.number(words[2]) < 0.01:
            raise place.error("expected an element, its atomic number, its mass and three coordinates.")
        elements.append(symbol_of_number(as_whole(words[1]) or 0))
        atoms.append([place.number(word) for word in words[2:]])
    if len(atoms) != shape[0]:
        raise heading.error(f"{shape[0]} atoms are announced, but {len(atoms)} follow.")
    return tuple(elements), np.array(atoms)[:, 0], np.array(atoms)[:, 1:]


def _normal_modes(text: Text, modes: int) -> NormalModes:
    """Ascending, with an imaginary frequency as a negative one; then any bend that the file has lost."""
    elements, masses, positions = _atoms(text, modes)
    size = 3 * len(masses)
    hessian = dense_block(text, "Hessian[i][j]", (size, size))
    frequencies, vectors = vibrations(hessian, masses, positions, modes)
    kink = distance_from_axis(positions)
    if size - modes == 6 and kink < NEARLY_STRAIGHT:
        # Six roots were dropped from the bottom, so the one too many is the lowest vibration.
        restored, motions = vibrations(hessian, masses, positions, modes + 1)
        if kink < STRAIGHT or are_paired(restored[0], restored[1]):
            frequencies, vectors = np.roll(restored, -1), np.roll(motions, -1, axis=0)
    return NormalModes(elements, masses, positions * BOHR_PER_ANGSTROM, frequencies, vectors)
