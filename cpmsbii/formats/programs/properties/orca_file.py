"""The properties in ORCA's `.vpt2` file. It stores no modes, so derivatives have to tell their signs."""

import re
from itertools import islice, takewhile

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import Text
from cpmsbii.formats.programs.orca_blocks import block_offset, dense_block, has_block
from cpmsbii.formats.programs.properties import assembly
from cpmsbii.formats.programs.properties.assembly import or_left_out
from cpmsbii.messages import InputError
from cpmsbii.molecule.alignment import aligned, stretching_outwards
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM, NormalModes

_INERTIA = "Inertia tensor Derivatives"
_FIRST, _SECOND, _THIRD = "Dipole Derivatives", "2nd Dipole Derivatives", "3rd Dipole Derivatives"
_STEP = re.compile(r"(?:Anharm|Prop)Disp *= *(\d{0,3}\.\d+)")

# Shares of the largest derivative of their kind.
_WEAKEST = 0.005
_SAME_INERTIA = 0.01


def add_properties(constants: Constants, text: Text, modes: NormalModes, count: int) -> None:
    """`modes` are the Hessian's, of which the file has constants for `count`."""
    if not has_block(text, _INERTIA):
        return
    properties = constants.properties
    with or_left_out(constants, "the Coriolis constants, the geometry and the dipoles"):
        if count < len(modes.vectors):
            raise InputError("The molecule is linear, but was treated as bent.")
        stepped = None
        if has_block(text, _SECOND):
            with or_left_out(constants, "the dipole's second and third derivatives"):
                stepped = dense_block(text, _SECOND, (count, modes.positions.size, 3))
        modes = _signed(modes, text, stepped)
        # ORCA's force constants and dipoles may count every q against the direction of its ∂I/∂Q.
        modes = stretching_outwards(modes, np.zeros(count, dtype=int), constants.values_of_order(3))
        properties.geometry = assembly.geometry_of(modes)
        with or_left_out(constants, "the Coriolis constants"):
            properties.rotation = assembly.rotation_of(modes, constants)
        if has_block(text, _FIRST):
            with or_left_out(constants, "the dipoles"):
                _add_dipoles(constants, text, modes, stepped)


def _signed(modes: NormalModes, text: Text, stepped: Floats | None) -> NormalModes:
    """By ∂I/∂Q, and for the modes that leave the inertia alone, by μ_kl = μ_lk."""
    count = len(modes.vectors)
    printed = _inertia_derivatives(text, count)
    largest = np.abs(printed).max() or 1.0

    def evidence(trial: NormalModes, settled: Integers) -> tuple[Floats, Floats]:
        theirs, ours = [printed / largest], [trial.inertia_derivatives().reshape(count, 9) / largest]
        if stepped is not None and stepped.any():
            second = trial.along_modes(stepped)
            second /= np.abs(second).max()
            theirs.append(second[:, settled].reshape(count, -1))
            ours.append(second.transpose(1, 0, 2)[:, settled].reshape(count, -1))
        return np.hstack(theirs), np.hstack(ours)

    modes, families = aligned(modes, evidence, _WEAKEST)
    place = text.place(block_offset(text, _INERTIA))
    for mode in np.flatnonzero(families):
        raise InputError(f"Nothing in {text.name} tells the sign of mode {mode + 1}.")
    gaps = np.abs(modes.inertia_derivatives().reshape(count, 9) - printed).max(axis=1)
    if gaps.max() > _SAME_INERTIA * largest:
        raise place.error(
            f"the inertia's derivative along mode {gaps.argmax() + 1} does not fit the Hessian."
        )
    if stepped is not None:
        assembly.check_mixed_derivatives(modes.along_modes(stepped))
    return modes


def _inertia_derivatives(text: Text, count: int) -> Floats:
    """In u^½ bohr, shape (modes, 9). The block has no dimensions: each mode's number heads three rows."""
    offset = block_offset(text, _INERTIA)
    rows = takewhile(lambda row: "#" not in row[1], islice(text.lines(offset), 1, None))
    values = [place.number(word) for place, line in rows for word in line.split()]
    if len(values) != 10 * count or values[::10] != list(range(count)):
        raise text.place(offset).error(
            f"the block “{_INERTIA}” needs a 3 × 3 matrix for each of {count} modes."
        )
    return BOHR_PER_ANGSTROM * np.reshape(values, (count, 10))[:, 1:]


def _add_dipoles(constants: Constants, text: Text, modes: NormalModes, stepped: Floats | None) -> None:
    cartesian = dense_block(text, _FIRST, (modes.positions.size, 3))
    if assembly.are_placeholders(cartesian, modes.elements):
        return
    blocks = [cartesian] if stepped is None else [cartesian, stepped]
    if stepped is not None and has_block(text, _THIRD):
        with or_left_out(constants, "the dipole's third derivatives"):
            blocks.append(_with_central_point(dense_block(text, _THIRD, stepped.shape), cartesian, text))
    estimates = assembly.dipole_estimates(*map(modes.along_modes, blocks))
    constants.properties.dipoles = assembly.dipoles_of(estimates, modes, cartesian)


def _with_central_point(third: Floats, cartesian: Floats, text: Text) -> Floats:
    """ORCA's second difference lacks its −2P/h². That dwarfs the rest, so it shows which h was used."""
    candidates = [third - 2 * cartesian / step**2 for step in map(float, _STEP.findall(text.head)) if step]
    best = min([*candidates, third], key=lambda block: float(np.linalg.norm(block)))
    # A unit of q changes P by a small part of itself.
    if np.linalg.norm(best, axis=(1, 2)).max() > 2 * np.linalg.norm(cartesian):
        place = text.place(block_offset(text, _THIRD))
        raise place.error("these are no second differences with the step AnharmDisp or PropDisp.")
    return best
