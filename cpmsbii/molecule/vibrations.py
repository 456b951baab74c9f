"""From Cartesian second derivatives to a harmonic force field, and back."""

from dataclasses import replace

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.messages import InputError
from cpmsbii.molecule.normal_modes import (
    ROTATION_WAVENUMBERS,
    WAVENUMBERS_PER_ROOT,
    NormalModes,
    centred,
    vibrations,
)
from cpmsbii.molecule.structure import HarmonicField, Structure
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import Dipoles, Geometry, Rotation

_OFF_THE_LINE = 0.02  # bohr: what an optimisation leaves of a linear molecule's bend
_SMALLEST_ZETA = 1e-9
_NO_TURN = 1e-4  # what rounding leaves of a linear molecule's turn about its axis


def mode_count(positions: Floats) -> int:
    across = np.linalg.svd(positions - positions.mean(axis=0), compute_uv=False)[1:]
    return positions.size - (5 if across.max(initial=0.0) < _OFF_THE_LINE else 6)


def normal_modes_of(harmonic: HarmonicField) -> NormalModes:
    """Ascending, in the structure's own axes."""
    structure = harmonic.structure
    masses, positions = np.array(structure.masses), np.array(structure.positions)
    frequencies, vectors = vibrations(
        np.array(harmonic.hessian), masses, positions, mode_count(positions), projected=True
    )
    if frequencies[0] <= 0:
        raise InputError(
            f"{structure.name} is not at a minimum: it has an imaginary frequency of "
            f"{-frequencies[0]:.0f}i cm⁻¹. Move the atoms along that mode, optimise, and repeat the job."
        )
    return NormalModes(structure.elements, masses, centred(positions, masses), frequencies, vectors)


def force_field_of(modes: NormalModes, slopes: Floats | None = None) -> ForceField:
    """Harmonic, in the axes of the `modes`, but for its Coriolis constants. `slopes` are the dipole's."""
    principal = modes.in_axes(modes.principal_axes())
    moments, zetas = np.diag(principal.inertia()).copy(), principal.zetas()
    if len(modes.vectors) == modes.positions.size - 5:
        moments[moments.argmin()] = np.inf
    kept = np.argwhere(np.triu(np.abs(zetas) > _SMALLEST_ZETA, 1)).tolist()
    return ForceField(
        tuple(modes.frequencies),
        rotation=Rotation(
            (ROTATION_WAVENUMBERS / moments).tolist(),
            {(axis, k, m): zetas[axis, k, m] for axis, k, m in kept},
        ),
        dipoles=None
        if slopes is None
        else Dipoles({(mode,): row for mode, row in enumerate(slopes.tolist())}),
        geometry=Geometry(
            modes.elements, modes.masses.tolist(), modes.positions.tolist(), modes.displacements.tolist()
        ),
    )


def dipole_slopes(harmonic: HarmonicField, modes: NormalModes) -> Floats | None:
    """(modes, 3)."""
    return modes.along_modes(np.array(harmonic.dipole_derivatives)) if harmonic.dipole_derivatives else None


def with_permanent(dipoles: Dipoles, derivatives: Floats, modes: NormalModes, axes: Floats) -> Dipoles:
    """The permanent moment and the charge, from what turning and moving the molecule does to its dipole.

    The Cartesian `derivatives` are in the axes of the `modes`, and the dipoles in these `axes`.
    """
    moved, turned = np.split(_rigid_motions(modes.centred) @ derivatives, 2)
    permanent = np.cross(turned, np.eye(3)).sum(axis=0) / 2
    return replace(dipoles, permanent=(axes @ permanent).tolist(), charge=round(np.trace(moved) / 3, 3) + 0.0)


def _rigid_motions(positions: Floats) -> Floats:
    """Along x, y and z, and then about them."""
    along = [np.tile(axis, len(positions)) for axis in np.eye(3)]
    return np.array(along + [np.cross(axis, positions).ravel() for axis in np.eye(3)])


def harmonic_force_field(harmonic: HarmonicField) -> ForceField:
    """With ascending modes, in principal axes."""
    modes = normal_modes_of(harmonic)
    axes, slopes = modes.principal_axes(), dipole_slopes(harmonic, modes)
    return force_field_of(modes.in_axes(axes), None if slopes is None else slopes @ axes.T)


def harmonic_part(force_field: ForceField, method: str, name: str = "The molecule") -> HarmonicField:
    """Without the permanent dipole, its derivatives lack what a turn of the whole molecule does."""
    geometry = whole_geometry(force_field)
    masses, motions = (
        np.repeat(geometry.masses, 3),
        np.reshape(geometry.displacements, (force_field.modes, -1)),
    )
    lengths = np.sqrt(motions**2 @ masses)[:, None]
    forces = motions * masses / lengths
    hessian = forces.T * (np.array(force_field.frequencies) / WAVENUMBERS_PER_ROOT) ** 2 @ forces
    derivatives = []
    if dipoles := force_field.dipoles:
        slopes = np.array([dipoles.terms.get((mode,), (0, 0, 0)) for mode in range(force_field.modes)])
        rigid = _rigid_motions(centred(np.array(geometry.positions), np.array(geometry.masses)))
        carried = np.vstack([dipoles.charge * np.eye(3), np.cross(np.eye(3), dipoles.permanent or (0, 0, 0))])
        derivatives = np.linalg.lstsq(
            np.vstack([motions, rigid]), np.vstack([slopes, carried]), rcond=_NO_TURN
        )[0].tolist()
    structure = Structure(name, geometry.elements, geometry.positions, geometry.masses)
    return HarmonicField(
        structure, tuple(map(tuple, hessian.tolist())), tuple(map(tuple, derivatives)), method
    )


def whole_geometry(force_field: ForceField) -> Geometry:
    if (geometry := force_field.geometry) is None:
        raise InputError(
            "Other isotopes or another harmonic field need the molecule's geometry, and this force field has "
            "none. A whole Gaussian log, ORCA's .vpt2 or CFOUR's QUADRATURE has it."
        )
    if force_field.modes != (count := mode_count(np.array(geometry.positions))):
        raise InputError(
            f"Other isotopes or another harmonic field need all {count} modes, and this force field has "
            f"{force_field.modes}. Freeze modes afterwards."
        )
    return geometry
