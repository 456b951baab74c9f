"""The nearest positions and modes that have a molecule's symmetry exactly."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.optimize import linear_sum_assignment

from cpmsbii.arrays import Floats, Integers
from cpmsbii.molecule.symmetry.shape import Shape
from cpmsbii.problem.force_field import ForceField

_KEPT = 0.98  # an operation that leaves less of a mode among the modes takes it to a frozen one
_OWN_SHARE = 0.7  # of a mode, in its set of partners; towards a half, a mixture cannot be undone
_ORTHOGONAL = 0.05  # above what displacements printed to two decimals leave
EQUAL = 1e-9


@dataclass(frozen=True)
class PureModes:
    """`given` and `vectors` (modes, 3 × atoms) are mass-weighted unit vectors, before and after.

    `operations` act on space and `matrices` on the pure modes. Partners share their number in `sets`.
    """

    group: str
    operations: Floats
    masses: Floats
    positions: Floats
    given: Floats
    vectors: Floats
    matrices: Floats
    sets: Integers

    @classmethod
    def of(cls, force_field: ForceField) -> "PureModes | None":
        """None without a symmetry, or if the modes are too far from having it."""
        shape = force_field.geometry and Shape.of(force_field.geometry)
        if not force_field.geometry or not shape or shape.group.name == "C1":
            return None
        modes, roots = force_field.modes, np.repeat(np.sqrt(shape.masses), 3)
        given = np.reshape(force_field.geometry.displacements, (modes, -1)) * roots
        given /= np.linalg.norm(given, axis=1, keepdims=True).clip(EQUAL)
        shape = shape.facing(given.reshape(-1, 3))
        images = shape.images()
        if images is None or np.abs(given @ given.T - np.eye(modes)).max() > _ORTHOGONAL:
            return None
        atoms = np.eye(len(shape.masses))
        moves = np.array([np.kron(atoms[to].T, op) for to, op in zip(images, shape.operations, strict=True)])
        kept = ((given @ moves @ given.T) ** 2).sum(axis=1).min(axis=1) > _KEPT
        group, moves = shape.subgroup(kept), moves[kept]
        if group in (None, "C1"):
            return None
        positions = (moves @ shape.positions.ravel()).mean(axis=0).reshape(-1, 3)
        masses = shape.masses[images[kept]].mean(axis=0)
        inner = given @ _without_rigid_motion(masses, positions)
        # Unlike the frequencies, these weights keep sets apart that are degenerate by accident.
        weights = (1 + np.argsort(np.argsort(force_field.frequencies)) / modes) ** 1.3 * modes
        moved = inner @ moves
        vectors, sets = nearest_eigenvectors((moved.mT * weights @ moved).mean(axis=0), given)
        matrices = vectors @ moves @ vectors.T
        whole = np.allclose((matrices**2).sum(axis=1), 1)
        if not whole or (vectors * inner).sum(axis=1).min() ** 2 < _OWN_SHARE:
            return None
        return cls(str(group), shape.operations[kept], masses, positions, given, vectors, matrices, sets)

    @property
    def second_moments(self) -> Floats:
        """Scaled to a trace of 1."""
        moments = self.positions.T * self.masses @ self.positions
        return moments / np.trace(moments)

    def orientations(self) -> Iterator[tuple[Floats, Floats]]:
        """Turns of the partners, each with principal axes to match: those with most mirror images first."""
        mirrors = _mirror_sets(self.operations)
        unturned = np.eye(len(self.sets))
        # Powers of two tell every pattern of signs apart.
        marks = 0.5 ** np.arange(mirrors.shape[1])
        signs = np.einsum("m,fmij->fij", marks, self.matrices[mirrors])
        turns = np.array(
            [nearest_eigenvectors(each + np.diag(5.0 * self.sets), unturned)[0] for each in signs]
        )
        nearness = np.diagonal(turns, axis1=1, axis2=2)
        best = nearness.min(axis=1).round(9).argmax()
        spatial = np.tensordot(marks, self.operations[mirrors[best]], axes=1)
        axes = nearest_eigenvectors(spatial + self.second_moments / np.pi, np.eye(3))[0]
        yield turns[best], axes
        own = (nearness @ (self.sets[:, None] == self.sets)).round(9).argmax(axis=0)
        yield turns[own, np.arange(len(own))], axes
        yield unturned, axes


def nearest_eigenvectors(matrix: Floats, near: Floats) -> tuple[Floats, Integers]:
    """Of the highest roots, one for each row of `near`; and numbers that are equal where the roots are."""
    roots, vectors = np.linalg.eigh(matrix)
    roots, vectors = roots[-len(near) :], vectors.T[-len(near) :]
    spaces = np.append(0, np.cumsum(np.diff(roots) > EQUAL))
    overlaps = near @ vectors.T
    chosen = spaces[linear_sum_assignment(overlaps**2 @ (spaces[:, None] == spaces), maximize=True)[1]]
    return nearest_orthogonal(overlaps * (chosen[:, None] == spaces)) @ vectors, chosen


def nearest_orthogonal(matrix: Floats) -> Floats:
    left, _, right = np.linalg.svd(matrix)
    return left @ right


def _without_rigid_motion(masses: Floats, positions: Floats) -> Floats:
    motions = [np.tile(axis, len(masses)) for axis in np.eye(3)]
    motions += [np.cross(axis, positions).ravel() for axis in np.eye(3)]
    rigid = np.array(motions) * np.repeat(np.sqrt(masses), 3)
    # A nearly linear molecule's turn about its own axis is one of its bends.
    return np.eye(positions.size) - np.linalg.pinv(rigid, rcond=2e-3) @ rigid


def _mirror_sets(operations: Floats) -> Integers:
    """The largest sets of commuting operations of order two, the identity among them."""
    twofold = np.flatnonzero(np.abs(operations - operations.mT).max(axis=(1, 2)) < EQUAL)
    products = operations[twofold, None] @ operations[twofold]
    commute = np.abs(products - products.mT).max(axis=(2, 3)) < EQUAL
    found = {tuple(np.flatnonzero(a & b).tolist()) for a, b in combinations_with_replacement(commute, 2)}
    sets = sorted(each for each in found if commute[np.ix_(each, each)].all())
    most = max(map(len, sets))
    return twofold[[list(each) for each in sets if len(each) == most]]
