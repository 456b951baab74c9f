"""A quartic force field with a hole, and its completed surface, in ever larger bases."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.hermite import hermgauss

from cpmsbii.arrays import Floats
from cpmsbii.model.completion import complete
from cpmsbii.model.expansion import expanded
from cpmsbii.model.potential import potential
from cpmsbii.problem.exact import dense_hamiltonian
from cpmsbii.problem.force_field import ForceField

SIZES = tuple(range(4, 21))
LEVELS = 4
PATH = np.linspace(-6.5, 6.5, 131)
"""Both coordinates along the cut, on which q₁ = q₂."""

# A stretch that stiffens a bend as it shortens, as in water but more strongly.
_FORCE_FIELD = ForceField(
    (3000.0, 1300.0), {(0,) * 3: -240.0, (0,) * 4: 24.0, (0, 1, 1): 150.0, (0, 0, 1, 1): -95.0}
)


@dataclass(frozen=True)
class SurfaceLevels:
    """`cut` is the potential on PATH, and `levels` (SIZES, LEVELS) are by dense diagonalisation."""

    cut: Floats
    levels: Floats


@cache
def surface_levels(completed: bool) -> SurfaceLevels:
    force_field = expanded(complete(_FORCE_FIELD))[0] if completed else _FORCE_FIELD
    levels = [np.linalg.eigvalsh(dense_hamiltonian(force_field, (size, size)))[:LEVELS] for size in SIZES]
    return SurfaceLevels(potential(force_field, np.column_stack([PATH, PATH])), np.array(levels))


def reach(size: int) -> float:
    """How far out a basis feels the potential: the largest eigenvalue of q in it."""
    return float(hermgauss(size)[0].max())
