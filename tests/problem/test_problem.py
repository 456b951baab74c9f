"""Presets and exact levels, against published tables and closed forms."""

import csv
from itertools import islice, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpmsbii import ForceField, InputError, Problem, Settings
from cpmsbii.jobs.defaults import preset_settings
from cpmsbii.oscillator import ascending_products, basis_functions, position_powers
from cpmsbii.problem.exact import exact_reference, normal_mode_reference
from cpmsbii.problem.presets import load_preset


def test_normal_modes_give_the_papers_exact_levels():
    energies = load_preset("oscillators-64").reference.energies
    table = {0: 121.620947675, 1: 122.292357688, 20: 123.931985750, 39: 124.379478007, 51: 124.599867837}
    assert [energies[level] for level in table] == pytest.approx(list(table.values()), abs=1e-9)


def test_the_papers_published_results_have_its_mean_errors():
    oscillators, molecule = load_preset("oscillators-64"), load_preset("acetonitrile")
    exact = np.array(oscillators.reference.energies[:52])
    errors = [np.mean(table.energies / exact - 1) for table in oscillators.published.values()]
    assert errors == pytest.approx([5.9e-4, 4.4e-4], rel=0.02)
    best = np.array(molecule.reference.energies[1:51])
    errors = [np.abs(table.energies[1:] - best).mean() for table in molecule.published.values()]
    assert errors == pytest.approx([0.93, 0.31, 0.15], abs=0.006)


def test_acetonitrile_has_the_published_constants(samples):
    force_field = load_preset("acetonitrile").problem.force_field
    assert force_field.terms_by_order() == {3: 108, 4: 191}
    assert force_field.terms[0, 4, 4] == -1143.8 / 2
    with (samples.parent / "published" / "acetonitrile_constants.csv").open() as file:
        rows = [row for row in csv.reader(file) if row[2].isdigit()]
    assert {tuple(int(mode) - 1 for mode in row[:4] if mode) for row in rows} == set(force_field.terms)


def test_henon_heiles_has_its_well_known_levels():
    levels = load_preset("henon-heiles").reference.energies[:6]
    assert levels == pytest.approx([0.9986, 1.9901, 1.9901, 2.9562, 2.9853, 2.9853], abs=5e-5)


def test_dense_diagonalisation_agrees_with_normal_modes():
    force_field = ForceField((1.0, 1.7), {(0,): 0.3, (0, 1): 0.25, (1, 1): -0.1})
    dense = exact_reference(Problem(force_field, (24, 20)), 8)
    assert dense.energies == pytest.approx(normal_mode_reference(force_field, 8).energies, abs=1e-9)


def test_there_are_no_exact_levels_without_a_minimum_or_a_small_basis():
    assert exact_reference(Problem(ForceField((1.0, 1.0), {(0, 1): 1.5})), 3) is None
    assert exact_reference(load_preset("acetonitrile").problem, 3) is None


def test_powers_of_q_are_exact_up_to_the_last_function():
    points = np.linspace(-12, 12, 4001)
    functions = basis_functions(6, points)
    integrals = functions.T * points**6 @ functions * (points[1] - points[0])
    assert position_powers(6, 6)[6] == pytest.approx(integrals, abs=1e-9)


@given(st.lists(st.lists(st.floats(0.1, 5), min_size=1, max_size=3), min_size=1, max_size=4))
def test_product_states_come_once_each_and_in_order(steps):
    ladders = [np.cumsum([0.0, *each]) for each in steps]
    found = list(islice(ascending_products(ladders), 1000))
    assert [energy for energy, _ in found] == pytest.approx(sorted(map(sum, product(*ladders))))
    assert len({state for _, state in found}) == len(found)


def test_a_changed_preset_drops_the_papers_figures():
    preset = load_preset("oscillators-64", modes=5, coupling=0.2)
    assert (preset.problem.force_field.modes, preset.published, preset.paper) == (5, {}, {})


def test_the_papers_settings_give_way_to_the_users_range():
    preset = load_preset("acetonitrile")
    assert preset_settings(preset, scheme="paper") == Settings(
        "paper", levels=51, window=(9800, 11800), rank=20, inverses=4, blocks=6, shifts=(100, 80)
    )
    assert preset_settings(preset, scheme="paper", levels=5).window is None
    assert preset_settings(preset, window=(11000, 11500)).levels is None


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ForceField((1.0, -2.0)), "Mode 2 has frequency -2"),
        (lambda: ForceField((1.0,), {(0, 1): 1.0}), "outside 0 to 0"),
        (lambda: ForceField((1.0,), {(0, 0, 0): float("nan")}), "not a number"),
        (lambda: ForceField((1.0, 1.0), {(0, 1): 1.0, (1, 0): 1.0}), "given twice"),
        (lambda: Problem(ForceField((1.0, 1.0, 1.0)), (4, 4)), "2 sizes.*each \\(3\\)"),
        (lambda: Problem(ForceField((1.0,)), 1), "use 2 to 100"),
        (lambda: Settings(window=(2, 1)), "window is empty"),
        (lambda: Settings(rank=0), "rank must be"),
        (lambda: load_preset("oscillators-64", modes=2.5), "a whole number from 2"),
        (lambda: load_preset("acetonitrile", modes=3), "no parameter"),
    ],
)
def test_bad_definitions_are_explained(make, message):
    with pytest.raises(InputError, match=message):
        make()
