"""What a force field looks like: how its modes couple, cuts through its potential, and holes in them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import comb

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.model.completion import Completion
from cpmsbii.model.potential import potential
from cpmsbii.problem.force_field import ForceField, Monomial

_DIRECTIONS = 72
_STEPS = 60
_WELL_RADIUS = 2.0
"""Within it a slope may take the potential below zero without any hole."""

MAX_MODES_FOR_PAIR_SEARCH = 24


@dataclass(frozen=True)
class CutHole:
    """Along `heading` from the origin, the potential falls below zero beyond `barrier`, at `top`."""

    modes: tuple[int, ...]
    barrier: float
    top: tuple[float, ...]
    heading: tuple[float, ...]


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


def cut(surface: ForceField | Completion, modes: Sequence[int], *coordinates: Floats) -> Floats:
    """V where these modes have these coordinates, arrays of one shape, and all others are at zero."""
    force_field = surface.force_field if isinstance(surface, Completion) else surface
    points = np.zeros((coordinates[0].size, force_field.modes))
    for mode, values in zip(modes, coordinates, strict=True):
        points[:, mode] = values.ravel()
    energies = surface.potential(points) if isinstance(surface, Completion) else potential(surface, points)
    return energies.reshape(coordinates[0].shape)


def find_hole(force_field: ForceField, modes: Sequence[int], reach: float) -> CutHole | None:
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
    top, heading = paths[:, path, step].tolist(), directions[:, path].tolist()
    return CutHole(tuple(modes), float(values[path, step]), tuple(top), tuple(heading))


def lowest_hole(force_field: ForceField, reach: float) -> CutHole | None:
    """Over all single modes, and over all pairs or, in a large molecule, the most strongly coupled."""
    terms: dict[frozenset[int], list[Monomial]] = defaultdict(list)
    for monomial in force_field.terms:
        terms[frozenset(monomial)].append(monomial)
    holes = []
    for modes in [*combinations(range(force_field.modes), 1), *_likely_pairs(force_field)]:
        groups = {frozenset(modes), *(frozenset([mode]) for mode in modes)}
        alone = ForceField(
            tuple(force_field.frequencies[mode] for mode in modes),
            {
                tuple(map(modes.index, monomial)): force_field.terms[monomial]
                for group in groups
                for monomial in terms[group]
            },
        )
        if hole := find_hole(alone, range(len(modes)), reach):
            holes.append(replace(hole, modes=modes))
    return min(holes, key=lambda hole: hole.barrier, default=None)


def _likely_pairs(force_field: ForceField) -> list[tuple[int, int]]:
    frequencies = np.array(force_field.frequencies)
    relative = coupling_strengths(force_field) / np.sqrt(np.outer(frequencies, frequencies))
    pairs = sorted(combinations(range(force_field.modes), 2), key=lambda pair: -relative[pair])
    return sorted(pairs[: comb(MAX_MODES_FOR_PAIR_SEARCH, 2)])
