"""A Gaussian log's properties. What it prints signs the modes of its Hessian, and checks them."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import Text
from cpmsbii.formats.programs.properties import assembly, gaussian_dipoles, gaussian_sections
from cpmsbii.formats.programs.properties.assembly import or_left_out
from cpmsbii.formats.programs.properties.gaussian_archive import GaussianArchive, read_archive
from cpmsbii.formats.programs.properties.gaussian_dipole_table import has_dipole_table
from cpmsbii.formats.programs.properties.gaussian_sections import ECKART, PrintedMode, printed_positions
from cpmsbii.formats.programs.properties.gaussian_species import species_of
from cpmsbii.messages import InputError
from cpmsbii.molecule.alignment import (
    aligned,
    degenerate_groups,
    stretching_outwards,
    superposed,
)
from cpmsbii.molecule.normal_modes import NormalModes
from cpmsbii.problem.properties import Rotation

# The log leaves out Coriolis constants below 0.001.
_WEAKEST_ZETA = 0.002
_SAME_ZETA = 0.005
_SAME_CONSTANT = 1e-3


def add_properties(constants: Constants, text: Text, start: int) -> None:
    """`start` is where the force constants begin."""
    harmonic = gaussian_sections.harmonic_modes(text, start)
    constants.properties.species = species_of(text, start, constants, harmonic)
    archive = None
    from_modes = "the geometry" if has_dipole_table(text, start) else "the geometry and the dipoles"
    with or_left_out(constants, from_modes):
        archive = read_archive(text, start, np.array([mode.frequency for mode in constants.modes]))
    signed = None
    with or_left_out(constants, "the Coriolis constants" + f", {from_modes}" * bool(archive)):
        zetas = gaussian_sections.printed_zetas(text, start, constants)
        if zetas is None and archive and len(archive.modes.masses) == 2:
            zetas = np.zeros((3, 1, 1))
        signed = _signed(archive, zetas, text, start) if archive and zetas is not None else None
        if signed is None and zetas is not None:
            constants.properties.rotation = _printed_rotation(constants, zetas, text, start)
    if signed:
        _add_from_modes(constants, *signed, text, start, harmonic)
        return
    gaussian_dipoles.add_without_archive(constants, text, start, harmonic)
    if archive and constants.properties.rotation:
        with or_left_out(constants, from_modes):
            raise InputError("The log does not tell how its degenerate modes are oriented.")


def _add_from_modes(
    constants: Constants,
    archive: GaussianArchive,
    families: Integers,
    text: Text,
    start: int,
    harmonic: Sequence[PrintedMode],
) -> None:
    modes, cartesian = archive
    modes = stretching_outwards(modes, families, constants.values_of_order(3))
    properties = constants.properties
    with or_left_out(constants, "the Coriolis constants"):
        properties.rotation = _checked(assembly.rotation_of(modes, constants), text, start)
    if cartesian is None:
        gaussian_dipoles.add_without_archive(constants, text, start, harmonic)
    elif not assembly.are_placeholders(cartesian, modes.elements):
        modes = gaussian_dipoles.add_with_archive(
            constants, text, start, harmonic, modes, families, cartesian
        )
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
