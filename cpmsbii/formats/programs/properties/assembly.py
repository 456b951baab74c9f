"""From normal modes and derivatives to a force field's properties, all in the molecule's principal axes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.constants import Constants
from cpmsbii.messages import InputError, Notice
from cpmsbii.molecule.alignment import NEARLY_DEGENERATE
from cpmsbii.molecule.normal_modes import ROTATION_WAVENUMBERS, NormalModes
from cpmsbii.molecule.vibrations import with_permanent
from cpmsbii.problem.force_field import Monomial, derivative_factor
from cpmsbii.problem.properties import KM_PER_MOL, Dipoles, Geometry, Rotation

# What symmetry forbids comes out as noise, and each Coriolis constant adds terms to the Hamiltonian.
_SMALLEST_ZETA = 1e-4
_SMALLEST_DIPOLE = 1e-10

# Moments of inertia in u bohr².
_LINEAR_MOMENT = 0.01
_NEARLY_LINEAR_MOMENT = 0.3

Estimates = Iterable[tuple[Monomial, Floats]]
"""Derivatives of the dipole moment along the q. One derivative may come several times."""


@contextmanager
def or_left_out(constants: Constants, what: str) -> Iterator[None]:
    """The potential can be used without a property, so a doubt about one is a warning and no refusal."""
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            yield
    except (InputError, FloatingPointError, np.linalg.LinAlgError) as error:
        cause = error if isinstance(error, InputError) else "The file's numbers do not describe a molecule."
        constants.notices.append(Notice("properties", f"Left out: {what}. {cause}"))


def rotation_of(modes: NormalModes, constants: Constants) -> Rotation:
    principal = modes.in_axes(modes.principal_axes())
    has_both_bends = len(modes.vectors) == 3 * len(modes.masses) - 5
    return rotation_from(np.diag(principal.inertia()), principal.zetas(), constants, linear=has_both_bends)


def rotation_from(moments: Floats, zetas: Floats, constants: Constants, *, linear: bool = False) -> Rotation:
    """From the principal moments and ζ[axis, k, l]. A linear molecule's smallest moment counts as none."""
    lost_a_bend = any(notice.code == "linear" for notice in constants.notices)
    linear = linear or moments.min() < _LINEAR_MOMENT
    if not linear and (lost_a_bend or moments.min() < _NEARLY_LINEAR_MOMENT):
        raise InputError("The molecule is nearly linear, but was treated as bent.")
    x, y, z = (
        0.0 if linear and axis == moments.argmin() else ROTATION_WAVENUMBERS / moments[axis]
        for axis in range(3)
    )
    kept = np.argwhere(np.triu(np.abs(zetas) >= _SMALLEST_ZETA, 1)).tolist()
    return Rotation((x, y, z), {(axis, k, m): zetas[axis, k, m] for axis, k, m in kept})


def geometry_of(modes: NormalModes) -> Geometry:
    principal = modes.in_axes(modes.principal_axes())
    positions, displacements = principal.positions.round(10) + 0.0, principal.displacements.round(10) + 0.0
    return Geometry(modes.elements, modes.masses.tolist(), positions.tolist(), displacements.tolist())


def dipoles_of(estimates: Estimates, modes: NormalModes | None, cartesian: Floats | None = None) -> Dipoles:
    """The estimates, and any `cartesian` derivatives, are in the axes of `modes`. Repeats are averaged."""
    axes = modes.principal_axes() if modes else np.eye(3)
    gathered = defaultdict(list)
    for indices, derivative in estimates:
        gathered[tuple(sorted(indices))].append(derivative)
    terms = {}
    for monomial, derivatives in gathered.items():
        coefficient = axes @ sum(derivatives) / (len(derivatives) * derivative_factor(monomial))
        coefficient[np.abs(coefficient) < _SMALLEST_DIPOLE] = 0.0
        if coefficient.any():
            terms[monomial] = coefficient.tolist()
    dipoles = Dipoles(terms)
    return with_permanent(dipoles, cartesian, modes, axes) if modes and cartesian is not None else dipoles


def dipole_estimates(first: Floats, *higher: Floats) -> Estimates:
    """From μ_k (modes, 3), then μ_kl and μ_kkl (modes, modes, 3) as far as they are known."""
    yield from (((mode,), derivative) for mode, derivative in enumerate(first))
    for repeats, derivatives in enumerate(higher, start=1):
        for displaced, other in product(range(len(first)), repeat=2):
            yield (*[displaced] * repeats, other), derivatives[displaced, other]


def are_placeholders(cartesian_derivatives: Floats, elements: Sequence[str]) -> bool:
    """A method without dipoles leaves zeros. They are true only of molecules such as N₂."""
    return not cartesian_derivatives.any() and (len(elements) > 2 or len(set(elements)) > 1)


def check_intensities(omega: Floats, first: Floats, frequencies: Floats, intensities: Floats) -> None:
    """μ_k of modes at `omega` against the program's harmonic intensities. Degenerate modes count together."""
    ours = KM_PER_MOL * np.abs(omega) * (first**2).sum(axis=1) / 2
    for frequency in omega:
        found = ours[np.abs(omega - frequency) < NEARLY_DEGENERATE].sum()
        printed = intensities[np.abs(frequencies - frequency) < NEARLY_DEGENERATE].sum()
        if abs(found - printed) > 0.01 * (printed + 1):
            raise InputError(
                f"They give the mode at {frequency:.1f} cm⁻¹ a harmonic intensity of {found:.2f} km/mol, "
                f"but the file states {printed:.2f}."
            )


def check_mixed_derivatives(second: Floats) -> None:
    """μ_kl comes from a step along k and from one along l. A wrong sign of either mode sets them apart."""
    mixed = second * (1 - np.eye(len(second)))[:, :, None]
    gaps = np.linalg.norm(mixed - mixed.transpose(1, 0, 2), axis=(1, 2))
    sizes = np.linalg.norm(mixed, axis=(1, 2))
    for mode in np.flatnonzero(gaps > 0.5 * sizes + 0.01 * np.abs(second).max() + 1e-6):
        raise InputError(
            f"The two estimates of the dipole's second derivatives disagree for mode {mode + 1}."
        )
