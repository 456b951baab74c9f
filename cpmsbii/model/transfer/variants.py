"""Hybrids and isotopologues, which need no new electronic structure."""

from dataclasses import replace

import numpy as np

from cpmsbii.messages import InputError, Notice
from cpmsbii.model.curvilinear.system import curvilinear_obstacle
from cpmsbii.model.transfer.carrying import carried_over
from cpmsbii.molecule.isotopes import substituted
from cpmsbii.molecule.matching import same_molecule, superposition
from cpmsbii.molecule.structure import HarmonicField
from cpmsbii.molecule.vibrations import harmonic_part, normal_modes_of, whole_geometry
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import Geometry


def hybrid(anharmonic: ForceField, harmonic: HarmonicField, *, keep_names: bool) -> ForceField:
    """The geometry, masses, frequencies and first dipole derivatives are the `harmonic` field's."""
    geometry, name = _carriable(anharmonic), harmonic.structure.name
    if not same_molecule(geometry, harmonic.structure):
        raise InputError(
            f"The harmonic field of {name} is of another molecule: its atoms or their bonds differ."
        )
    modes, found = normal_modes_of(harmonic), superposition(geometry, harmonic.structure)
    if found is None or len(modes.vectors) != anharmonic.modes:
        raise InputError(
            f"The harmonic field of {name} is of another conformer. Compute both parts from one geometry."
        )
    order, derivatives = found.order, None
    if harmonic.dipole_derivatives:
        by_atom = np.reshape(harmonic.dipole_derivatives, (-1, 3, 3))[order]
        derivatives = (found.turn.T @ by_atom @ found.turn).reshape(-1, 3)
    placed = replace(
        modes,
        elements=geometry.elements,
        masses=modes.masses[order],
        positions=modes.positions[order] @ found.turn,
        vectors=modes.vectors[:, order] @ found.turn,
    )
    return carried_over(anharmonic, placed, derivatives, keep_names)


def isotopologue(force_field: ForceField, text: str) -> tuple[ForceField, Notice]:
    """Each mode keeps the name of the one that it resembles most."""
    geometry, harmonic = _carriable(force_field), harmonic_part(force_field, "")
    masses = tuple(substituted(geometry.elements, geometry.masses, text))
    modes = normal_modes_of(replace(harmonic, structure=replace(harmonic.structure, masses=masses)))
    message = f"This is the isotopologue {''.join(text.split())}, from the same potential."
    dipoles = force_field.dipoles
    if dipoles and not dipoles.permanent:
        message += (
            " The file does not give the permanent dipole, which other masses turn differently. If the "
            "molecule is polar, a weak band's intensity can be several times off."
        )
    derivatives = np.array(harmonic.dipole_derivatives) if dipoles and dipoles.permanent else None
    return carried_over(force_field, modes, derivatives, keep_names=True), Notice("isotopes", message)


def _carriable(force_field: ForceField) -> Geometry:
    geometry = whole_geometry(force_field)
    if reason := curvilinear_obstacle(force_field):
        raise InputError(
            f"This force field cannot be given other isotopes or another harmonic field: {reason}."
        )
    return geometry
