"""The potential energy at given points."""

import numpy as np
from numpy.typing import ArrayLike

from cpmsbii.arrays import Floats
from cpmsbii.problem.force_field import ForceField


def potential(force_field: ForceField, points: ArrayLike) -> Floats:
    """V at points of shape (N, modes), in dimensionless normal coordinates."""
    coordinates = np.atleast_2d(np.asarray(points, dtype=np.float64))
    values = coordinates**2 @ np.array(force_field.frequencies) / 2
    displaced = set(np.flatnonzero(coordinates.any(axis=0)).tolist())
    for monomial, coefficient in force_field.terms.items():
        if displaced.issuperset(monomial):
            values += coefficient * coordinates[:, monomial].prod(axis=1)
    return values
