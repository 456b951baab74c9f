"""What the filter 1/(E − σ)ᴾ does to a vector that holds a little of every level."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.tensors.filters import start_vector
from cpmsbii.engine.tensors.tensor import CPVector, unit_columns
from cpmsbii.lessons.solved_example import SolvedExample
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import ForceField

LEVELS = 8
RANK = 8
_FORCE_FIELD = ForceField(
    (700.0, 1500.0), {(0, 0, 1): -20.0, (0,) * 4: 2.0, (1,) * 4: 2.0, (0, 0, 1, 1): 1.0}
)


@dataclass(frozen=True)
class Filtered:
    """The lowest levels' shares of the vector: before, after the engine's solves, and by the formula."""

    shift: float
    inverses: int
    energies: Floats
    before: Floats
    after: Floats
    predicted: Floats


@cache
def _prepared() -> tuple[SolvedExample, CPVector]:
    example = SolvedExample(Problem(_FORCE_FIELD, (10, 8)), LEVELS)
    offsets = example.hamiltonian.offsets
    start = start_vector(offsets, np.zeros(2, dtype=np.int64), RANK, np.random.default_rng(0))
    # One product, of an even mixture of each mode's first functions, touches all the low levels.
    factors = start.factors.copy()
    factors[:5, 0] = factors[offsets[1] : offsets[1] + 3, 0] = 1.0
    return example, CPVector(start.weights, unit_columns(factors, offsets)[0])


def filtered(shift: float, inverses: int) -> Filtered:
    example, start = _prepared()
    before = example.shares(start)
    after = example.shares(example.filtered(start, shift, inverses))
    predicted = before * gain(example.energies, shift, inverses, example.energies) ** 2
    shown = (values[:LEVELS] for values in (example.energies, before, after, predicted / predicted.sum()))
    return Filtered(shift, inverses, *shown)


def gain(energies: Floats, shift: float, inverses: int, levels: Floats) -> Floats:
    """|E − σ|⁻ᴾ, scaled to 1 at the level nearest to the shift."""
    distances = np.maximum(np.abs(energies - shift), 1e-9)
    return (max(np.abs(levels - shift).min(), 1e-9) / distances) ** inverses
