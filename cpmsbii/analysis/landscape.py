"""What a force field looks like: how its modes couple, cuts through its potential, and holes in them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.potential import potential

_DIRECTIONS = 72
_STEPS = 60
_WELL_RADIUS = 2.0
"""Within it a slope may take the potential below zero without any hole."""

MAX_MODES_FOR_PAIR_SEARCH = 24


@dataclass(frozen=True)
class Hole:
    """On a straight path from the origin, the potential falls below zero beyond `barrier`, at `top`."""

    modes: tuple[int, ...]
    barrier: float
    top: tuple[float, ...]


def coupling_strengths(force_field: ForceField) -> Floats:
    """Shape (modes, modes): the root sum of squares of the coefficients of all terms that hold both modes.

    The diagonal has each mode's own terms.
    """
    squares = np.zeros((force_field.modes, force_field.modes))
    for monomial, coefficient in force_field.terms.items():
        modes = sorted(set(monomial))
        for pair in combinations(modes, 2) if modes[1:] else [(modes[0], modes[0])]:
            squares[pair] += coefficient**2
    return np.sqrt(squares + np.triu(squares, 1).T)


def cut(force_field: ForceField, modes: Sequence[int], *coordinates: Floats) -> Floats:
    """V where these modes have these coordinates, arrays of one shape, and all others are at zero."""
    points = np.zeros((coordinates[0].size, force_field.modes))
    for mode, values in zip(modes, coordinates, strict=True):
        points[:, mode] = values.ravel()
    return potential(force_field, points).reshape(coordinates[0].shape)


def find_hole(force_field: ForceField, modes: Sequence[int], reach: float) -> Hole | None:
    """The hole behind the lowest barrier, along one mode or in the plane of two, while |q| ≤ reach."""
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS if len(modes) == 2 else 2, endpoint=False)
    directions = np.array([np.cos(angles), np.sin(angles)])[: len(modes)]
    paths = (directions / np.abs(directions).max(axis=0))[..., None] * np.linspace(0, reach, _STEPS + 1)
    values = cut(force_field, modes, *paths)
    sunk = (values < 0) & (np.linalg.norm(paths, axis=0) >= _WELL_RADIUS)
    if not sunk.any():
        return None
    on_the_way = np.where(sunk.cumsum(axis=1) == 0, values, -np.inf)
    path = int(np.argmin(np.where(sunk.any(axis=1), on_the_way.max(axis=1), np.inf)))
    step = int(on_the_way[path].argmax())
    return Hole(tuple(modes), float(values[path, step]), tuple(paths[:, path, step].tolist()))


def lowest_hole(force_field: ForceField, reach: float) -> Hole | None:
    """Over all single modes, and over all pairs where the molecule is small."""
    sizes = (1, 2) if force_field.modes <= MAX_MODES_FOR_PAIR_SEARCH else (1,)
    terms = {monomial: value for monomial, value in force_field.terms.items() if len(set(monomial)) in sizes}
    few_modes = replace(force_field, terms=terms)
    cuts = (modes for size in sizes for modes in combinations(range(force_field.modes), size))
    holes = filter(None, (find_hole(few_modes, modes, reach) for modes in cuts))
    return min(holes, key=lambda hole: hole.barrier, default=None)
