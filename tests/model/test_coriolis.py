"""Named operators, Coriolis terms and intensities, against matrices built with Kronecker products."""

from dataclasses import replace
from functools import reduce
from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.transform import Rotation as Turn

from cpmsbii import Dipoles, ForceField, InputError, Problem, Rotation, Settings, solve
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.chain import compile_chain
from cpmsbii.engine.operator.hamiltonian import potential_in_bases
from cpmsbii.engine.operator.terms import TermTable
from cpmsbii.engine.tensors.projection import project_tile
from cpmsbii.model.completion import complete
from cpmsbii.model.expansion import expanded
from cpmsbii.model.operators import harmonic_operators
from cpmsbii.problem.exact import dense_hamiltonian
from tests.engine.tools import as_dense, as_factors, column, finish, random_vector
from tests.random_fields import random_problem

SCHEMES = pytest.mark.parametrize("scheme", ["adaptive", "paper"])


def ladder_operators(size):
    lowering = np.diag(np.sqrt(np.arange(1, size)), 1)
    return (lowering + lowering.T) / 2**0.5, (lowering - lowering.T) / 2**0.5


def in_mode(matrix, mode, basis):
    return reduce(
        sparse.kron, [matrix if at == mode else sparse.eye(size) for at, size in enumerate(basis)]
    ).tocsr()


def roomy_operators(basis):
    """q and ∂ in a larger product basis, and the rows of the smaller one in it."""
    larger = [size + 3 for size in basis]
    q, d = (
        [in_mode(ladder_operators(size)[at], mode, larger) for mode, size in enumerate(larger)]
        for at in (0, 1)
    )
    return q, d, np.ravel_multi_index(np.indices(basis).reshape(len(basis), -1), larger)


def dense_levels(force_field, basis, count):
    """Energies and intensities, with G built as it is defined and then squared."""
    (q, d, rows), omega = roomy_operators(basis), force_field.frequencies
    matrix, constants = dense_hamiltonian(force_field, basis), force_field.rotation.constants
    for axis, constant in enumerate(constants):
        momentum = 0 * q[0]
        for (about, k, m), zeta in force_field.rotation.zetas.items():
            if about == axis:
                momentum += zeta * (
                    (omega[m] / omega[k]) ** 0.5 * q[k] @ d[m] - (omega[k] / omega[m]) ** 0.5 * q[m] @ d[k]
                )
        matrix -= constant * (momentum @ momentum)[rows][:, rows].toarray()
    energies, states = np.linalg.eigh(matrix)
    moments = sum(
        np.outer(
            vector,
            states.T
            @ (reduce(lambda a, b: a @ b, [q[mode] for mode in monomial])[rows][:, rows] @ states[:, 0]),
        )
        for monomial, vector in force_field.dipoles.terms.items()
    )
    intensities = 16.19411 * (energies - energies[0]) * (moments**2).sum(axis=0)
    return energies[:count] - (0 if 0 in constants else sum(constants) / 4), intensities[:count]


def molecule(seed, modes, constants=(25.0, 12.0, 8.0)):
    random, field = np.random.default_rng(seed), random_problem(seed, "generic", modes, 4).force_field
    zetas = {
        (axis, *pair): random.uniform(-0.5, 0.5)
        for axis in range(3)
        for pair in combinations(range(modes), 2)
    }
    monomials = [each for order in (1, 2, 3) for each in combinations_with_replacement(range(modes), order)]
    dipoles = {each: tuple(random.normal(0, 0.1 ** len(each), 3)) for each in monomials}
    return replace(field, rotation=Rotation(constants, zetas), dipoles=Dipoles(dipoles))


@settings(max_examples=15)
@given(st.integers(0, 999))
def test_products_of_named_operators_match_a_dense_matrix(seed):
    random, basis = np.random.default_rng(seed), (3, 4, 2, 3)
    products = {}
    while len(products) < 12:
        names = random.choice(["", "q1", "q2", "d", "qd", "dd"], 4)
        if any(names) and np.isin(names, ["d", "qd"]).sum() % 2 == 0:
            products[tuple((mode, str(name)) for mode, name in enumerate(names) if name)] = random.normal()
    q, d, rows = roomy_operators(basis)

    def matrix(mode, name):
        both = (q[mode] @ d[mode] + d[mode] @ q[mode]) / 2
        return {"q1": q[mode], "q2": q[mode] @ q[mode], "d": d[mode], "dd": d[mode] @ d[mode], "qd": both}[
            name
        ]

    dense = sum(
        c * reduce(lambda a, b: a @ b, [matrix(*each) for each in key]) for key, c in products.items()
    )
    table = TermTable.of(harmonic_operators(ForceField((1.0,) * 4), 2, derivatives=True), products)
    operator = potential_in_bases(compile_chain(table), [np.eye(size) for size in basis])
    vectors = [random_vector(basis, rank, seed + rank) for rank in (1, 3)]
    tile = Task(project_tile, (vectors, vectors, False, np.array(basis), 8), 0.0).run(operator)
    full = np.array([as_dense(as_factors(vector, basis)) for vector in vectors])
    assert tile[1] == pytest.approx(full @ dense[rows][:, rows] @ full.T)


@SCHEMES
@pytest.mark.parametrize(
    ("basis", "constants"), [((7, 6, 6), (25.0, 12.0, 8.0)), ((5, 5, 4, 4), (9.0, 9.0, 0.0))]
)
def test_levels_and_intensities_match_dense_diagonalisation(scheme, basis, constants):
    force_field = molecule(2, len(basis), constants)
    energies, intensities = dense_levels(force_field, basis, 6)
    snapshot = finish(Problem(force_field, basis), scheme=scheme, levels=6, coriolis=True, rank=25)
    assert (snapshot.model.coriolis, snapshot.model.dipole_order) == (True, 3)
    assert column(snapshot) == pytest.approx(energies, abs=2e-3)
    assert column(snapshot, "intensity") == pytest.approx(intensities, rel=5e-3, abs=2e-3)
    without = finish(Problem(force_field, basis), scheme=scheme, levels=6, rank=6)
    assert np.abs(column(without) - energies).max() > 1


def test_the_correction_knows_the_coriolis_terms():
    force_field, basis = replace(molecule(3, 4, (60.0, 50.0, 40.0)), terms={}), (5, 5, 4, 4)
    energies, _ = dense_levels(force_field, basis, 1)
    snapshot = finish(Problem(force_field, basis), levels=1, coriolis=True, rank=1)
    errors = [np.abs(column(snapshot, name) - energies).mean() for name in ("energy", "variational")]
    assert errors[0] < errors[1] / 3


def test_a_completed_surface_with_a_frozen_mode_takes_them_too():
    force_field, basis = molecule(4, 4).without_modes({1}), (7, 6, 6)
    energies, intensities = dense_levels(expanded(complete(force_field))[0], basis, 4)
    snapshot = finish(Problem(force_field, basis), levels=4, coriolis=True, complete="yes")
    assert column(snapshot) == pytest.approx(energies, abs=2e-3)
    assert column(snapshot, "intensity") == pytest.approx(intensities, rel=5e-3, abs=2e-3)


def test_the_harmonic_limit():
    force_field = ForceField(
        (1000.0, 1700.0), dipoles=Dipoles({(0,): (0.1, 0.0, 0.0), (1,): (0.0, 0.03, 0.04)})
    )
    snapshot = finish(Problem(force_field), levels=4)
    expected = [0.0, 16.19411 * 1000 * 0.01 / 2, 16.19411 * 1700 * 0.0025 / 2, 0.0]
    assert column(snapshot, "intensity") == pytest.approx(expected, abs=1e-8)
    assert set(column(finish(Problem(ForceField((1000.0,))), levels=2), "intensity")) == {None}


def test_turning_the_molecule_and_flipping_a_mode_change_nothing():
    top = molecule(5, 3, (10.0, 10.0, 10.0))
    turn = Turn.random(random_state=1).as_matrix()

    def sign(modes):
        return (-1) ** modes.count(1)

    zetas = {
        (axis, *pair): sign(pair) * turn[axis] @ [top.rotation.zetas[old, *pair] for old in range(3)]
        for axis in range(3)
        for pair in combinations(range(3), 2)
    }
    moved = replace(
        top,
        terms={key: sign(key) * value for key, value in top.terms.items()},
        rotation=Rotation(top.rotation.constants, zetas),
        dipoles=Dipoles({key: tuple(sign(key) * turn @ vector) for key, vector in top.dipoles.terms.items()}),
    )
    first, second = (finish(Problem(each, 7), levels=5, coriolis=True) for each in (top, moved))
    assert column(second) == pytest.approx(column(first), abs=1e-3)
    assert column(second, "intensity") == pytest.approx(column(first, "intensity"), rel=5e-3, abs=1e-3)


def test_asking_for_terms_that_the_file_lacks_says_what_to_supply():
    with pytest.raises(InputError, match=r"has none\. Supply a whole Gaussian log"):
        solve(Problem(ForceField((1000.0,))), Settings(coriolis=True))


def test_a_checkpoint_never_changes_its_hamiltonian(tmp_path):
    problem, path = Problem(molecule(2, 3), 6), tmp_path / "checkpoint.npz"
    first = finish(problem, levels=3, coriolis=True, checkpoint=path)
    assert finish(problem, levels=3, coriolis=True, checkpoint=path).levels == first.levels
    with pytest.raises(InputError, match="Coriolis"):
        solve(problem, Settings(levels=3), checkpoint=path)
