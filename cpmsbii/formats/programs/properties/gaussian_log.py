"""A Gaussian log's properties. What it prints signs the modes of its Hessian, and checks them."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import Text
from cpmsbii.formats.programs.properties import assembly, gaussian_moments, gaussian_sections
from cpmsbii.formats.programs.properties.alignment import (
    aligned,
    degenerate_groups,
    reversed_where,
    stretching_outwards,
    superposed,
)
from cpmsbii.formats.programs.properties.assembly import or_left_out
from cpmsbii.formats.programs.properties.gaussian_archive import GaussianArchive, read_archive
from cpmsbii.formats.programs.properties.gaussian_sections import ECKART, HarmonicMode, printed_positions
from cpmsbii.formats.programs.properties.gaussian_species import species_of
from cpmsbii.messages import InputError
from cpmsbii.problem.normal_modes import NormalModes
from cpmsbii.problem.properties import Rotation

# The log leaves out Coriolis constants below 0.001.
_WEAKEST_ZETA = 0.002
_SAME_ZETA = 0.005
_SAME_CONSTANT = 1e-3
_DARK = 1e-5
"""A smaller μ_k, in e·bohr, is noise."""


def add_properties(constants: Constants, text: Text, start: int) -> None:
    """`start` is where the force constants begin."""
    harmonic = gaussian_sections.harmonic_modes(text, start)
    constants.properties.species = species_of(text, start, constants, harmonic)
    archive = None
    with or_left_out(constants, "the geometry and the dipoles"):
        archive = read_archive(text, start, np.array([mode.frequency for mode in constants.modes]))
    signed = None
    with or_left_out(constants, "the Coriolis constants" + ", the geometry and the dipoles" * bool(archive)):
        zetas = gaussian_sections.printed_zetas(text, start, constants)
        if zetas is None and archive and len(archive.modes.masses) == 2:
            zetas = np.zeros((3, 1, 1))
        if zetas is None:
            return
        signed = _signed(archive, zetas, text, start) if archive else None
        if signed is None:
            constants.properties.rotation = _printed_rotation(constants, zetas, text, start)
    if signed:
        _add_from_modes(constants, *signed, text, start, harmonic)
    elif archive and constants.properties.rotation:
        with or_left_out(constants, "the geometry and the dipoles"):
            raise InputError("The log does not tell how its degenerate modes are oriented.")


def _add_from_modes(
    constants: Constants,
    archive: GaussianArchive,
    families: Integers,
    text: Text,
    start: int,
    harmonic: Sequence[HarmonicMode],
) -> None:
    modes, cartesian = archive
    modes = stretching_outwards(modes, families, constants.values_of_order(3))
    properties = constants.properties
    with or_left_out(constants, "the Coriolis constants"):
        properties.rotation = _checked(assembly.rotation_of(modes, constants), text, start)
    if cartesian is not None and not assembly.are_placeholders(cartesian, modes.elements):
        moments: gaussian_moments.Moments = {}
        with or_left_out(constants, "the dipole's second derivatives"):
            moments = gaussian_moments.printed_transition_moments(text, start, constants.modes)
        with or_left_out(constants, "the dipoles"):
            modes = _along_moments(modes, families, modes.along_modes(cartesian), moments)
            derivatives = [first := modes.along_modes(cartesian)]
            if harmonic and all(mode.intensity is not None for mode in harmonic):
                printed = np.array([(mode.frequency, mode.intensity) for mode in harmonic])
                assembly.check_intensities(modes, first, *printed.T)
            with or_left_out(constants, "the dipole's second derivatives"):
                if moments and len(first) < 3 * len(modes.masses) - 6:
                    raise InputError("They need the cubic constants of every mode, and some were inactive.")
                if moments:
                    derivatives.append(
                        gaussian_moments.second_derivatives(text, start, constants, first, moments)
                    )
            properties.dipoles = assembly.dipoles_of(assembly.dipole_estimates(*derivatives), modes)
    with or_left_out(constants, "the geometry"):
        properties.geometry = assembly.geometry_of(modes)


def _signed(
    archive: GaussianArchive, zetas: Floats, text: Text, start: int
) -> tuple[GaussianArchive, Integers] | None:
    """The archive in the axes of the printed ζ, with modes that give them; and the modes' families.

    None where degenerate modes have no other to be oriented by, so that nothing can be compared.
    """
    groups = degenerate_groups(archive.modes.frequencies)
    single = [group[0] for group in groups if len(group) == 1]
    comparable = True
    # Early revisions of Gaussian 09 print ζ(lower mode, higher mode) instead.
    for axes, printed in product(_orientations(archive.modes, text, start), (zetas, -zetas)):
        modes, families = aligned(archive.modes.in_axes(axes), partial(_zeta_rows, printed), _WEAKEST_ZETA)
        if np.abs(modes.zetas() - printed).max() < _SAME_ZETA:
            cartesian = archive.dipole_derivatives
            if cartesian is not None:
                cartesian = (axes @ cartesian.reshape(-1, 3, 3) @ axes.T).reshape(-1, 3)
            return GaussianArchive(modes, cartesian), families
        comparable &= set(families) == set(families[single])
    if not comparable:
        return None
    place = text.place(text.content.rfind("CORIOLIS COUPLINGS", 0, start))
    raise place.error("these Coriolis constants are not those of the archive's Hessian, with any signs.")


def _zeta_rows(printed: Floats, modes: NormalModes, settled: Integers) -> tuple[Floats, Floats]:
    return np.hstack(list(printed[:, :, settled])), np.hstack(list(modes.zetas()[:, :, settled]))


def _orientations(modes: NormalModes, text: Text, start: int) -> Iterator[Floats]:
    """Gaussian 16 works in its Eckart axes. Gaussian 09 takes the input's, or in early revisions others."""
    if ECKART not in text.content:
        yield np.eye(3)
    for title in (ECKART, "Eckart Orientation", "Standard orientation:"):
        positions = printed_positions(text, start, title)
        if positions is not None and len(positions) == len(modes.masses):
            yield superposed(modes, positions)


def _along_moments(
    modes: NormalModes, families: Integers, first: Floats, moments: gaussian_moments.Moments
) -> NormalModes:
    """ζ stays the same when a whole family of modes is reversed, but the transition moments do not."""
    sizes = np.linalg.norm(first, axis=1)
    leaning = np.sign((first * gaussian_moments.fundamentals(moments, len(first))).sum(axis=1))
    votes = np.bincount(families, weights=leaning * sizes**2)
    bright = set(families[sizes > _DARK])
    if len(bright) > 1 and not all(votes[family] for family in bright):
        raise InputError("The log does not tell the relative signs of its modes.")
    return reversed_where(modes, votes[families] < 0)


def _printed_rotation(constants: Constants, zetas: Floats, text: Text, start: int) -> Rotation:
    moments = gaussian_sections.printed_moments(text, start)
    if moments is None or ECKART not in text.content:
        raise InputError(
            "Gaussian 09 prints them about axes that need not be principal, and they cannot be turned "
            "without the modes in the archive entry at the log's end."
        )
    return _checked(assembly.rotation_from(moments, zetas, constants), text, start)


def _checked(rotation: Rotation, text: Text, start: int) -> Rotation:
    for printed in () if rotation.linear else gaussian_sections.printed_rotational_constants(text, start):
        if printed and not any(
            abs(found - printed) < _SAME_CONSTANT * printed for found in rotation.constants
        ):
            raise InputError(f"The log's rotational constant {printed:g} cm⁻¹ does not fit its geometry.")
    return rotation
