"""Which atom of one structure is which of another, whatever their order and axes."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.transform import Rotation as Turn

from cpmsbii.arrays import Floats, Integers
from cpmsbii.molecule.bonds import bonds, symbols_of
from cpmsbii.molecule.structure import Structure
from cpmsbii.problem.properties import Geometry

_REFINEMENTS = 2  # of an atom's kind, by those of its neighbours
_ROUNDS = 4  # of pairing the atoms and turning


class Superposition(NamedTuple):
    """The other's atom `order[k]` is atom k, and lies within about `distance` bohr of it after the `turn`.

    That may be a mirror image's, which has the same vibrations.
    """

    order: Integers
    turn: Floats
    distance: float


def superposition(fixed: Structure | Geometry, other: Structure | Geometry) -> Superposition | None:
    """The closest that keeps every bond; None for another molecule."""
    (own_kinds, own_bonds), (kinds, other_bonds) = _graph(fixed), _graph(other)
    if sorted(own_kinds) != sorted(kinds):
        return None
    unlike = np.where(np.array(own_kinds)[:, None] == np.array(kinds), 0.0, 1e6)
    target, moving = (np.array(each.positions) - np.mean(each.positions, axis=0) for each in (fixed, other))
    own_axes, axes = (np.linalg.eigh(each.T @ each)[1] for each in (target, moving))
    # A top's axes are arbitrary, so the starts cover all directions.
    turns = np.concatenate([Turn.create_group(name).as_matrix() for name in "OI"])
    found = []
    for turn in axes @ np.concatenate([turns, -turns]) @ own_axes.T:
        for _ in range(_ROUNDS):
            order = linear_sum_assignment(((target[:, None] - moving @ turn) ** 2).sum(axis=2) + unlike)[1]
            left, _, right = np.linalg.svd(moving[order].T @ target)
            turn = left @ right
        if (other_bonds[np.ix_(order, order)] == own_bonds).all():
            found.append(
                Superposition(order, turn, float(np.linalg.norm(moving[order] @ turn - target, axis=1).max()))
            )
    # Among equals, the atoms keep their order.
    return min(found, key=lambda each: (round(each.distance, 2), each.order.tolist()), default=None)


def same_molecule(first: Structure | Geometry, second: Structure | Geometry) -> bool:
    """In any conformation."""
    return sorted(_graph(first)[0]) == sorted(_graph(second)[0])


def _graph(molecule: Structure | Geometry) -> tuple[list[str], np.ndarray]:
    """Each atom's element within its surroundings, and which atoms are bonded."""
    kinds = symbols_of(molecule.elements)
    bonded = np.zeros((len(kinds),) * 2, dtype=bool)
    bonded[tuple(bonds(molecule).T)] = True
    bonded |= bonded.T
    for _ in range(_REFINEMENTS):
        kinds = [
            f"{kind}({','.join(sorted(np.array(kinds)[row]))})"
            for kind, row in zip(kinds, bonded, strict=True)
        ]
    return kinds, bonded
