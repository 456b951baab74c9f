"""VPT2 against closed forms, dense diagonalisation and Gaussian."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import reduce
from itertools import combinations_with_replacement, product
from pathlib import Path

import numpy as np
import pytest

from cpmsbii.formats import SourceFile, read_force_field
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.presets import load_preset
from cpmsbii.problem.properties import Rotation
from cpmsbii.problem.vpt2 import Vpt2, vpt2_of_labels

FILES = Path(__file__).parent / "files"


def dense_energies(field, size):
    lower = np.diag(np.sqrt(np.arange(1.0, size + 4)), 1)
    q, d = (lower + lower.T) / math.sqrt(2), (lower - lower.T) / math.sqrt(2)

    def operator(factors):
        each = [[matrix for at, matrix in factors if at == mode] for mode in range(field.modes)]
        return reduce(np.kron, [reduce(np.matmul, own, np.eye(size + 4))[:size, :size] for own in each])

    matrix = sum(w * operator([(k, lower.T @ lower)]) for k, w in enumerate(field.frequencies))
    matrix += sum(value * operator([(k, q) for k in monomial]) for monomial, value in field.terms.items())
    for axis, constant in enumerate(field.rotation.constants if field.rotation else ()):
        parts = [
            (sign * zeta * math.sqrt(field.frequencies[m] / field.frequencies[k]), [(k, q), (m, d)])
            for (own, *pair), zeta in field.rotation.zetas.items()
            for sign in (1, -1)
            for k, m in [pair[::sign]]
            if own == axis
        ]
        matrix -= constant * sum(a * b * operator(one + two) for a, one in parts for b, two in parts)
    return np.linalg.eigvalsh(matrix)


def dense_transitions(field, size):
    energies = dense_energies(field, size)
    return energies - energies[0]


def test_a_morse_oscillator_is_exact():
    frequency, depth = 3000.0, 40000.0
    width = math.sqrt(frequency / (2 * depth))
    field = ForceField((frequency,), {(0,) * 3: -depth * width**3, (0,) * 4: 7 / 12 * depth * width**4})
    exact = [n * frequency - n * (n + 1) * frequency**2 / (4 * depth) for n in range(4)]
    assert vpt2_of_labels(field, ["ground", "ν1", "2ν1", "3ν1"]) == pytest.approx(exact)


@pytest.mark.parametrize("coriolis", [False, True])
def test_weak_coupling_agrees_with_a_dense_matrix(coriolis):
    random = np.random.default_rng(1)
    terms = {
        monomial: size * random.normal()
        for order, size in ((1, 0.5), (2, 0.1), (3, 2.0), (4, 0.02))
        for monomial in combinations_with_replacement(range(3), order)
    }
    rotation = Rotation((0.1, 0.2, 0.3), {(0, 0, 1): 0.5, (2, 0, 2): -0.7, (2, 1, 2): 0.3})
    field = ForceField((1000.0, 1370.0, 3190.0), terms, rotation=rotation)
    exact = dense_transitions(field if coriolis else replace(field, rotation=None), 7)
    theory = Vpt2(field, coriolis)
    assert theory.coriolis == coriolis and not theory.resonances
    for state in [(0,), (1,), (2,), (0, 0), (0, 1), (1, 2), (0, 1, 1), (0, 1, 2)]:
        assert np.abs(exact - theory.transitions(state)).min() < 0.01


def test_degenerate_levels_split_as_in_a_dense_matrix():
    threefold = {(1, 1, 1): 3.0, (1, 2, 2): -9.0, (0, 1, 1): 8.0, (0, 2, 2): 8.0, (0, 0, 0): -5.0}
    quartic = {(1, 1, 1, 1): 0.2, (1, 1, 2, 2): 0.4, (2, 2, 2, 2): 0.2}
    rotation = Rotation((0.3, 0.3, 0.5), {(2, 1, 2): 0.6, (0, 0, 1): 0.4, (1, 0, 2): 0.4})
    field = ForceField((2700.0, 1000.0, 1000.0), threefold | quartic, rotation=rotation)
    exact, theory = dense_transitions(field, 8), Vpt2(field, coriolis=True)
    assert theory.fundamentals[1:] == pytest.approx(exact[1:3], abs=0.005)
    assert theory.transitions((1, 2)) == pytest.approx(exact[3:6], abs=0.02)
    assert theory.transitions((1, 1, 1)) == pytest.approx(exact[7:11], abs=0.05)
    assert np.ptp(exact[3:6]) > 0.3
    assert vpt2_of_labels(field, ["2ν2"], True) == [None]
    shifted = vpt2_of_labels(field, ["2ν2", "ν2 + ν3", "2ν3"], True, exact[5:2:-1] - 20)
    assert shifted == pytest.approx(exact[5:2:-1], abs=0.02)
    assert vpt2_of_labels(field, ["2ν2", "2ν3"], True, exact[[3, 5]]) == pytest.approx(
        exact[[3, 5]], abs=0.02
    )


def test_a_symmetric_top_keeps_its_degeneracies():
    theory = Vpt2(load_preset("acetonitrile").problem.force_field)
    assert theory.fundamentals[4::2] == pytest.approx(theory.fundamentals[5::2], abs=0.3)


@pytest.mark.parametrize("gap", [0.0, 15.0])
def test_a_resonance_is_flagged_and_left_out(gap):
    theory = Vpt2(ForceField((1000.0, 2000.0 + gap), {(0, 0, 1): 40.0}))
    (resonance,) = theory.resonances
    assert (resonance.mode, resonance.pair, resonance.gap, resonance.coupling) == (1, (0, 0), gap, 20.0)
    assert theory.fundamentals[1] == pytest.approx(2000.0 + gap - 80**2 / 16 / (4000 + gap))


def test_a_weak_or_distant_coupling_is_no_resonance():
    assert not Vpt2(ForceField((1000.0, 2050.0), {(0, 0, 1): 10.0})).resonances
    assert not Vpt2(ForceField((1000.0, 2250.0), {(0, 0, 1): 200.0})).resonances
    assert not Vpt2(ForceField((50.0, 3000.0), {(0, 1, 1): 100.0})).resonances


def test_what_has_no_value_is_none():
    field = ForceField((1000.0, 1010.0, 3000.0), {(0, 1): 100.0}, mode_names=("1", "2", "OH stretch"))
    labels = ["ν1", "2νOH stretch", "ν7", "a remark"]
    assert vpt2_of_labels(field, labels) == [None, pytest.approx(6000.0), None, None]


def test_water_agrees_with_gaussian(samples):
    file = SourceFile("h2o.log", (samples / "gaussian/h2o_g09.log").read_bytes())
    theory = Vpt2(read_force_field([file]).problem.force_field, coriolis=True)
    assert sorted(theory.fundamentals) == pytest.approx([1572.707, 3621.994, 3744.734], abs=0.01)


def random_terms(modes, seed, sizes):
    random = np.random.default_rng(seed)
    return {
        monomial: size * random.normal()
        for order, size in sizes.items()
        for monomial in combinations_with_replacement(range(modes), order)
    }


def fundamentals(field, **options):
    return vpt2_of_labels(field, [f"ν{name}" for name in field.mode_names], **options)


def test_the_zero_point_energy_agrees_with_a_dense_matrix():
    rotation = Rotation((0.1, 0.2, 0.3), {(0, 0, 1): 0.5, (2, 0, 2): -0.7})
    terms = random_terms(3, 1, {1: 3.0, 2: 3.0, 3: 3.0, 4: 0.05})
    field = ForceField((1000.0, 1370.0, 3190.0), terms, rotation=rotation)
    exact = dense_energies(field, 6)[0] + sum(field.frequencies) / 2 - sum(rotation.constants) / 4
    assert Vpt2(field, coriolis=True).zero_point_energy == pytest.approx(exact, abs=0.001)


@pytest.mark.parametrize("frequencies", [(10000.0, 20004.0, 20010.0), (23000.0, 10004.0, 10000.0)])
def test_resonances_agree_with_a_dense_matrix(monkeypatch, frequencies):
    """Stiff modes make the higher orders small, and low limits leave no near coupling out."""
    for module in ("fermi", "polyads"):
        monkeypatch.setattr(f"cpmsbii.problem.{module}.LARGEST_ERROR", 1e-4)
    terms = random_terms(3, 2, {3: 60.0, 4: 1.0}) | {(0, 0, 1): 8.0, (0, 0, 2): -6.0}
    rotation = Rotation((1.0, 2.0, 3.0), {(0, 0, 1): 0.5, (0, 0, 2): -0.7, (2, 1, 2): 0.3})
    field = ForceField(frequencies, terms, rotation=rotation)
    exact, theory = dense_transitions(field, 8), Vpt2(field, coriolis=True)
    for state in [(1,), (2,), (0, 0), (0, 1), (1, 1), (1, 2)]:
        energies, weights = theory.mixed(state)
        assert np.abs(exact - energies[:, None]).min(axis=1).max() < 0.1
        assert (weights.sum(), weights @ energies) == pytest.approx((1, theory.transitions(state)[0]))
    assert np.abs(exact - theory.transitions((1, 2))).min() > 0.5


def test_a_lone_state_has_all_the_weight():
    theory = Vpt2(ForceField((1000.0, 2700.0), {(0, 0, 1): 40.0}))
    assert np.array_equal(theory.mixed((1, 0)), [theory.transitions((0, 1)), [1.0]])


def test_distant_states_do_not_mix():
    theory = Vpt2(ForceField((1000.0, 1250.0), {(0, 0, 0, 1): 50.0, (0, 0, 1, 1): 100.0}))
    assert len(theory.mixed((0,))[0]) == len(theory.mixed((0, 0))[0]) == 1


def test_many_quanta_and_many_modes_have_values():
    assert vpt2_of_labels(ForceField((1000.0, 2000.0), {(0, 0, 1): 0.1}), ["200ν1"])[0]
    chain = ForceField(1000.0 + np.arange(1000), {(mode, mode, mode + 1): 5.0 for mode in range(999)})
    assert fundamentals(chain) == pytest.approx(Vpt2(chain).fundamentals)


def test_a_label_gets_the_level_that_it_leads_or_the_nearest_with_a_good_share():
    field = ForceField((1000.0, 2010.0), {(0, 0, 1): 40.0})
    (lower, upper), weights = Vpt2(field).mixed((1,))
    assert 0.5 < weights[1] < 2 / 3
    assert vpt2_of_labels(field, ["2ν1", "ν2"]) == pytest.approx([lower, upper])
    assert vpt2_of_labels(field, ["ν2"], near=[lower]) == pytest.approx([lower])
    detuned = replace(field, frequencies=(1000.0, 2040.0))
    assert vpt2_of_labels(detuned, ["ν2"], near=[lower]) == vpt2_of_labels(detuned, ["ν2"])


def test_two_labels_never_get_the_same_level():
    field = ForceField((1000.0, 1990.0, 2020.0), {(0, 0, 1): 50.0, (0, 0, 2): 50.0})
    values = vpt2_of_labels(field, ["2ν1", "ν2", "ν3"])
    assert sorted(values) == pytest.approx(Vpt2(field).mixed((0, 0))[0])


def test_the_stretching_overtones_of_water_mix():
    """PJT2's quartic field, and the exact levels of that surface."""
    field = read_force_field([SourceFile.from_path(FILES / "h2o.csv")]).problem.force_field
    lower, upper = vpt2_of_labels(field, ["2ν2", "2ν3"], coriolis=True)
    assert (lower, upper) == pytest.approx((7202.15, 7444.67), abs=11)
    assert upper - lower == pytest.approx(7444.67 - 7202.15, abs=2)


def turned(field, first, second, angle):
    axes = np.eye(field.modes)
    axes[np.ix_([first, second], [first, second])] = [
        [np.cos(angle), -np.sin(angle)],
        [np.sin(angle), np.cos(angle)],
    ]
    terms = defaultdict(float)
    for monomial, value in field.terms.items():
        for new in product(*(np.flatnonzero(axes[mode]).tolist() for mode in monomial)):
            terms[tuple(sorted(new))] += value * axes[monomial, new].prod()
    return replace(field, terms=terms)


def threefold_top():
    """ν4 and ν5 resonate with the E component of two quanta in ν2 and ν3, and ν1 with the A component."""
    cubic = {(0, 1, 1): 30.0, (0, 2, 2): 30.0, (1, 1, 3): 40.0, (2, 2, 3): -40.0, (1, 2, 4): -80.0}
    quartic = {(1, 1, 3, 3): 3.0, (2, 2, 4, 4): 3.0, (1, 1, 4, 4): 1.0, (2, 2, 3, 3): 1.0, (1, 2, 3, 4): 4.0}
    return ForceField((2950.0, 1500.0, 1500.0, 3020.0, 3020.0), cubic | quartic)


@pytest.mark.parametrize("state", [(0,), (3,), (4,), (0, 4)])
def test_the_axes_of_degenerate_modes_do_not_matter(state):
    field = threefold_top()
    other = turned(turned(field, 1, 2, 0.4), 3, 4, 1.1)
    assert np.array(Vpt2(other).mixed(state)) == pytest.approx(np.array(Vpt2(field).mixed(state)))
    assert len(Vpt2(field).mixed(state)[0]) > 1
    assert fundamentals(other) == pytest.approx(fundamentals(field))


def test_partners_stay_degenerate_in_a_noisy_field_but_not_by_chance():
    field = threefold_top()
    noisy = fundamentals(replace(field, terms={**field.terms, (1, 2, 4): -80.5}))
    assert noisy[3] == noisy[4]
    by_chance = ForceField((1000.0, 1000.0), {(0, 0, 0, 0): 4.0})
    assert fundamentals(by_chance) == pytest.approx([1012.0, 1000.0])


def test_a_polyad_stays_small_in_a_dense_field():
    frequencies = [*np.linspace(1400, 1600, 15), *np.linspace(2950, 3100, 5)]
    energies, weights = Vpt2(ForceField(frequencies, random_terms(20, 3, {3: 20.0}))).mixed((0, 16, 17))
    assert 10 < len(energies) < 30 and weights.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "tolerance", "coupled"),
    [
        ("h2o_g09", 0.01, ()),
        ("h2co_g16", 0.01, ()),
        ("co2_g16C01_excerpt", 0.01, ()),
        ("hdco_g09", 0.25, ()),
        ("water_dimer_g16", 0.01, (2, 3, 4, 5, 6, 7, 8)),
        ("acetic_acid_g16", 2.5, (6, 8, 12, 13)),
    ],
)
def test_the_final_values_agree_with_gaussian(samples, name, tolerance, coupled):
    """Gaussian's element between two fundamentals is not the one that a dense matrix bears out."""
    reading = read_force_field([SourceFile.from_path(samples / f"gaussian/{name}.log")])
    field, reference = reading.problem.force_field, reading.reference
    ours = vpt2_of_labels(field, reference.labels, coriolis=True)
    for label, value, printed in zip(reference.labels, ours, reference.energies, strict=True):
        assert value == pytest.approx(printed, abs=20 if label in [f"ν{k}" for k in coupled] else tolerance)
    assert Vpt2(field, coriolis=True).zero_point_energy == pytest.approx(
        reference.zero_point_energy, abs=0.05
    )
