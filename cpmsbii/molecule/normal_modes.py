"""A molecule's normal modes as motions of its atoms, and what follows from them."""

from dataclasses import dataclass, replace

import numpy as np

from cpmsbii.arrays import Floats

WAVENUMBERS_PER_ROOT = 5140.48714
"""cm⁻¹ for a root of 1 hartree / (bohr² u)."""

ROTATION_WAVENUMBERS = 60.199687
"""B × I, in cm⁻¹ u bohr²."""

BOHR_PER_ANGSTROM = 1.8897261246

_DIAGONAL = 1e-6
"""Products of inertia below this share of the largest moment are rounding."""


@dataclass(frozen=True)
class NormalModes:
    """Masses in u, `positions` (atoms, 3) in bohr, and `frequencies` in cm⁻¹, an imaginary one negative.

    `vectors` (modes, atoms, 3) are mass-weighted and of unit length.
    """

    elements: tuple[str, ...]
    masses: Floats
    positions: Floats
    frequencies: Floats
    vectors: Floats

    @property
    def centred(self) -> Floats:
        return centred(self.positions, self.masses)

    @property
    def scales(self) -> Floats:
        return coordinate_scales(self.frequencies)

    @property
    def displacements(self) -> Floats:
        """Bohr per unit of q, shape (modes, atoms, 3)."""
        return self.scales[:, None, None] * self.vectors / np.sqrt(self.masses)[:, None]

    def along_modes(self, cartesian: Floats) -> Floats:
        """Derivatives (…, 3 × atoms, columns) along Cartesian coordinates, as (…, modes, columns) along q."""
        return self.displacements.reshape(len(self.vectors), -1) @ cartesian

    def zetas(self) -> Floats:
        """ζ[axis, k, l] = Σ (l_k × l_l), about the present axes."""
        x, y, z = np.moveaxis(self.vectors, 2, 0)
        products = np.array([y @ z.T, z @ x.T, x @ y.T])
        return products - products.transpose(0, 2, 1)

    def inertia(self) -> Floats:
        return _inertia_form(self.centred.T @ (self.masses[:, None] * self.centred))

    def inertia_derivatives(self) -> Floats:
        """∂I/∂Q in u^½ bohr, shape (modes, 3, 3)."""
        moments = (np.sqrt(self.masses)[:, None] * self.centred).T @ self.vectors
        return np.array([_inertia_form(moment + moment.T) for moment in moments])

    def principal_axes(self) -> Floats:
        """As the rows of a rotation. Axes that are principal already stay, since a top's are not unique."""
        inertia = self.inertia()
        if np.abs(np.triu(inertia, 1)).max() <= _DIAGONAL * inertia.max():
            return np.eye(3)
        axes = np.linalg.eigh(inertia)[1].T
        return axes * np.sign(np.linalg.det(axes))

    def in_axes(self, axes: Floats) -> "NormalModes":
        """About the centre of mass, with the rows of `axes` as x, y and z."""
        return replace(self, positions=self.centred @ axes.T, vectors=self.vectors @ axes.T)


def centred(positions: Floats, masses: Floats) -> Floats:
    return positions - masses @ positions / masses.sum()


def coordinate_scales(frequencies: Floats) -> Floats:
    """Q / q in u^½ bohr. A mode of zero frequency can only be frozen, so any scale serves for it."""
    return np.sqrt(2 * ROTATION_WAVENUMBERS / np.where(frequencies == 0, 1.0, np.abs(frequencies)))


def wavenumbers(roots: Floats) -> Floats:
    """Of a mass-weighted Hessian's roots, with an imaginary frequency as a negative one."""
    return np.sign(roots) * np.sqrt(np.abs(roots)) * WAVENUMBERS_PER_ROOT


def mass_weighted(hessian: Floats, masses: Floats) -> Floats:
    weights = np.repeat(np.sqrt(masses), 3)
    return (hessian + hessian.T) / 2 / np.outer(weights, weights)


def vibrations(
    hessian: Floats, masses: Floats, positions: Floats, count: int, *, projected: bool = False
) -> tuple[Floats, Floats]:
    """Ascending frequencies and their vectors. With `projected`, rigid motion is removed beforehand."""
    motions = [np.tile(axis, len(masses)) for axis in np.eye(3)]
    motions += [np.cross(axis, centred(positions, masses)).ravel() for axis in np.eye(3)]
    weighted_motions = np.array(motions) * np.repeat(np.sqrt(masses), 3)
    rigid = np.linalg.svd(weighted_motions, full_matrices=False)[2][: len(hessian) - count]
    weighted = mass_weighted(hessian, masses)
    if projected:
        projector = np.eye(len(hessian)) - rigid.T @ rigid
        weighted = projector @ weighted @ projector
    roots, vectors = np.linalg.eigh(weighted)
    # Rigid-body roots are told by their motion, since a soft vibration can lie below a noisy rotation.
    kept = np.sort(np.argsort(((rigid @ vectors) ** 2).sum(axis=0))[:count])
    return wavenumbers(roots[kept]), vectors.T[kept].reshape(count, -1, 3)


def from_lower_triangle(packed: Floats, size: int) -> Floats:
    """Symmetric matrices (…, size, size) from their lower triangles, row by row."""
    rows, columns = np.tril_indices(size)
    full = np.zeros((*packed.shape[:-1], size, size))
    full[..., rows, columns] = full[..., columns, rows] = packed
    return full


def _inertia_form(second_moments: Floats) -> Floats:
    return np.trace(second_moments) * np.eye(3) - second_moments
