"""The task that makes one filtered vector, (H − σ)⁻ᴾ s."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.workers import Stoppable
from cpmsbii.engine.kernels.environments import new_environments, solved_factors
from cpmsbii.engine.kernels.inverse_sweep import ANY_TURN, inverse_solve, new_band, new_right_hand_side
from cpmsbii.engine.kernels.local_solve import SolveLimits, new_local_system
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.operator.mirrors import UNMIRRORED
from cpmsbii.engine.tensors.tensor import CPVector, unit_columns

_NOISE = 1e-2
# A local system is singular where R exceeds the rank that the vector needs.
RIDGE = 1e-10
_MOST_STEPS, _TOLERANCE = 40, 1e-6
# sin² of the angle by which one mode's update may turn the vector: in the first solve, the second, the rest.
_WIDEST_TURNS = (ANY_TURN, 5e-3, 5e-4)


@dataclass(frozen=True)
class Filter:
    """R, P and N_ALS. `reach` is each mode's bandwidth for the direct solver, or -1 for the iterative one."""

    rank: int
    inverses: int
    sweeps: int
    mean_frequency: float
    reach: Integers


def filtered_vector(
    hamiltonian: Hamiltonian, recipe: Filter, quanta: Integers, shift: float, seed: tuple[int, ...]
) -> Stoppable[CPVector]:
    """An update that would turn the vector sharply is skipped.

    At a fixed rank, one mode's system can have a spurious root near the shift: a crude copy of another
    state, which would take over terms or the whole vector. True mixing shows in most modes of the second
    solve, and from then on the vector is left free.
    """
    vector = start_vector(hamiltonian.offsets, quanta, recipe.rank, np.random.default_rng(seed))
    solve, mixing = _solver(hamiltonian, recipe, vector, shift, hamiltonian.sizes, UNMIRRORED), False
    for done in range(recipe.inverses):
        solved, skipped = solve(vector, ANY_TURN if mixing else _WIDEST_TURNS[: done + 1][-1])
        if done == 1 and skipped > 0.5:
            (solved, _), mixing = solve(vector, ANY_TURN), True
        vector = solved
        yield
    return vector


def start_vector(offsets: Integers, quanta: Integers, rank: int, random: np.random.Generator) -> CPVector:
    """A harmonic state plus R − 1 small random terms, whose size is kept in their weights.

    Their components have both signs: with the paper's positive ones, all terms start out alike.
    """
    factors, lengths = unit_columns(random.uniform(-_NOISE, _NOISE, (offsets[-1], rank - 1)), offsets)
    return CPVector.joined([CPVector.product(quanta, offsets), CPVector(lengths.prod(axis=0), factors)])


def apply_inverse(
    hamiltonian: Hamiltonian,
    recipe: Filter,
    vector: CPVector,
    shift: float,
    active: Integers | None = None,
    characters: Floats = UNMIRRORED,
) -> Stoppable[CPVector]:
    """The paper's solves with no update skipped, within the first `active` functions of each mode, or all."""
    sizes = hamiltonian.sizes if active is None else active
    solve = _solver(hamiltonian, recipe, vector, shift, sizes, characters)
    for _ in range(recipe.inverses):
        vector, _ = solve(vector, ANY_TURN)
        yield
    return vector


def _solver(
    hamiltonian: Hamiltonian,
    recipe: Filter,
    like: CPVector,
    shift: float,
    sizes: Integers,
    characters: Floats,
) -> Callable[[CPVector, float], tuple[CPVector, float]]:
    """From a vector and the widest turn to its normalised (H − σ)⁻¹ and the share of updates skipped."""
    environments = new_environments(hamiltonian, like.weights, like.factors, sizes, characters)
    system = new_local_system(hamiltonian, like.rank, int(sizes.max()))
    source, band = new_right_hand_side(hamiltonian, like.rank), new_band(hamiltonian, like.rank, recipe.reach)
    limits = SolveLimits(_MOST_STEPS, _TOLERANCE, RIDGE * recipe.mean_frequency, False)
    lowered = shift - hamiltonian.constant

    def solve(vector: CPVector, widest_turn: float) -> tuple[CPVector, float]:
        environments.weights[:] = vector.weights
        environments.factors[: vector.factors.size] = vector.factors.ravel()
        skipped = inverse_solve(
            hamiltonian, environments, system, source, band, limits, lowered, recipe.sweeps, widest_turn
        )
        solved = CPVector(environments.weights.copy(), solved_factors(environments, vector.factors))
        return solved, skipped / (recipe.sweeps * len(sizes))

    return solve
