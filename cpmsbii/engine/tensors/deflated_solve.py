"""The task that takes one vector through one block."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from cpmsbii.arrays import Integers
from cpmsbii.engine.execution.workers import STEP_SECONDS, Stoppable
from cpmsbii.engine.kernels.deflated_sweep import Schedule, deflated_solves, new_deflation
from cpmsbii.engine.kernels.environments import new_environments, solved_factors
from cpmsbii.engine.kernels.local_solve import SolveLimits, new_local_system
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.tensors.filters import RIDGE
from cpmsbii.engine.tensors.task_costs import DEFLATED_STEPS
from cpmsbii.engine.tensors.tensor import CPVector, unit_columns

_RELAXATION = 1.3  # a rough local solve descends fastest if it overshoots
# ⟨x|x⟩ is 1 for the bare start state. A completed surface's valleys let a vector stray without diverging.
LARGEST_NORM, LARGEST_NORM_IN_VALLEYS = 30.0, 5.0
# Each attempt: the noise on new terms, and how far from the cap to the ground state the shift retreats.
# Bold noise finds the best terms, but can also start one in a hole.
ATTEMPTS = ((30.0, 0.0), (2.0, 0.0), (1.0, 0.15), (1.0, 0.5), (0.5, 1.05))


@dataclass(frozen=True)
class BlockSetup:
    """What a block's vectors of one species share. `ground` and `cap` are absolute energies."""

    quanta: Integers
    active: Integers
    ground: float
    cap: float
    mean_frequency: float
    solves: int
    sweeps: int
    seed: tuple[int, int]
    largest_norm: float
    attempts: tuple[tuple[float, float], ...] = ATTEMPTS
    definite: bool = True  # give an attempt up where the system proves not to be
    # Amplitudes on Π's states in the right-hand side. The target's is 1 unless it is among them.
    admixture: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Solved:
    """`vector` is None if even a shift below the ground state left the system indefinite."""

    vector: CPVector | None
    shift: float
    strained: bool


def solve_at_rank(
    hamiltonian: Hamiltonian,
    setup: BlockSetup,
    target: int,
    vector: CPVector,
    rank: int,
    shift: float,
    seconds: float,
) -> Stoppable[Solved]:
    """Raise the vector of start state `target` to `rank`, and solve P times, each in about `seconds`."""
    random = np.random.default_rng([*setup.seed, target])
    span = max(setup.cap - setup.ground, 0.2 * setup.mean_frequency)
    limits = SolveLimits(DEFLATED_STEPS, 0.0, RIDGE * setup.mean_frequency, setup.definite)
    system = new_local_system(hamiltonian, rank, int(setup.active.max()))
    source, characters = np.zeros(len(setup.quanta)), hamiltonian.mirrors.characters(setup.quanta[target])
    source[target] = 1.0
    source[list(setup.admixture)] = list(setup.admixture.values())
    deflation = new_deflation(setup.quanta, source, 1.5 * span + setup.mean_frequency, rank)
    solves_per_step = max(1, int(STEP_SECONDS / seconds))
    for noise, retreat in setup.attempts:
        grown = with_new_terms(hamiltonian, setup, target, vector, rank, noise, random)
        environments = new_environments(hamiltonian, grown.weights, grown.factors, setup.active, characters)
        cap = setup.cap - retreat * span - hamiltonian.constant
        quotient = shift - hamiltonian.constant
        for done in range(0, setup.solves, solves_per_step):
            # A vector at its full useful rank converges at once, unless it is made to overshoot.
            relaxation = _RELAXATION if rank > vector.rank else 1.0
            schedule = Schedule(min(solves_per_step, setup.solves - done), setup.sweeps, cap, relaxation)
            used, quotient, norm = deflated_solves(
                hamiltonian, environments, system, deflation, limits, schedule, quotient
            )
            if not 0 < norm < setup.largest_norm:
                break
            yield
        else:
            factors = solved_factors(environments, grown.factors)
            return Solved(CPVector(environments.weights, factors), used + hamiltonian.constant, retreat > 0)
    return Solved(None, shift, True)


def with_new_terms(
    hamiltonian: Hamiltonian,
    setup: BlockSetup,
    target: int,
    vector: CPVector,
    rank: int,
    noise: float,
    random: np.random.Generator,
) -> CPVector:
    """Append noisy copies of the vector's terms, with no weight yet."""
    offsets, sizes, count = hamiltonian.offsets, hamiltonian.sizes, rank - vector.rank
    functions = np.arange(offsets[-1]) - offsets[:-1].repeat(sizes)
    # H links a state mostly to its neighbours on each ladder, so the noise gathers there.
    envelope = 0.5 ** np.abs(functions - setup.quanta[target].repeat(sizes))
    envelope[functions >= setup.active.repeat(sizes)] = 0.0
    directions, _ = unit_columns(random.standard_normal((offsets[-1], count)) * envelope[:, None], offsets)
    copies = vector.factors[:, np.arange(count) % vector.rank] + noise / len(sizes) ** 0.5 * directions
    return CPVector.joined([vector, CPVector(np.zeros(count), unit_columns(copies, offsets)[0])])
