"""Made-up molecules of anharmonic springs and bond dipoles, worked out without the package's help."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, combinations_with_replacement, permutations

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cpmsbii.problem.force_field import derivative_factor

HARTREE = 219474.6313632
STEP = 0.01
NUMBERS = {"H": 1, "C": 6, "N": 7, "O": 8, "F": 9}
TILT = Rotation.from_rotvec([0.3, -0.7, 0.5]).as_matrix()


@dataclass(frozen=True)
class ModelMolecule:
    """Atomic units, in axes that are not principal. `tension` stiffens a linear molecule's bend."""

    elements: tuple
    masses: np.ndarray
    positions: np.ndarray
    tension: float = 0.0

    def hessian_and_dipole_derivatives(self, positions):
        atoms = len(positions)
        hessian, dipole = np.zeros((atoms, 3, atoms, 3)), np.zeros((atoms, 3, 3))
        for a, b in combinations(range(atoms), 2):
            rest = np.linalg.norm(self.positions[a] - self.positions[b])
            arm = positions[a] - positions[b]
            length = np.linalg.norm(arm)
            along, stretch = np.outer(arm, arm) / length**2, length - rest
            spring = 4 / rest**3
            slope = spring * (stretch - 1.5 * stretch**2 + stretch**3) + self.tension * (-1) ** (b - a + 1)
            block = spring * (1 - 3 * stretch + 3 * stretch**2) * along + slope / length * (np.eye(3) - along)
            polarity = 0.02 * (NUMBERS[self.elements[b]] - NUMBERS[self.elements[a]])
            charge = polarity * np.exp(-stretch / 3) * (np.eye(3) - along * length / 3)
            for first, second, sign in ((a, b, 1), (b, a, -1)):
                hessian[first, :, first] += block
                hessian[first, :, second] -= block
                dipole[first] += sign * charge
        return hessian.reshape(3 * atoms, -1), dipole.reshape(-1, 3)

    @cached_property
    def at_rest(self):
        return self.hessian_and_dipole_derivatives(self.positions)

    @cached_property
    def _roots_and_vectors(self):
        weights = np.repeat(self.masses, 3) ** 0.5
        roots, vectors = np.linalg.eigh(self.at_rest[0] / np.outer(weights, weights))
        roots, vectors = roots[6 - bool(self.tension) :], vectors.T[6 - bool(self.tension) :]
        # A program's own choice of signs and of degenerate components.
        vectors[1::3] *= -1
        for first in np.flatnonzero(np.diff(roots) < 1e-9):
            vectors[first : first + 2] = np.array([[0.6, 0.8], [0.8, -0.6]]) @ vectors[first : first + 2]
        return roots, vectors.reshape(len(roots), -1, 3)

    @property
    def frequencies(self):
        return 5140.48714 * self._roots_and_vectors[0] ** 0.5

    @property
    def scales(self):
        return (120.399373 / self.frequencies)[:, None, None] ** 0.5

    @cached_property
    def displacements(self):
        return self.scales * self._roots_and_vectors[1] / self.masses[:, None] ** 0.5

    @property
    def flat(self):
        return self.displacements.reshape(len(self.frequencies), -1)

    @property
    def centred(self):
        return self.positions - self.masses @ self.positions / self.masses.sum()

    def inertia(self, shift=0.0):
        arms = self.centred + shift
        return sum(m * (r @ r * np.eye(3) - np.outer(r, r)) for m, r in zip(self.masses, arms, strict=True))

    @property
    def zetas(self):
        vectors = self._roots_and_vectors[1]
        return np.cross(vectors[:, None], vectors[None, :]).sum(axis=2).transpose(2, 0, 1)

    @cached_property
    def stepped(self):
        """First and second derivatives along each q: of the Hessian, and of the dipole's derivatives."""
        ahead, behind = (
            [self.hessian_and_dipole_derivatives(self.positions + step * x) for x in self.displacements]
            for step in (STEP, -STEP)
        )
        found = []
        for kind, middle in enumerate(self.at_rest):
            up, down = (np.array([each[kind] for each in side]) for side in (ahead, behind))
            found.append(((up - down) / (2 * STEP), (up + down - 2 * middle) / STEP**2))
        return found

    @cached_property
    def force_constants(self):
        constants = {}
        for repeats, hessians in enumerate(self.stepped[0], start=1):
            for (k, i, j), value in np.ndenumerate(HARTREE * self.flat @ hessians @ self.flat.T):
                constants[tuple(sorted([*[k] * repeats, i, j]))] = value
        return {key: value for key, value in constants.items() if abs(value) > 0.01}

    @cached_property
    def dipole_derivatives(self):
        derivatives = {(k,): row for k, row in enumerate(self.flat @ self.at_rest[1])}
        for repeats, stepped in enumerate(self.stepped[1], start=1):
            for k, rows in enumerate(self.flat @ stepped):
                derivatives |= {tuple(sorted([*[k] * repeats, i])): row for i, row in enumerate(rows)}
        return derivatives

    @property
    def intensities(self):
        return 16.19411 / 2 * self.frequencies * ((self.flat @ self.at_rest[1]) ** 2).sum(axis=1)

    def transition_moments(self, resonance):
        """To first order in the anharmonicity, without the resonant term of (k, i, j)."""
        omega, mu = self.frequencies, self.dipole_derivatives
        moments = {(k,): mu[k,] / 2**0.5 for k in range(len(omega))}
        for i, j in combinations_with_replacement(range(len(omega)), 2):
            moment = mu[i, j].copy()
            for k in range(len(omega)):
                resonant = 0 if (k, i, j) == resonance else 1 / (omega[k] - omega[i] - omega[j])
                constant = self.force_constants.get(tuple(sorted((i, j, k))), 0.0)
                moment -= constant / 2 * mu[k,] * (1 / (omega[k] + omega[i] + omega[j]) + resonant)
            moments[i, j] = moment / (8**0.5 if i == j else 2)
        return moments

    def check(self, force_field, dipole_order):
        """Compares what no choice of axes changes, but any wrong sign does."""
        count = len(self.frequencies)
        assert force_field.frequencies == pytest.approx(self.frequencies, abs=1e-3)
        for key, value in self.force_constants.items():
            assert force_field.terms[key] * derivative_factor(key) == pytest.approx(value, rel=1e-3, abs=0.01)
        self.check_rotation(force_field.rotation)

        geometry, dipoles = force_field.geometry, force_field.dipoles
        assert (geometry.elements, dipoles.order) == (self.elements, dipole_order)
        assert geometry.masses == pytest.approx(self.masses, abs=1e-4)
        keys = [key for key in self.dipole_derivatives if len(key) <= dipole_order]
        derivatives = [np.multiply(dipoles.terms.get(key, (0, 0, 0)), derivative_factor(key)) for key in keys]
        found = np.vstack([geometry.positions, *geometry.displacements, *derivatives])
        wanted = np.vstack([self.centred, *self.displacements, *map(self.dipole_derivatives.get, keys)])
        assert len(geometry.displacements) == count
        assert found @ found.T == pytest.approx(wanted @ wanted.T, abs=1e-5)

    def check_rotation(self, rotation):
        inverse = 60.199687 * np.linalg.pinv(self.inertia(), rcond=1e-8, hermitian=True)
        assert sorted(rotation.constants) == pytest.approx(np.linalg.eigvalsh(inverse), rel=1e-5, abs=1e-9)
        zetas = np.zeros_like(self.zetas)
        for (axis, *pair), zeta in rotation.zetas.items():
            for (k, m), sign in zip(permutations(pair), (1, -1), strict=True):
                zetas[axis, k, m] = sign * zeta
        found = np.einsum("a,akl,amn->klmn", rotation.constants, zetas, zetas)
        wanted = np.einsum("ab,akl,bmn->klmn", inverse, self.zetas, self.zetas)
        assert np.abs(found - wanted).max() < 2e-4 * max(rotation.constants)


def _molecule(elements, masses, positions, tension=0.0):
    return ModelMolecule(tuple(elements), np.array(masses), np.array(positions) @ TILT + 0.25, tension)


_RING = [(1.8 * np.cos(angle), 1.8 * np.sin(angle), 0.0) for angle in np.radians([0, 120, 240])]

LOPSIDED = _molecule(
    "NHHF",
    [14.00307, 1.00783, 2.0141, 18.9984],
    [(0, 0, 0.7), (1.7, 0.2, 0), (-0.9, 1.6, 0.1), (-1.2, -2.1, -0.2)],
)
TOP = _molecule("NHHH", [14.00307, 1.00783, 1.00783, 1.00783], [(0, 0, 0.9), *_RING])
LINEAR = _molecule("HCN", [1.00783, 12.0, 14.00307], [(0, 0, -2.0), (0, 0, 0), (0, 0, 2.2)], tension=0.03)
DIATOMIC = _molecule("OC", [15.99491, 12.0], [(0, 0, 0), (0, 0, 2.15)], tension=1e-9)
