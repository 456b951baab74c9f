"""The task that makes one filtered vector, (H − σ)⁻ᴾ s."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.workers import Steps
from cpmsbii.engine.kernels.environments import new_environments, solved_factors
from cpmsbii.engine.kernels.inverse_sweep import inverse_solve, new_band, new_right_hand_side
from cpmsbii.engine.kernels.local_solve import SolveLimits, new_local_system
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.operator.mirrors import UNMIRRORED
from cpmsbii.engine.steps.tensor import CPVector, unit_columns

_NOISE = 1e-2
# A local system is singular where R exceeds the rank that the vector needs.
RIDGE = 1e-10
_MOST_STEPS, _TOLERANCE = 40, 1e-6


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
) -> Steps[CPVector]:
    start = start_vector(hamiltonian.offsets, quanta, recipe.rank, np.random.default_rng(seed))
    return (yield from apply_inverse(hamiltonian, recipe, start, shift))


def start_vector(offsets: Integers, quanta: Integers, rank: int, random: np.random.Generator) -> CPVector:
    """A harmonic state plus R − 1 small random terms, whose size is kept in their weights."""
    factors, lengths = unit_columns(_NOISE * random.random((offsets[-1], rank - 1)), offsets)
    return CPVector.joined([CPVector.product(quanta, offsets), CPVector(lengths.prod(axis=0), factors)])


def apply_inverse(
    hamiltonian: Hamiltonian,
    recipe: Filter,
    vector: CPVector,
    shift: float,
    active: Integers | None = None,
    characters: Floats = UNMIRRORED,
) -> Steps[CPVector]:
    """Within the first `active` functions of each mode, or all."""
    sizes, rank = hamiltonian.sizes if active is None else active, vector.rank
    environments = new_environments(hamiltonian, vector.weights, vector.factors, sizes, characters)
    system = new_local_system(hamiltonian, rank, int(sizes.max()))
    source, band = new_right_hand_side(hamiltonian, rank), new_band(hamiltonian, rank, recipe.reach)
    limits = SolveLimits(_MOST_STEPS, _TOLERANCE, RIDGE * recipe.mean_frequency, False)
    for _ in range(recipe.inverses):
        inverse_solve(
            hamiltonian,
            environments,
            system,
            source,
            band,
            limits,
            shift - hamiltonian.constant,
            recipe.sweeps,
        )
        yield
    return CPVector(environments.weights, solved_factors(environments, vector.factors))
