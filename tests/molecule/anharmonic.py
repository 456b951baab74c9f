"""Exactly symmetric quartic fields of bonds and angles, held as dense tensors."""

from dataclasses import dataclass, replace
from itertools import combinations, combinations_with_replacement, permutations

import numpy as np
from scipy.linalg import expm, null_space
from scipy.spatial.transform import Rotation as Turn

from cpmsbii.problem.force_field import ForceField, derivative_factor
from cpmsbii.problem.properties import Dipoles, Geometry, Rotation
from tests.molecule.molecules import MASSES


@dataclass(frozen=True)
class Model:
    """`tensors` and `dipoles` (…, 3) are polynomials in mass-weighted coordinates along `vectors`."""

    elements: list
    masses: np.ndarray
    positions: np.ndarray
    frequencies: np.ndarray
    vectors: np.ndarray
    tensors: list
    dipoles: list

    def turned(self, turn):
        def each(tensor, slots):
            for slot in range(slots):
                tensor = np.moveaxis(np.tensordot(turn, tensor, (1, slot)), 0, slot)
            return tensor

        return replace(
            self,
            frequencies=np.sqrt(turn**2 @ self.frequencies**2),
            vectors=each(self.vectors, 1),
            tensors=[each(tensor, tensor.ndim) for tensor in self.tensors],
            dipoles=[each(tensor, tensor.ndim - 1) for tensor in self.dipoles],
        )

    def like(self, field):
        """In the modes and axes of a field that was made from this model."""
        geometry = field.geometry
        vectors = np.array(geometry.displacements) * np.sqrt(self.masses)[:, None]
        left, _, right = np.linalg.svd(self.centred.T * self.masses @ np.array(geometry.positions))
        # A flat or linear molecule leaves the sense of an axis open, and either is a symmetry of it.
        axes = left @ right
        left, _, right = np.linalg.svd(np.tensordot(vectors, self.vectors @ axes, ((1, 2), (1, 2))))
        moved = replace(
            self,
            positions=self.centred @ axes,
            vectors=self.vectors @ axes,
            dipoles=[tensor @ axes for tensor in self.dipoles],
        )
        return moved.turned(left @ right)

    @property
    def centred(self):
        return self.positions - self.masses @ self.positions / self.masses.sum()

    def field(self, complete=False, noise=0.0):
        """`noise` is that of a derivative, in cm⁻¹; all else gets its like."""
        random, scales = np.random.default_rng(1), np.sqrt(120.399373 / self.frequencies)

        def noisy(values, size):
            return values + size * noise * random.normal(size=np.shape(values))

        def terms(tensor, order, size):
            return {
                key: noisy(tensor[key] * scales[list(key)].prod(), size) / derivative_factor(key)
                for key in combinations_with_replacement(range(len(scales)), order)
                if complete or len(set(key)) < 4 - (order < tensor.ndim)
            }

        second = self.centred.T * self.masses @ self.centred
        moments, axes = np.linalg.eigh(np.trace(second) * np.eye(3) - second)
        zetas = np.cross(self.vectors[:, None], self.vectors).sum(axis=2) @ axes
        constants = [noisy(60.199687 / each, 1e-4 / each) if each > 1e-6 else 0.0 for each in moments]
        pairs = list(combinations(range(len(scales)), 2))
        displacements = scales[:, None, None] * noisy(self.vectors, 1e-4) / np.sqrt(self.masses)[:, None]
        return ForceField(
            noisy(self.frequencies, 0.1),
            terms(self.tensors[0], 3, 1) | terms(self.tensors[1], 4, 1),
            rotation=Rotation(constants, {(a, *pair): zetas[pair][a] for a in range(3) for pair in pairs}),
            dipoles=Dipoles(
                {key: v for each in self.dipoles for key, v in terms(each, each.ndim - 1, 1e-5).items()}
            ),
            geometry=Geometry(self.elements, self.masses, noisy(self.positions, 1e-4), displacements),
        )


def anharmonic_molecule(atoms, seed=0):
    """An ion away from the origin, whose degenerate modes have arbitrary axes."""
    elements, count = [atom[0] for atom in atoms], len(atoms)
    masses = np.array([MASSES[element] for element in elements])
    charges = np.array([0.3 if element in "HD" else MASSES[element] / 100 for element in elements])
    positions = Turn.random(random_state=seed).apply([atom[1:] for atom in atoms]) + 0.7
    apart, unit = np.linalg.norm(positions[:, None] - positions, axis=2), np.eye(count)
    # Each coordinate is the change of a product of two arms, and so is quadratic in the positions.
    arms = [(a, b, b, 3 / apart[a, b] ** 3) for a, b in combinations(range(count), 2)]
    arms += [
        (a, b, c, 0.05)
        for b, c in combinations(range(count), 2)
        for a in range(count)
        if a not in (b, c) and max(apart[a, b], apart[a, c]) < 3.05
    ]
    forms = np.array(
        [np.outer(unit[b] - unit[a], unit[c] - unit[a]) / apart[a, b] / apart[a, c] for a, b, c, _ in arms]
    )
    forms, springs = forms + forms.mT, 4e7 * np.array([arm[3] for arm in arms]) / 3
    slopes = (forms @ positions).reshape(len(arms), -1)
    warps = null_space(np.vstack([np.ones(count), positions.T]), rcond=1e-8)
    flat = warps @ warps.T @ np.exp(-apart / 4) @ warps @ warps.T  # holds a flat or linear molecule so
    hessian = slopes.T * springs @ slopes + 6e6 * np.kron(flat, np.eye(3))

    roots = np.repeat(np.sqrt(masses), 3)
    squares, vectors = np.linalg.eigh(hessian / np.outer(roots, roots))
    frequencies, vectors = np.sqrt(squares[squares > 1]), vectors.T[squares > 1]
    mixing = np.random.default_rng(seed).normal(size=(len(vectors),) * 2)
    vectors = expm((mixing - mixing.T) * (np.abs(frequencies[:, None] - frequencies) < 1e-6)) @ vectors
    motions = (vectors / roots).reshape(len(vectors), count, 3)
    g, h = slopes @ (vectors / roots).T, np.einsum("iax,sab,jbx->sij", motions, forms, motions, optimize=True)

    def summed(spec, *parts):
        return np.einsum(spec, *parts, optimize=True)

    # V = Σ k (s²/2 − s³/2 + s⁴/3), with s = g·Q + Q·h·Q/2.
    k, gg = springs / 120.399373, g[:, :, None] * g[:, None]
    cubic = summed("s,sij,sk->ijk", k / 2, h - gg, g)
    quartic = summed("s,sij,skl->ijkl", k, h, h / 8 - 0.75 * gg) + summed("s,sij,skl->ijkl", k / 3, gg, gg)
    # Charge flows along each bond as it stretches.
    flows = np.array(
        [
            (b == c) * (masses[a] - masses[b]) / 30 / apart[a, b] ** 3 * (unit[a] - unit[b])
            for a, b, c, _ in arms
        ]
    )
    at_rest, moved = flows @ positions, summed("sa,iax->six", flows, motions)
    dipoles = [
        charges @ motions + g.T @ at_rest,
        summed("sij,sx->ijx", h / 2, at_rest) + summed("si,sjx->ijx", g, moved),
        summed("sij,skx->ijkx", h / 2, moved),
    ]
    return Model(
        elements,
        masses,
        positions,
        frequencies,
        vectors.reshape(len(vectors), count, 3),
        [_derivatives(cubic, 3), _derivatives(quartic, 4)],
        [_derivatives(each, each.ndim - 1) for each in dipoles],
    )


def _derivatives(tensor, order):
    return sum(tensor.transpose(*each, *range(order, tensor.ndim)) for each in permutations(range(order)))
