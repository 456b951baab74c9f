"""A redundant set of bond lengths and angles, expanded to third order in the atoms' motion.

Redundant, since that keeps the molecule's symmetry.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations, combinations_with_replacement, product
from typing import Any

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.molecule.bonds import bonds, links, stretches
from cpmsbii.problem.properties import Geometry

_STRAIGHT = -0.8  # the cosine from which an angle's plane turns too fast to expand in
_FLAT = 1.0  # radians, of `_pyramid`: ammonia has 1.15
_CIRCLE = 0.02 * np.exp(2j * np.pi * np.arange(6) / 6)  # in bohr

_Function = Callable[[Any], Any]
"""From the vectors (…, arms, 3) between successive atoms, to a coordinate. It must be analytic."""


@dataclass(frozen=True)
class Expansions:
    """Coordinates of one kind, as functions of the arms between their `atoms` (coordinates, atoms).

    `first`, `second` and `third` are their derivatives along the arms' components, and `stiffness` is a
    rough force constant in atomic units.
    """

    atoms: Integers
    stiffness: Floats
    first: Floats
    second: Floats
    third: Floats

    def arm_motions(self, displacements: Floats) -> Floats:
        """(coordinates, modes, components), from the atoms' (modes, atoms, 3)."""
        arms = np.diff(displacements[:, self.atoms], axis=2)
        return arms.reshape(len(displacements), *self.first.shape).swapaxes(0, 1)


def internal_coordinates(geometry: Geometry, about: Floats | None = None) -> list[Expansions]:
    """The lengths come first. Fragments are joined by a length alone, which is far softer than a bond.

    They are chosen for the geometry, and expanded `about` its positions or others.
    """
    positions, pairs = np.array(geometry.positions), bonds(geometry).tolist()
    near = [[i + j - atom for i, j in pairs if atom in (i, j)] for atom in range(len(positions))]

    def arms(atoms: Any, at: Floats | None = None) -> Floats:
        return np.diff((positions if at is None else at)[np.array(atoms)], axis=-2)

    def is_bent(*atoms: int) -> bool:
        return bool(_cosine(arms(atoms)) > _STRAIGHT)

    corners = [(i, j, k) for j, own in enumerate(near) for i, k in combinations(own, 2)]
    straight = [corner for corner in corners if not is_bent(*corner)]
    centres = [(*own, j) for j, own in enumerate(near) if len(own) == 3]
    chains = [(i, j, k, m) for j, k in pairs for i, m in product(near[j], near[k]) if len({i, j, k, m}) == 4]
    kinds: list[tuple[_Function, float, list[Any]]] = [
        (_angle, 0.15, [corner for corner in corners if is_bent(*corner)]),
        *((partial(_kink, axis), 0.08, straight) for axis in range(3)),
        (_pyramid, 0.03, [each for each in centres if _is_flat(arms(each))]),
        (_dihedral, 0.01, [each for each in chains if is_bent(*each[:3]) and is_bent(*each[1:])]),
    ]
    joined = links(geometry)
    firmness = np.maximum(stretches(geometry)[tuple(joined.T)], 1.0) ** -6
    return [Expansions(joined, 0.45 * firmness, *_derivatives(_length, arms(joined, about)))] + [
        Expansions(np.array(rows), np.full(len(rows), stiffness), *_derivatives(function, arms(rows, about)))
        for function, stiffness, rows in kinds
        if rows
    ]


def _dot(first: Any, second: Any) -> Any:
    return (first * second).sum(axis=-1)


def _unit(vectors: Any) -> Any:
    return vectors / np.sqrt(_dot(vectors, vectors))[..., None]


def _length(arms: Any) -> Any:
    return np.sqrt(_dot(arms, arms))[..., 0]


def _cosine(arms: Any) -> Any:
    return -_unit(arms).prod(axis=-2).sum(axis=-1)


def _angle(arms: Any) -> Any:
    return np.arccos(_cosine(arms))


def _kink(axis: int, arms: Any) -> Any:
    """One component of the bend of a straight angle, turned back with the angle's own axis."""
    first, second = np.moveaxis(_unit(arms), -2, 0)
    bend, along = second - first, _unit(first + second)
    rest = _at_rest(along)
    return (bend - (along + rest) * (_dot(bend, rest) / (1 + _dot(along, rest)))[..., None])[..., axis]


def _at_rest(values: Any) -> Any:
    """The mean over the circle, which is the second axis."""
    return values.mean(axis=1, keepdims=True)


def _spokes(arms: Any) -> Any:
    """The directions from the first three atoms to the last."""
    return np.moveaxis(_unit(np.cumsum(arms[..., ::-1, :], axis=-2)), -2, 0)


def _pyramid(arms: Any) -> Any:
    """Three times the angle of three bonds with the plane that is equally inclined to all of them."""
    a, b, c = _spokes(arms)
    return 3 * np.arcsin(_dot(a, _unit(np.cross(b - a, c - a))))


def _is_flat(arms: Floats) -> bool:
    return bool(abs(_pyramid(arms)) < _FLAT)


def _dihedral(arms: Any) -> Any:
    """Measured from its value at rest, which keeps it off the branch cut."""
    a, b, c = np.moveaxis(arms, -2, 0)
    cosine, sine = _dot(np.cross(a, b), np.cross(b, c)), np.sqrt(_dot(b, b)) * _dot(a, np.cross(b, c))
    rest_cosine, rest_sine = _at_rest(cosine), _at_rest(sine)
    return np.arctan((sine * rest_cosine - cosine * rest_sine) / (cosine * rest_cosine + sine * rest_sine))


def _derivatives(function: _Function, arms: Floats) -> list[Floats]:
    """By Cauchy's integral along many directions, which unlike finite differences loses no digits."""
    size = arms[0].size
    directions, solvers = _directions(size)
    steps = _CIRCLE[:, None, None, None] * directions.reshape(-1, *arms[0].shape)
    series = np.fft.fft(function(arms[:, None, None] + steps), axis=1).real / len(_CIRCLE)
    return [
        (math.factorial(order) * series[:, order] / abs(_CIRCLE[0]) ** order @ solver).reshape(
            -1, *[size] * order
        )
        for order, solver in enumerate(solvers, start=1)
    ]


@cache
def _directions(size: int) -> tuple[Floats, list[Floats]]:
    """Enough to fix a cubic form; and for each order, what takes its values along them to its tensor."""
    directions = np.eye(size)[list(combinations_with_replacement(range(size), 3))].mean(axis=1)
    powers, solvers = np.ones((len(directions), 1)), []
    for _ in range(3):
        powers = (powers[:, :, None] * directions[:, None]).reshape(len(directions), -1)
        solvers.append(np.linalg.pinv(powers, rcond=1e-10).T)
    return directions, solvers
