"""The bands scheme, against dense diagonalisation and the adaptive scheme."""

from collections import deque
from dataclasses import replace

import numpy as np
import pytest

import cpmsbii
from cpmsbii import ForceField, InputError, Problem, Settings, load, solve
from cpmsbii.analysis.bands import fundamental_bands, spectrum_lines
from cpmsbii.engine.schemes.bands import task_maker
from cpmsbii.engine.tensors.deflated_solve import Solved
from cpmsbii.problem.exact import dense_hamiltonian
from tests.conftest import ROOT
from tests.engine.tools import codes, column, finish
from tests.model.test_coriolis import dense_levels, molecule
from tests.random_fields import KINDS, random_problem


def bands(problem, **settings):
    return finish(problem, scheme="bands", **settings)


def errors_by_state(problem, snapshot):
    """Each fundamental's main line, less the dense level that holds most of that very state; and its bar."""
    energies, states = np.linalg.eigh(dense_hamiltonian(problem.force_field, problem.basis))
    modes = problem.force_field.modes
    shares = states[np.ravel_multi_index(np.eye(modes, dtype=int), problem.basis)] ** 2
    found = []
    for band, own in zip(fundamental_bands(snapshot, problem.force_field), shares, strict=True):
        # Where two lines hold nearly equal shares, either may lead.
        leaders = energies[own > 0.8 * own.max()] - energies[0]
        found.append((np.abs(leaders - band.energy).min(), band.uncertainty))
    return found


def test_error_bars_cover_the_dense_levels_of_random_fields():
    problems = [random_problem(seed, kind, 4, 5) for seed, kind in enumerate(KINDS * 3, start=100)]
    errors, bars = np.vstack([errors_by_state(problem, bands(problem, rank=6)) for problem in problems]).T
    assert np.mean(errors <= bars) >= 0.9
    assert np.median(bars) < 0.2


def test_a_tolerance_holds_against_the_dense_levels_or_is_not_claimed():
    outcomes = set()
    for kind in KINDS:
        problem = random_problem(7, kind, 5, 4)
        snapshot = bands(problem, tolerance=0.3)
        outcomes.add(snapshot.tolerance_reached)
        for error, bar in errors_by_state(problem, snapshot):
            assert error <= (0.3 if snapshot.tolerance_reached else max(0.3, bar)), kind
    assert True in outcomes


def test_acetonitriles_fundamentals_and_resonances():
    # From the adaptive scheme at precise quality with 300 levels, good to about 0.05.
    expected = {
        "11": [(360.99, 1)],
        "4": [(900.66, 1)],
        "9": [(1034.12, 1)],
        "3": [(1388.97, 0.57), (1397.69, 0.43)],
        "8": [(1483.22, 1)],
        "1": [(2947.00, 0.42), (2980.75, 0.55)],
        "6": [(3048.78, 1)],
    }
    result = cpmsbii.spectrum("acetonitrile", workers=2)
    assert (result.snapshot.model.surface, len(result.fundamentals)) == ("given", 12)
    for band in (band for band in result.fundamentals if band.mode in expected):
        main = [(line.energy, line.weight) for line in band.lines if line.weight > 0.2]
        assert np.array(main)[:, 0] == pytest.approx(np.array(expected[band.mode])[:, 0], abs=0.15)
        assert np.array(main)[:, 1] == pytest.approx(np.array(expected[band.mode])[:, 1], abs=0.05)


def test_a_stretch_that_couples_strongly_to_a_bend(hcn):
    problem, energy = hcn
    stretch = fundamental_bands(bands(problem, complete="yes"), problem.force_field)[3]
    assert stretch.energy == pytest.approx(energy, abs=0.3)


def test_lines_have_the_dense_intensities_with_coriolis_terms():
    force_field, basis = molecule(2, 3), (7, 7, 7)
    energies, intensities = dense_levels(force_field, basis, 60)
    lines = spectrum_lines(bands(Problem(force_field, basis), coriolis=True))
    for line in lines:
        nearest = np.abs(energies - energies[0] - line.energy).argmin()
        assert abs(energies[nearest] - energies[0] - line.energy) <= line.uncertainty
        if not line.estimated:
            assert line.intensity == pytest.approx(intensities[nearest], rel=0.03, abs=0.01)
    assert sum(line.intensity for line in lines) == pytest.approx(intensities.sum(), rel=0.01)
    assert any("+" in line.label or line.label.startswith("2") for line in lines)


def test_named_states_and_a_range():
    problem = random_problem(1, "generic", 3, 7)
    every = {level.label: level.energy for level in finish(problem, levels=30).levels}
    named = {level.label: level.energy for level in bands(problem, states=("2v1", "nu1 + ν2")).levels}
    assert {label: named[label] for label in ("2ν1", "ν1 + ν2")} == pytest.approx(
        {label: every[label] for label in ("2ν1", "ν1 + ν2")}, abs=0.05
    )
    first = every["ν1"] - every["ground"]
    narrow = bands(problem, transitions=(first - 20, first + 20))
    assert list(column(narrow, "label")) == ["ground", "ν1"]
    assert [band.energy is None for band in fundamental_bands(narrow, problem.force_field)] == [
        False,
        True,
        True,
    ]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (Settings("bands", states=("ν9",)), "not understood"),
        (Settings("bands", states=("9ν1",)), "beyond the basis"),
        (Settings("bands", levels=3), "lists bands"),
        (Settings(states=("ν1",)), "Only the bands scheme"),
    ],
)
def test_impossible_requests_are_explained(settings, cause):
    with pytest.raises(InputError, match=cause):
        solve(Problem(ForceField((1000.0, 1500.0)), 5), settings)


def test_a_fundamental_that_slides_comes_from_second_order_and_says_so(monkeypatch):
    solve_bright = task_maker.solve_bright

    def sliding(hamiltonian, setup, *arguments):
        solved = yield from solve_bright(hamiltonian, setup, *arguments)
        return Solved(None, solved.shift, True) if setup.quanta[0].tolist() == [0, 1, 0] else solved

    monkeypatch.setattr(task_maker, "solve_bright", sliding)
    problem = random_problem(1, "generic", 3, 7)
    snapshot = bands(problem, tolerance=99)
    assert "ν2" in snapshot.warnings[0].message and snapshot.warnings[0].code == "second-order"
    found = fundamental_bands(snapshot, problem.force_field)
    assert [band.method for band in found] == ["variational", "second-order", "variational"]
    assert found[1].value == pytest.approx(found[1].vpt2, rel=1e-3) and found[1].total_uncertainty > 0
    assert snapshot.tolerance_reached is False


def test_a_run_resumes_refines_and_ignores_the_number_of_workers(tmp_path):
    problem, path = load("acetonitrile").problem, tmp_path / "checkpoint.npz"
    whole, seen = bands(problem, rank=10), []
    calculation = solve(problem, Settings("bands", rank=10), cancelled=lambda: bool(seen), checkpoint=path)
    stopped = deque((seen.extend(each.history) or each for each in calculation), maxlen=1)[0]
    assert stopped.status == "cancelled"
    resumed = bands(problem, rank=10, checkpoint=path, workers=2)
    assert column(resumed) == pytest.approx(column(whole), abs=1e-6)
    refined = bands(problem, rank=20, checkpoint=path, workers=2)
    assert [step.rank for step in refined.history] == [5, 10, 20]
    assert refined.levels[1].uncertainty < whole.levels[1].uncertainty


def test_a_band_too_vague_to_use_is_named_or_fails_with_a_remedy(samples):
    methanol = cpmsbii.load(samples / "gaussian" / "methanol_g09.log").problem
    snapshot = bands(methanol, quality="quick", workers=2)
    for band in fundamental_bands(snapshot, methanol.force_field):
        if band.energy is None:
            assert any(
                f"ν{band.mode}" in each.message for each in snapshot.warnings if each.code == "missing-bands"
            )
        else:
            assert band.uncertainty < 200
            assert band.energy == pytest.approx(band.vpt2, abs=200)
    assert snapshot.remedies[0].freeze == ("12",)


def stronger(problem, cubic, quartic):
    factors, field = {2: 1.0, 3: cubic, 4: quartic}, problem.force_field
    terms = {monomial: value * factors[len(monomial)] for monomial, value in field.terms.items()}
    return replace(problem, force_field=ForceField(field.frequencies, terms))


@pytest.mark.parametrize(
    ("problem", "rank"),
    [
        pytest.param(random_problem(605, "resonant", 4, 5), 8, id="estimates-and-neglected-couplings"),
        pytest.param(stronger(random_problem(602, "degenerate", 4, 5), 2, 1.5), 8, id="unsettled-admixtures"),
        pytest.param(random_problem(511, "bilinear", 5, 4), 12, id="detuning"),
    ],
)
def test_bars_cover_what_no_rank_removes(problem, rank):
    assert all(
        error <= bar for error, bar in errors_by_state(problem, bands(problem, rank=rank, complete="no"))
    )


@pytest.fixture(scope="module")
def hcn():
    """With the energy of its CH stretch, from the adaptive scheme."""
    problem = load(ROOT / "benchmarks" / "models" / "hcn.csv").problem
    problem = replace(problem, basis=bands(problem, complete="yes").basis)
    every = finish(problem, complete="yes", levels=19)
    (stretch,) = (level for level in every.levels if level.label == "ν4")
    return problem, stretch.energy - every.zero_point_energy


def stretches(problem):
    snapshots = [bands(problem, complete="yes", seed=seed) for seed in range(5)]
    return [fundamental_bands(snapshot, problem.force_field)[3] for snapshot in snapshots]


def test_a_vector_is_kept_from_leaving_its_start_state(hcn):
    assert np.median([band.uncertainty or np.inf for band in stretches(hcn[0])]) < 0.2


def test_a_vector_that_is_stuck_at_a_low_rank_gets_a_bar_to_match(hcn, monkeypatch):
    def stuck(task):
        def failing(hamiltonian, setup, vector, rank, shift, *rest):
            if setup.quanta[0].tolist() == [0, 0, 0, 1] and rank > 6:
                return Solved(None, shift, True)
            return (yield from task(hamiltonian, setup, vector, rank, shift, *rest))

        return failing

    for name in ("solve_bright", "polish_bright"):
        monkeypatch.setattr(task_maker, name, stuck(getattr(task_maker, name)))
    problem, energy = hcn
    found = [band for band in stretches(problem) if band.energy]
    assert found
    assert all(abs(band.energy - energy) <= band.uncertainty for band in found)


def test_a_fundamental_that_cannot_be_solved_at_its_own_energy_is_solved_lower():
    problem = stronger(random_problem(47, "bilinear", 3, 7), 3, 9)
    assert "missing-bands" not in codes(bands(problem, complete="no"))


def test_strong_lines_are_computed_and_weak_ones_are_listed_though_vague():
    lines = spectrum_lines(bands(load("formaldehyde").problem, complete="yes", coriolis=True))
    estimated = {line.label: line.intensity for line in lines if line.estimated}
    assert max(estimated.values()) < 0.01 * max(line.intensity for line in lines)
    assert "2ν2 + ν6" in estimated
