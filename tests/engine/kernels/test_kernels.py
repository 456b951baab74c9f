"""Each kernel against the same quantity computed with dense matrices, or by the paper's own equations."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpmsbii import ForceField, load
from cpmsbii.engine.errors.correction import Resolvent
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.hamiltonian import in_modal_basis, in_own_basis
from cpmsbii.engine.operator.mean_field import solve_mean_field
from cpmsbii.engine.tensors.deflated_solve import BlockSetup, solve_at_rank
from cpmsbii.engine.tensors.filters import Filter, apply_inverse
from cpmsbii.engine.tensors.projection import EMPTY, Extension
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.engine.tensors.tensor import CPVector
from cpmsbii.problem.exact import dense_hamiltonian
from tests.engine import literal
from tests.engine.tools import as_dense, as_factors, compiled, random_vector
from tests.random_fields import random_problem

BASIS = (5, 3, 9, 4)
FIELD = random_problem(0, "bilinear", 4, 4).force_field
MODEL = compiled(FIELD)


def perform(hamiltonian, function, *arguments):
    return Task(function, arguments, 1.0).run(hamiltonian)


def project(model, hamiltonian, vectors, known=EMPTY):
    extension = Extension(known, vectors, hamiltonian.sizes, TaskCosts.of(model.chain, hamiltonian.sizes))
    return extension.assemble([task.run(hamiltonian) for task in extension.tasks])


def in_modals():
    mean_field = solve_mean_field(MODEL, BASIS)
    rotation = reduce(np.kron, mean_field.modals)
    return mean_field, in_modal_basis(mean_field), rotation.T @ dense_hamiltonian(FIELD, BASIS) @ rotation


def test_the_dense_hamiltonian_is_the_papers_sum_of_products():
    expected = sum(reduce(np.kron, term) for term in literal.sum_of_products(FIELD, BASIS))
    assert dense_hamiltonian(FIELD, BASIS) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("sweeps", [1, 3])
@pytest.mark.parametrize(("direct", "tolerance"), [(True, 1e-7), (False, 1e-3)])
def test_cpii_matches_the_papers_equations(sweeps, direct, tolerance):
    hamiltonian, start, shift = in_own_basis(MODEL, BASIS), random_vector(BASIS, 3, 1), 5200.0
    reach = TaskCosts.of(MODEL.chain, BASIS).reach if direct else np.full(4, -1)
    ours = perform(hamiltonian, apply_inverse, Filter(3, 1, sweeps, 1.0, reach), start, shift)
    theirs = literal.cpii(literal.sum_of_products(FIELD, BASIS, shift), as_factors(start, BASIS), sweeps)
    assert np.linalg.norm(as_dense(as_factors(ours, BASIS)) - as_dense(theirs)) < tolerance


monomials = st.lists(st.integers(0, 3), min_size=1, max_size=7).map(lambda modes: tuple(sorted(modes)))


@settings(max_examples=40)
@given(st.dictionaries(monomials, st.sampled_from([0.5, 1.0, -2.0, 0.37]), max_size=40))
def test_the_chain_equals_the_sum_of_its_terms(terms):
    # Few distinct coefficients make many rows proportional, which is where the chain merges them.
    force_field, basis = ForceField((1.0, 2.0, 1.5, 0.7), terms), (3, 2, 4, 3)
    model, vectors = compiled(force_field), [random_vector(basis, rank, rank) for rank in (1, 2, 5)]
    hamiltonian = in_own_basis(model, basis)
    projection = project(model, hamiltonian, vectors)
    dense = np.array([as_dense(as_factors(vector, basis)) for vector in vectors])
    expected = dense @ dense_hamiltonian(force_field, basis) @ dense.T
    assert projection.overlap == pytest.approx(dense @ dense.T)
    assert projection.hamiltonian + hamiltonian.constant * projection.overlap == pytest.approx(
        expected, abs=1e-9
    )


@pytest.mark.parametrize(("preset", "widest"), [("oscillators-64", 3), ("acetonitrile", 27)])
def test_the_chain_is_narrow(preset, widest):
    assert max(compiled(load(preset).problem.force_field).chain.widths) == widest


def test_a_projection_extended_in_tiles_equals_the_dense_one():
    _, hamiltonian, matrix = in_modals()
    vectors = [random_vector(BASIS, rank, rank) for rank in (70, 1, 150, 33, 90, 7, 64)]
    projection = project(MODEL, hamiltonian, vectors, known=project(MODEL, hamiltonian, vectors[:3]))
    dense = np.array([as_dense(as_factors(vector, BASIS)) for vector in vectors])
    expected = dense @ (matrix - hamiltonian.constant * np.eye(len(matrix))) @ dense.T
    assert projection.hamiltonian == pytest.approx(expected, rel=1e-9)


def test_ritz_values_are_those_of_the_papers_generalised_eigenproblem():
    hamiltonian, vectors = (
        in_own_basis(MODEL, BASIS),
        [random_vector(BASIS, 2, seed) for seed in range(4)],
    )
    expected = literal.ritz_values(
        literal.sum_of_products(FIELD, BASIS), [as_factors(v, BASIS) for v in vectors]
    )
    doubled = [*vectors, vectors[0].scaled(-2.0)]
    ritz = project(MODEL, hamiltonian, doubled).ritz(doubled)
    assert ritz.dropped == 1
    assert ritz.values + hamiltonian.constant == pytest.approx(expected)


@pytest.mark.parametrize("lowest", np.geomspace(12, 3000, 25))
def test_the_exponentials_fit_the_reciprocal(lowest):
    resolvent, energies = (
        Resolvent.above(solve_mean_field(MODEL, BASIS), lowest),
        np.geomspace(lowest, 15000, 50),
    )
    assert np.exp(-np.outer(energies, resolvent.rates)) @ resolvent.weights == pytest.approx(
        1 / energies, rel=0.05
    )


def test_deflated_solves_approach_the_dense_solution_as_the_rank_grows():
    _, hamiltonian, matrix = in_modals()
    quanta = np.array([[0, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0]], dtype=np.uint8)
    ground = np.linalg.eigvalsh(matrix)[0]
    # With the cap at the ground state the shift cannot move, and λ is 1.3 mean frequencies.
    block = BlockSetup(quanta, np.array(BASIS), ground, ground, MODEL.mean_frequency, 40, 1, (0, 0), 30.0)
    projector = np.zeros(len(matrix))
    projector[np.ravel_multi_index(quanta.T, BASIS)] = 1.3 * MODEL.mean_frequency
    start = CPVector.product(quanta[1], hamiltonian.offsets)
    expected = np.linalg.solve(
        matrix + np.diag(projector - ground), projector * as_dense(as_factors(start, BASIS))
    )
    errors = []
    for rank in (2, 8, 60):
        solved = perform(hamiltonian, solve_at_rank, block, 1, start, rank, ground, 1e-3)
        errors.append(np.linalg.norm(as_dense(as_factors(solved.vector, BASIS)) - expected))
    assert errors[0] > 3 * errors[1] > 300 * errors[2]
    assert errors[2] < 1e-5
