"""The kernels on vectors that stand for the sums of their mirror images, against dense matrices."""

from dataclasses import replace
from functools import cache, reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpmsbii import ForceField
from cpmsbii.engine.errors.correction import Resolvent, residual_moments
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator import chain
from cpmsbii.engine.operator.hamiltonian import in_modal_basis
from cpmsbii.engine.operator.mean_field import solve_mean_field
from cpmsbii.engine.operator.squared import squared_in_modal_basis
from cpmsbii.engine.operator.sub_products import sub_products
from cpmsbii.engine.tensors.composition import amplitudes, inspect_vectors
from cpmsbii.engine.tensors.deflated_solve import BlockSetup, solve_at_rank
from cpmsbii.engine.tensors.filters import Filter, apply_inverse
from cpmsbii.engine.tensors.projection import EMPTY, Extension
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.engine.tensors.tensor import CPVector
from cpmsbii.problem.exact import dense_hamiltonian
from tests.engine.tools import as_dense, as_factors, compiled, random_vector
from tests.random_fields import mirrored_problem

BASIS = (4, 3, 5, 3, 4)
STATES = np.indices(BASIS, np.uint8).reshape(len(BASIS), -1).T
SPECIES = {1: (0, 0, 0, 0, 0), 2: (0, 1, 0, 1, 1), 4: (1, 2, 3, 0, 1), 8: (1, 2, 4, 3, 6)}
IMAGES = pytest.mark.parametrize("images", SPECIES)


class Case:
    def __init__(self, force_field):
        self.mean_field = solve_mean_field(compiled(force_field, mirrors=True), BASIS)
        self.hamiltonian, self.mirrors = in_modal_basis(self.mean_field), self.mean_field.mirrors
        rotation = reduce(np.kron, self.mean_field.modals)
        self.matrix = rotation.T @ dense_hamiltonian(force_field, BASIS) @ rotation

    def perform(self, function, *arguments):
        return Task(function, arguments, 1.0).run(self.hamiltonian)

    def alike(self, state):
        return self.mirrors.species(STATES) == self.mirrors.species(state[None])

    def dense(self, vector, state):
        """The part of the vector that has the state's species."""
        return as_dense(as_factors(vector, BASIS)) * self.alike(state)

    def check_moments(self, vector, state, by_cumulants):
        products = sub_products(self.mean_field.operator.chain.terms, len(BASIS)) if by_cumulants else None
        squared = replace(squared_in_modal_basis(self.mean_field), products=products)
        decays = Resolvent.fitted(self.mean_field, 3000.0).decays(self.mean_field)
        arguments = (
            np.array(BASIS),
            [vector],
            self.mirrors.characters(state[None]),
            decays,
            np.array([700.0]),
        )
        (moments,) = Task(residual_moments, (*arguments, 0.02), 1.0).run(squared)
        dense = self.dense(vector, state)
        residual = self.matrix @ dense - (700.0 + self.hamiltonian.constant) * dense
        weights = [reduce(np.kron, np.split(decay, np.cumsum(BASIS)[:-1])) for decay in decays]
        assert moments == pytest.approx(np.array(weights) @ residual**2)


@cache
def case_of(images):
    case = Case(mirrored_problem(0, SPECIES[images], 4).force_field)
    assert case.mirrors.count == images
    return case


@IMAGES
@pytest.mark.parametrize("by_cumulants", [False, True])
@pytest.mark.parametrize("rank", [1, 6, 13])
def test_residual_moments_match_the_dense_residual(images, by_cumulants, rank):
    case_of(images).check_moments(random_vector(BASIS, rank, 2), STATES[17], by_cumulants)


@pytest.mark.parametrize("blur", [0.0, 1e-12, 1e-6, 1e-3])
def test_cumulants_survive_terms_that_hardly_overlap(blur):
    vector = CPVector.products(STATES[[0, 5, 77, 200, 431]], np.cumsum([0, *BASIS]))
    blurred = replace(vector, factors=vector.factors + blur * random_vector(BASIS, 5, 1).factors)
    case_of(1).check_moments(blurred, STATES[0], by_cumulants=True)


monomials = st.lists(st.integers(0, 4), min_size=1, max_size=6).map(lambda modes: tuple(sorted(modes)))


@settings(max_examples=25)
@given(st.dictionaries(monomials, st.sampled_from([5.0, 11.0, -8.0, 3.7]), max_size=30))
def test_cumulants_serve_any_polynomial(terms):
    case = Case(ForceField((900.0, 2000.0, 1500.0, 700.0, 3100.0), terms))
    case.check_moments(random_vector(BASIS, 3, 0), STATES[3], by_cumulants=True)


@IMAGES
def test_the_projection_is_that_of_the_symmetrised_vectors(images):
    case, states = case_of(images), STATES[[0, 1, 4, 12, 0, 60, 180, 1]]
    vectors = [random_vector(BASIS, rank, rank) for rank in (70, 1, 40, 33, 90, 7, 5, 3)]
    costs = TaskCosts.of(case.mean_field.operator.chain, BASIS)
    extension = Extension(EMPTY, vectors, np.array(BASIS), costs, case.mirrors.characters(states))
    projection = extension.assemble([task.run(case.hamiltonian) for task in extension.tasks])
    dense = np.array(list(map(case.dense, vectors, states)))
    assert projection.overlap == pytest.approx(dense @ dense.T, abs=1e-10)
    whole = projection.hamiltonian + case.hamiltonian.constant * projection.overlap
    assert whole == pytest.approx(dense @ case.matrix @ dense.T, abs=1e-6)


def deflated_solution(case, rank):
    """The vector of the second lowest state's species, and its error."""
    state = STATES[np.argsort(np.diag(case.matrix))[1]]
    ground, strength = np.linalg.eigvalsh(case.matrix)[0] - 300, 1.3 * case.mean_field.operator.mean_frequency
    # With so low a cap the shift cannot move, and λ is 1.3 mean frequencies.
    setup = BlockSetup(state[None], np.array(BASIS), ground, ground, strength / 1.3, 40, 1, (0, 0), 30.0)
    start, alike = CPVector.product(state, case.hamiltonian.offsets), case.alike(state)
    source = strength * case.dense(start, state)
    expected = np.linalg.solve((case.matrix + np.diag(source - ground))[np.ix_(alike, alike)], source[alike])
    vector = case.perform(solve_at_rank, setup, 0, start, rank, ground, 1e-3).vector
    return vector, np.linalg.norm(case.dense(vector, state)[alike] - expected)


@pytest.mark.parametrize("images", [2, 4, 8])
def test_deflated_solves_approach_the_dense_solution(images):
    rough, fine = (deflated_solution(case_of(images), rank)[1] for rank in (1, 70))
    assert fine < min(1e-6, rough / 1000)


def test_rebuilding_the_environments_changes_nothing(monkeypatch):
    kept, _ = deflated_solution(case_of(4), 9)
    monkeypatch.setattr(chain, "_CACHED_NUMBERS", 0)
    assert np.array_equal(deflated_solution(case_of(4), 9)[0].factors, kept.factors)


@pytest.mark.parametrize("reach", [4, -1], ids=["direct", "iterative"])
def test_inverse_iteration_finds_the_lowest_level_of_a_species(reach):
    case, state = case_of(4), STATES[1]
    alike = case.alike(state)
    values, vectors = np.linalg.eigh(case.matrix[np.ix_(alike, alike)])
    recipe, characters = Filter(16, 8, 2, 1500.0, np.full(5, reach)), case.mirrors.characters(state)
    found = case.perform(
        apply_inverse, recipe, random_vector(BASIS, 16, 0), values[0] - 100, None, characters
    )
    assert abs(case.dense(found, state)[alike] @ vectors[:, 0]) == pytest.approx(1, abs=1e-4)


@IMAGES
def test_populations_and_amplitudes_are_the_dense_ones(images):
    case, vector, state = case_of(images), random_vector(BASIS, 19, 3), STATES[5]
    characters, dense = case.mirrors.characters(state[None]), case.dense(vector, state)
    functions = np.random.default_rng(0).normal(size=(5, 2, 5))
    (populations,), _ = case.perform(inspect_vectors, [vector], characters, np.array(BASIS), functions)
    for mode, size in enumerate(BASIS):
        rows = functions[mode, :, :size] @ np.moveaxis(dense.reshape(BASIS), mode, 0).reshape(size, -1)
        assert populations[mode] == pytest.approx((rows**2).sum(axis=1) / (dense**2).sum())
    assert amplitudes(case.mirrors.offsets, STATES, [vector], case.mirrors, characters)[
        :, 0
    ] == pytest.approx(dense)


def test_the_heaviest_states_are_found_where_no_term_peaks():
    case = case_of(4)
    factors = CPVector.product(STATES[0], case.mirrors.offsets).factors
    factors[case.mirrors.offsets[:3] + 1] = 0.6  # one quantum in each of three modes has the ground's species
    arguments = ([CPVector(np.ones(1), factors)], case.mirrors.characters(STATES[:1]), np.array(BASIS))
    _, leading = case.perform(inspect_vectors, *arguments, np.zeros((5, 1, 5)))
    assert sorted(leading.tolist()) == [[0, 0, 0, 0, 0], [1, 1, 1, 0, 0]]
