"""How much of each mode is a torsion, an inversion or a motion between fragments, from the geometry alone."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from cpmsbii.arrays import Floats
from cpmsbii.molecule.bonds import LONGEST_BOND, links, stretches, symbols_of
from cpmsbii.problem.properties import Geometry

_SHORTEST_SINGLE = 0.9  # as a stretch: an amide's C–N has 0.92, and C=C 0.88
_STRAIGHT = -0.98  # the cosine of 169°
# Sums of the three bond angles, in degrees: PH₃ has 280, NH₃ 310 to 325, and a flat centre 360.
_SHALLOW, _FLAT = 305.0, 355.0
_NO_MOTION = 0.01  # what rounded positions leave of a linear molecule's turn about its axis


class MotionShares(NamedTuple):
    """Parts of each mode's kinetic energy. `turning` includes the wag of a flat NH₂."""

    turning: Floats
    inverting: Floats
    between_fragments: Floats
    stretching: Floats


def motion_shares(geometry: Geometry) -> MotionShares:
    positions, roots = np.array(geometry.positions), np.sqrt(geometry.masses)[:, None]
    modes = (np.array(geometry.displacements) * roots).reshape(len(geometry.displacements), -1)
    modes /= np.linalg.norm(modes, axis=1, keepdims=True).clip(1e-300)

    def shares(motions: list[Floats]) -> Floats:
        # With the whole molecule's motions in the span, it does not matter which side of a bond turns.
        vectors = np.array(motions + _rigid(positions, np.ones(len(positions), bool))) * roots
        _, sizes, span = np.linalg.svd(vectors.reshape(len(vectors), -1), full_matrices=False)
        return ((modes @ span[sizes > _NO_MOTION].T) ** 2).sum(axis=1)

    bonded = _bonded(geometry)
    count, fragments = connected_components(bonded)
    apart = [motion for at in range(1, count) for motion in _rigid(positions, fragments == at)]
    turns, wags = list(_turns(geometry, bonded)), list(_wags(geometry, bonded))
    turns += [motion for flat, motion in wags if flat]
    inversions = [motion for flat, motion in wags if not flat]
    return MotionShares(*map(shares, (turns, inversions, apart, list(_pulls(positions, bonded, roots**2)))))


def _bonded(geometry: Geometry) -> np.ndarray:
    """A proton between two atoms is no fragment of its own, however long its bonds."""
    bonded = (stretches(geometry) < LONGEST_BOND) & ~np.eye(len(geometry.elements), dtype=bool)
    bare = (np.array(symbols_of(geometry.elements)) == "H") & ~bonded.any(axis=1)
    for first, second in links(geometry):
        if bare[first] or bare[second]:
            bonded[first, second] = bonded[second, first] = True
    return bonded


def _rigid(positions: Floats, atoms: np.ndarray) -> list[Floats]:
    arms = positions - positions[atoms].mean(axis=0)
    return [motion * atoms[:, None] for axis in np.eye(3) for motion in (axis, np.cross(axis, arms))]


def _pulls(positions: Floats, bonded: np.ndarray, masses: Floats) -> Iterator[Floats]:
    """How the atoms yield to a force along each bond."""
    for pair in np.argwhere(np.triu(bonded)):
        force = np.zeros_like(positions)
        force[pair] = _unit(positions[pair] - positions[pair[::-1]])
        yield force / masses


def _turns(geometry: Geometry, bonded: np.ndarray) -> Iterator[Floats]:
    positions, lengths = np.array(geometry.positions), stretches(geometry)
    for first, second in np.argwhere(np.triu(bonded) & (lengths > _SHORTEST_SINGLE)):
        cut = bonded.copy()
        cut[first, second] = cut[second, first] = False
        sides = connected_components(cut)[1]
        axis = _unit(positions[second] - positions[first])
        motion = np.cross(axis, positions - positions[first])
        # A side whose atoms all lie along the axis, such as a nitrile, has nothing to turn.
        arms = np.linalg.norm(motion, axis=1) ** 2
        bent = arms > (1 - _STRAIGHT**2) * ((positions - positions[first]) ** 2).sum(axis=1)
        if sides[first] != sides[second] and all(bent[sides == sides[end]].any() for end in (first, second)):
            yield motion * (sides == sides[first])[:, None]


def _wags(geometry: Geometry, bonded: np.ndarray) -> Iterator[tuple[bool, Floats]]:
    """Whether the centre is flat, and its hydrogens' swing towards the plane. Heavier atoms swing little."""
    positions, symbols = np.array(geometry.positions), np.array(symbols_of(geometry.elements))
    for centre in np.flatnonzero(bonded.sum(axis=1) == 3):
        neighbours = np.flatnonzero(bonded[centre])
        arms, light = _unit(positions[neighbours] - positions[centre]), symbols[neighbours] == "H"
        angles = sum(np.degrees(np.arccos(np.clip(a @ b, -1, 1))) for a, b in combinations(arms, 2))
        flat, amino = angles > _FLAT, symbols[centre] == "N" and light.sum() == 2
        if angles > _SHALLOW and (amino if flat else light.any()):
            normal, motion = np.cross(arms[1] - arms[0], arms[2] - arms[0]), np.zeros_like(positions)
            motion[neighbours[light]] = _unit(normal - arms * (arms @ normal)[:, None])[light]
            yield flat, motion


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
