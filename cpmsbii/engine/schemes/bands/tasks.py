"""The two tasks of a bright state: solving for its vector, and measuring what that leaves out."""

from dataclasses import dataclass, replace

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.workers import Steps
from cpmsbii.engine.kernels.projection import apply_operators, pair_terms
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.steps.correction import Resolvent, residual_moments
from cpmsbii.engine.steps.deflated_solve import BlockSetup, Solved, solve_at_rank
from cpmsbii.engine.steps.tensor import CPVector

_STATES_A_STEP = 1024
_NEGLIGIBLE_COUPLING = 2e-5  # in mean frequencies


@dataclass(frozen=True)
class Measuring:
    """What all vectors' measurements share. The correction sees `wider` sizes than the vectors use."""

    resolvent: Resolvent
    decays: Floats
    sizes: Integers
    wider: Integers
    mean_frequency: float


@dataclass(frozen=True)
class Measurement:
    """Of the normalised vector: its correction, its weight on its start state, and its couplings."""

    correction: float
    start_weight: float
    partners: Integers
    couplings: Floats


def solve_bright(
    hamiltonian: Hamiltonian, setup: BlockSetup, vector: CPVector, rank: int, shift: float, seconds: float
) -> Steps[Solved]:
    """The start state is the first of the setup's. A newcomer climbs to the rank by doublings."""
    while True:
        step = min(rank, max(2 * vector.rank + 2, rank // 4))
        setup = replace(setup, seed=(setup.seed[0], setup.seed[1] + step))
        solved = yield from solve_at_rank(hamiltonian, setup, 0, vector, step, shift, seconds)
        if solved.vector is None or step == rank:
            return solved
        vector, shift = solved.vector, solved.shift


def measure_bright(
    hamiltonian: Hamiltonian,
    measuring: Measuring,
    listed: Integers,
    excitations: Floats,
    vector: CPVector,
    shift: float,
    seconds: float,
) -> Steps[Measurement]:
    """`listed` are the states that the vector was kept clear of, its own first, with their `excitations`."""
    offsets, shift = hamiltonian.offsets, shift - hamiltonian.constant
    applied = apply_operators(hamiltonian, measuring.sizes, vector.factors)
    norm = (
        vector.weights @ pair_terms(hamiltonian, measuring.sizes, applied, vector.factors)[0] @ vector.weights
    )
    vector, parts = vector.scaled(norm**-0.5), []
    for low in range(0, len(listed), _STATES_A_STEP):
        states = CPVector.products(listed[low : low + _STATES_A_STEP], offsets).factors
        parts.append(vector.weights @ pair_terms(hamiltonian, measuring.sizes, applied, states))
        yield
    overlaps, elements = np.hstack(parts)
    residuals = elements - shift * overlaps
    moments = yield from residual_moments(
        hamiltonian, measuring.wider, vector, measuring.decays, shift, seconds
    )
    correction = measuring.resolvent.second_order(
        moments[None], residuals[:, None], excitations, excitations[:1]
    )
    # A listed state is dressed much as the start state is, which scales its coupling alike.
    couplings = (residuals * abs(overlaps[0]))[1:]
    kept = np.abs(couplings) > _NEGLIGIBLE_COUPLING * measuring.mean_frequency
    return Measurement(float(correction[0]), float(overlaps[0] ** 2), listed[1:][kept], couplings[kept])
