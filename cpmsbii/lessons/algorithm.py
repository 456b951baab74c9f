"""The paper's Algorithm 1 on a two-mode molecule, with what each of its steps leaves behind."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.schemes.paper.completeness import Census
from cpmsbii.engine.schemes.paper.defaults import FIRST_INVERSES
from cpmsbii.engine.schemes.paper.shifts import Block, first_block, later_block
from cpmsbii.engine.tensors.composition import amplitudes
from cpmsbii.engine.tensors.filters import start_vector
from cpmsbii.engine.tensors.tensor import CPVector
from cpmsbii.lessons.solved_example import SolvedExample
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import ForceField

LEVELS = 5
RANK = 4
LATER_INVERSES = 4

_SHIFTS = (7, 5)
_FORCE_FIELD = ForceField(
    (700.0, 1150.0), {(0, 0, 1): -150.0, (0, 1, 1): 90.0, (0,) * 4: 16.0, (1,) * 4: 10.0, (0, 0, 1, 1): 16.0}
)


@dataclass(frozen=True)
class BlockRecord:
    """`started` and `filtered` (shifts, levels) are each vector's shares in the exact levels.

    `ritz_values` come from the vectors of this block and all before it.
    """

    shifts: Floats
    started: Floats
    filtered: Floats
    ritz_values: Floats


@dataclass(frozen=True)
class Walk:
    exact: Floats
    blocks: tuple[BlockRecord, ...]

    def errors(self, block: int) -> Floats:
        return self.blocks[block].ritz_values[:LEVELS] - self.exact[:LEVELS]


@cache
def walk() -> Walk:
    example = SolvedExample(Problem(_FORCE_FIELD, (12, 10)), LEVELS, _SHIFTS)
    plan, offsets, random = example.plan, example.hamiltonian.offsets, np.random.default_rng(0)
    vectors: list[CPVector] = []

    def added(block: Block, inverses: int) -> BlockRecord:
        starts = [start_vector(offsets, plan.candidates[state], RANK, random) for state in block.starts]
        pairs = zip(starts, block.shifts.tolist(), strict=True)
        new = [example.filtered(start, shift, inverses) for start, shift in pairs]
        vectors.extend(new)
        before, after = (np.array([example.shares(vector) for vector in some]) for some in (starts, new))
        return BlockRecord(block.shifts, before, after, example.ritz_values(vectors))

    first = added(first_block(plan), FIRST_INVERSES)
    overlaps = amplitudes(offsets, plan.candidates, vectors) @ example.ritz(vectors).coefficients
    moved = later_block(plan, Census(first.ritz_values, overlaps, plan.estimates), _SHIFTS[1])
    return Walk(example.energies, (first, added(moved, LATER_INVERSES)))
