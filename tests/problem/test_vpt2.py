"""VPT2 against closed forms, dense diagonalisation and Gaussian."""

import math
from dataclasses import replace
from functools import reduce
from itertools import combinations_with_replacement

import numpy as np
import pytest

from cpmsbii.formats import SourceFile, read_force_field
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.presets import load_preset
from cpmsbii.problem.properties import Rotation
from cpmsbii.problem.vpt2 import Vpt2, vpt2_of_labels


def dense_transitions(field, size):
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
    energies = np.linalg.eigvalsh(matrix)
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
