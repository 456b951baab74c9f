"""A curvilinear mode's operators, in which Q stops growing far from the minimum."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.operator.modes import HarmonicMode, ModeOperator
from cpmsbii.oscillator import basis_functions

WORDS = ((0, 0), (1, 0), (2, 0), (3, 0), (4, 0), (0, 1), (1, 1), (2, 1), (0, 2), (1, 2), (2, 2))
"""Each operator's factors Q and ∂. One ∂ stands on either side, by halves; two stand on both sides."""

_POINTS, _TAIL = 40, 6.0  # of the grid, for a unit of Q; and how far it runs beyond the last turning point


@dataclass(frozen=True)
class CurvedMode(HarmonicMode):
    """In all terms but the harmonic ones, Q never passes ±`limit`. So H is bounded below."""

    limit: float = np.inf

    @property
    def operators(self) -> tuple[ModeOperator, ...]:
        return tuple(
            ModeOperator(f"q{powers}" + "d" * slopes, (powers + slopes) % 2 == 1, slopes == 1)
            for powers, slopes in WORDS
        )

    def matrices(self, size: int) -> Floats:
        return _matrices(size, self.limit)

    def simplified(self) -> "CurvedMode":
        return replace(self, limit=np.inf)


@lru_cache(maxsize=1024)
def _matrices(size: int, limit: float) -> Floats:
    half = int(_POINTS * (np.sqrt(2 * size) + _TAIL))
    points = np.arange(-half, half + 1) / _POINTS
    wider, steps = basis_functions(size + 1, points) / _POINTS**0.5, np.sqrt(np.arange(1, size + 1) / 2)
    values, slopes = wider[:, :size], (wider @ (np.diag(steps, 1) - np.diag(steps, -1)))[:, :size]
    level = points.clip(-limit, limit)
    matrices, odd = [], np.add.outer(np.arange(size), np.arange(size)) % 2
    for powers, derivatives in WORDS:
        product = ((values, values, -slopes)[derivatives].T * level**powers) @ (
            slopes if derivatives else values
        )
        matrices.append((product + (-1) ** derivatives * product.T) / 2 * (odd == (powers + derivatives) % 2))
    matrices[0] = np.eye(size)
    return np.array(matrices)
