"""Gaussian's formatted checkpoint file (`.fchk`) of a `Freq=Anharmonic` job: Hessians stepped along modes."""

import math
import re
from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.choices import Choices
from cpmsbii.formats.constants import Constants, check_mode_count, check_term_count
from cpmsbii.formats.lines import Place, Text
from cpmsbii.formats.notices import vpt2_notices
from cpmsbii.formats.programs.checkpoint_arrays import CheckpointArrays
from cpmsbii.formats.programs.linear_molecules import STRAIGHT, distance_from_axis
from cpmsbii.formats.programs.properties import assembly
from cpmsbii.formats.programs.properties.assembly import or_left_out
from cpmsbii.formats.programs.properties.elements import symbol_of_number
from cpmsbii.formats.units import WAVENUMBERS_IN
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.normal_modes import (
    BOHR_PER_ANGSTROM,
    NormalModes,
    from_lower_triangle,
    mass_weighted,
    wavenumbers,
)

CHECKPOINT_SIGN = r"\n[ \t]*Number of atoms[ \t]+I[ \t]"

_DERIVATIVES = "Cartesian 3rd/4th derivatives"
_STEPS = "Anharmonic displacements"
_DIPOLE_STEPS = "Dipole Derivatives num derivs"

_NOISE = 1e-3
"""In cm⁻¹: a constant that is smaller is one that symmetry forbids."""

_SLOPE = 3.71e-3
"""In hartree / (u^½ bohr): from here on Gaussian's log reports a gradient."""


def recognises(text: Text) -> bool:
    return bool(re.search(CHECKPOINT_SIGN, text.head))


def read(text: Text, choices: Choices) -> Constants:
    constants = Constants(choices.stated(text.name, unit="cm-1", convention="derivative"), averaged=True)
    arrays = CheckpointArrays(text)
    if _DERIVATIVES not in arrays:
        raise _no_force_field(text, arrays)
    modes = _normal_modes(arrays)
    _check_frequencies(arrays, modes)
    for number, frequency in enumerate(modes.frequencies.tolist(), start=1):
        constants.add_mode(str(number), str(number), frequency, arrays.place("Vib-E2"))
    _add_terms(constants, arrays, modes)
    constants.notices += _geometry_notices(arrays, modes)

    properties = constants.properties
    with or_left_out(constants, "the Coriolis constants"):
        properties.rotation = assembly.rotation_of(modes, constants)
    with or_left_out(constants, "the geometry"):
        properties.geometry = assembly.geometry_of(modes)
    if "Dipole Derivatives" in arrays:
        with or_left_out(constants, "the dipoles"):
            _add_dipoles(constants, arrays, modes)
    has_rotation = properties.rotation is not None
    constants.notices += vpt2_notices("Gaussian", len(constants.modes), has_rotation=has_rotation)
    return constants


def _no_force_field(text: Text, arrays: CheckpointArrays) -> InputError:
    kind = (
        "of a harmonic frequency job: it holds no anharmonic force constants"
        if "Vib-Modes" in arrays
        else "without anharmonic force constants: its job had no frequencies, or it is cut off"
    )
    return InputError(
        f"{text.name} is a Gaussian checkpoint file {kind}. Give the log or the .fchk file of a "
        "Freq=Anharmonic job."
    )


def _normal_modes(arrays: CheckpointArrays) -> NormalModes:
    atoms = arrays.size("Atomic numbers")
    masses = arrays.array("Vib-AtMass", atoms)
    if atoms < 2 or masses.min() < 0.01:
        raise arrays.place("Vib-AtMass").error("a molecule needs two atoms or more, each with a mass.")
    # Gaussian 16's Vib-Modes are not those it steps along: signs differ, and degenerate modes are mixed.
    name = _STEPS if _STEPS in arrays else "Vib-Modes"
    count, place = arrays.size("Vib-Modes") // (3 * atoms), arrays.place(name)
    check_mode_count(count, place)
    check_term_count(math.comb(count + 2, 3) + count * math.comb(count + 1, 2) - math.comb(count, 2), place)
    if not 1 <= count <= 3 * atoms - 5 or arrays.size(name) != 3 * atoms * count:
        raise place.error(f"“{name}” does not hold each mode of {atoms} atoms. Give the job's log instead.")
    vectors = arrays.array(name, count, atoms, 3) * np.sqrt(masses)[:, None]
    vectors /= np.linalg.norm(vectors, axis=(1, 2), keepdims=True).clip(1e-12)
    if np.abs(np.tensordot(vectors, vectors, ((1, 2), (1, 2))) - np.eye(count)).max() > 1e-3:
        raise place.error(
            "these modes are not orthogonal with the file's masses. Give the job's log instead."
        )
    if arrays.size("Vib-E2") < 4 * count:
        raise arrays.place("Vib-E2").error(f"“Vib-E2” is too short for {count} modes.")
    return NormalModes(
        tuple(symbol_of_number(int(number)) for number in arrays.array("Atomic numbers")),
        masses,
        arrays.array("Current cartesian coordinates", atoms, 3),
        arrays.array("Vib-E2")[:count],
        vectors,
    )


def _check_frequencies(arrays: CheckpointArrays, modes: NormalModes) -> None:
    size = modes.positions.size
    packed = arrays.array("Cartesian Force Constants", size * (size + 1) // 2)
    vectors = modes.vectors.reshape(-1, size)
    weighted = mass_weighted(from_lower_triangle(packed, size), modes.masses)
    found = wavenumbers(((vectors @ weighted) * vectors).sum(axis=1))
    for mode in np.flatnonzero(np.abs(found - modes.frequencies) > 1.0):
        raise arrays.place("Vib-E2").error(
            f"mode {mode + 1} has the frequency {modes.frequencies[mode]:.1f} cm⁻¹, but the Hessian gives "
            f"its motion {found[mode]:.1f}. Give the job's log instead."
        )


def _add_terms(constants: Constants, arrays: CheckpointArrays, modes: NormalModes) -> None:
    count, size, place = len(modes.vectors), modes.positions.size, arrays.place(_DERIVATIVES)
    stepped = arrays.array(_DERIVATIVES, 2, count, size * (size + 1) // 2)
    displacements = modes.displacements.reshape(count, size)
    cubic, quartic = (
        np.array([displacements @ from_lower_triangle(packed, size) @ displacements.T for packed in hessians])
        * (WAVENUMBERS_IN["hartree"] * modes.scales[:, None, None] ** repeats)
        for repeats, hessians in enumerate(stepped, start=1)
    )
    _check_cubic_estimates(cubic, place)
    keys = [mode.name for mode in constants.modes]
    for repeats, estimates in enumerate((cubic, quartic), start=1):
        for key, rows in zip(keys, estimates.tolist(), strict=True):
            for i, j in combinations_with_replacement(range(count), 2):
                if abs(rows[i][j]) >= _NOISE:
                    constants.add_term([*[key] * repeats, keys[i], keys[j]], rows[i][j], place)


def _check_cubic_estimates(cubic: Floats, place: Place) -> None:
    """φ_kij comes from a step along k and from one along i. A wrong sign of either mode sets them apart."""
    mixed = cubic * (1 - np.eye(len(cubic)))[:, :, None]
    gaps = np.linalg.norm(mixed - mixed.transpose(1, 0, 2), axis=(1, 2))
    excess = gaps - 0.5 * np.linalg.norm(mixed, axis=(1, 2)) - 5.0
    if excess.max() > 0:
        raise place.error(
            f"the estimates of the cubic constants of mode {excess.argmax() + 1} contradict each other, so "
            "the file's modes are not those that Gaussian stepped along. Give the job's log instead."
        )


def _geometry_notices(arrays: CheckpointArrays, modes: NormalModes) -> Iterator[Notice]:
    if "Cartesian Gradient" in arrays:
        gradient = arrays.array("Cartesian Gradient", modes.positions.size, 1)
        if np.abs(modes.along_modes(gradient)[:, 0] / modes.scales).max() > _SLOPE:
            yield Notice(
                "gradient",
                f"The geometry is not stationary: it has a gradient ({arrays.place('Cartesian Gradient')}). "
                "It is left out, so the levels are unreliable. Optimise the geometry tightly and run the job "
                "again.",
            )
    count, expected = len(modes.vectors), modes.positions.size - 5
    if distance_from_axis(modes.positions / BOHR_PER_ANGSTROM) < STRAIGHT and count < expected:
        yield Notice(
            "linear",
            f"The molecule is linear and has {expected} modes, but the file has {count}: the second "
            "component of a bend is missing. Run Gaussian on an exactly linear geometry.",
        )


def _add_dipoles(constants: Constants, arrays: CheckpointArrays, modes: NormalModes) -> None:
    count, size = len(modes.vectors), modes.positions.size
    cartesian = arrays.array("Dipole Derivatives", size, 3)
    if assembly.are_placeholders(cartesian, modes.elements):
        return
    derivatives = [modes.along_modes(cartesian)]
    intensities = arrays.array("Vib-E2")[3 * count : 4 * count]
    assembly.check_intensities(modes, derivatives[0], modes.frequencies, intensities)
    if _DIPOLE_STEPS in arrays:
        with or_left_out(constants, "the dipole's second and third derivatives"):
            second, third = modes.along_modes(arrays.array(_DIPOLE_STEPS, 2, count, size, 3))
            scales = modes.scales[:, None, None]
            assembly.check_mixed_derivatives(scales * second)
            derivatives += [scales * second, scales**2 * third]
    constants.properties.dipoles = assembly.dipoles_of(assembly.dipole_estimates(*derivatives), modes)
