"""The tasks of a bright state: solving for its vector, and measuring what that leaves out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.errors.correction import Resolvent, residual_moments
from cpmsbii.engine.execution.workers import Stoppable
from cpmsbii.engine.kernels.projection import apply_operators, pair_terms
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.operator.squared import Squared
from cpmsbii.engine.tensors.deflated_solve import BlockSetup, Solved, solve_at_rank, with_new_terms
from cpmsbii.engine.tensors.filters import Filter, apply_inverse
from cpmsbii.engine.tensors.projection import project_tile
from cpmsbii.engine.tensors.task_costs import TILE_TERMS
from cpmsbii.engine.tensors.tensor import CPVector
from cpmsbii.engine.thresholds import NEAR, NEGLIGIBLE

# For a state that must have a line: a lower shift, which costs accuracy, and a longer tail.
_LAST_RESORT: dict[str, Any] = {"attempts": ((0.5, 0.0), (0.5, 0.1), (0.5, 0.3)), "largest_norm": 2.5}


@dataclass(frozen=True)
class Measuring:
    """How a vector is measured. The correction sees `wider` sizes than the vectors use."""

    resolvent: Resolvent
    decays: Floats
    sizes: Integers
    wider: Integers
    mean_frequency: float


@dataclass(frozen=True)
class Measurement:
    """Of the normalised vector: its correction, its weight on its start state, and its couplings.

    The `partners` stand at `places` in its list; `amplitudes` are on them, relative to the start state.
    """

    correction: float
    push: float  # roughly, by the distant listed states
    start_weight: float
    partners: Integers
    places: Integers
    couplings: Floats
    amplitudes: Floats


def solve_bright(
    hamiltonian: Hamiltonian,
    setup: BlockSetup,
    vector: CPVector,
    rank: int,
    shift: float,
    seconds: float,
    last_resort: bool,
) -> Stoppable[Solved]:
    """The start state is the first of the setup's. A newcomer climbs to the rank by doublings."""
    while True:
        step = min(rank, max(2 * vector.rank + 2, rank // 4))
        setup = replace(setup, seed=(setup.seed[0], setup.seed[1] + step))
        solved = yield from solve_at_rank(hamiltonian, setup, 0, vector, step, shift, seconds)
        if solved.vector is None:
            # A state beyond the list lies below the shift. It does no harm unless it draws the vector in.
            solved = yield from solve_at_rank(
                hamiltonian, replace(setup, definite=False), 0, vector, step, shift, seconds
            )
        if solved.vector is None and last_resort:
            solved = yield from solve_at_rank(
                hamiltonian, replace(setup, **_LAST_RESORT), 0, vector, step, shift, seconds
            )
        if solved.vector is None or step == rank:
            return solved
        vector, shift = solved.vector, solved.shift


def polish_bright(
    hamiltonian: Hamiltonian, setup: BlockSetup, vector: CPVector, rank: int, shift: float
) -> Stoppable[Solved]:
    """Plain inverse iteration, without any list, at the energy of the vector's line.

    It needs a rank at which the vector is nearly exact, and then finds all its admixtures by itself.
    """
    mirrors = hamiltonian.mirrors
    characters = mirrors.characters(setup.quanta[0])
    grown = with_new_terms(hamiltonian, setup, 0, vector, rank, 1.0, np.random.default_rng(setup.seed))
    recipe = Filter(rank, setup.solves, setup.sweeps, setup.mean_frequency, setup.active - 1)
    polished = yield from apply_inverse(hamiltonian, recipe, grown, shift, setup.active, characters)
    start = CPVector.product(setup.quanta[0], hamiltonian.offsets)
    overlaps, elements = yield from project_tile(
        hamiltonian, [polished], [start, polished], False, setup.active, rank, characters
    )
    (on_start, norm), energy = overlaps[0], elements[0, 1] / overlaps[0, 1] + hamiltonian.constant
    sound = norm < setup.largest_norm * on_start**2
    return Solved(polished.scaled(1 / on_start) if sound else None, float(energy), False)


def measure_bright(
    squared: Squared,
    measuring: Measuring,
    listed: Integers,
    excitations: Floats,
    vector: CPVector,
    shift: float,
    pair_seconds: float,
) -> Stoppable[Measurement]:
    """`listed` are the states that the vector was kept clear of, its own first, with their `excitations`."""
    hamiltonian, mirrors = squared.hamiltonian, squared.hamiltonian.mirrors
    offsets, shift, characters = mirrors.offsets, shift - hamiltonian.constant, mirrors.characters(listed[0])
    applied = apply_operators(hamiltonian, measuring.sizes, vector.factors)
    whole = vector.with_images(mirrors.reflections, characters)
    norm = (
        vector.weights @ pair_terms(hamiltonian, measuring.sizes, applied, whole.factors)[0] @ whole.weights
    )
    vector, parts = vector.scaled(norm**-0.5), []
    for low in range(0, len(listed), TILE_TERMS):
        states = CPVector.products(listed[low : low + TILE_TERMS], offsets).factors
        parts.append(vector.weights @ pair_terms(hamiltonian, measuring.sizes, applied, states))
        yield
    overlaps, elements = np.hstack(parts)
    residuals = elements - shift * overlaps
    moments = yield from residual_moments(
        squared,
        measuring.wider,
        [vector],
        characters[None],
        measuring.decays,
        np.array([shift]),
        pair_seconds,
    )
    correction = measuring.resolvent.second_order(moments, residuals[:, None], excitations, excitations[:1])
    # A listed state is dressed much as the start state is, which scales its coupling alike.
    couplings, amplitudes = residuals * overlaps[0], overlaps / overlaps[0]
    kept = np.maximum(np.abs(couplings) / measuring.mean_frequency, np.abs(amplitudes) ** 2) > NEGLIGIBLE
    places = 1 + np.flatnonzero(kept[1:])
    distances = excitations[0] - excitations
    distant = np.abs(distances) > NEAR * measuring.mean_frequency
    push = float(residuals[distant] ** 2 @ (1 / distances[distant]))
    return Measurement(
        float(correction[0]),
        push,
        float(overlaps[0] ** 2),
        listed[places],
        places,
        couplings[places],
        amplitudes[places],
    )
