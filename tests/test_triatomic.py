"""The grid calculation that other tests take as exact, and the stored exact levels."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import cpmsbii
from cpmsbii.problem.properties import KM_PER_MOL
from cpmsbii.problem.vpt2 import Vpt2
from tests.conftest import ROOT
from tests.triatomic import Triatomic, bond_dipoles, morse_and_bend

EXACT = ROOT / "benchmarks" / "exact"
HYDROGEN, OXYGEN = 1.00782503, 15.99491462

# Polyansky, Jensen and Tennyson, J. Chem. Phys. 105, 6490 (1996), as in bchangala/nitrogen. For each pair of
# powers of the Morse variables, the coefficients of the powers of the cosine's change.
PJT2 = {
    (0, 0): (0, 0, 18902.4419, 1893.9979, 4096.7344, -1959.6011, 4484.1589, 4044.5539, -4771.4504),
    (1, 0): (0, -6152.4014, -2902.1391, -5732.6846, 953.8876),
    (2, 0): (42909.8887, -2767.1920, -3394.2471),
    (1, 1): (-1031.9306, 6023.8344),
    (3, 0): (0, 124.2353, -1282.5066),
    (2, 1): (-1146.4911, 9884.4169, 3040.3402),
    (4, 0): (2040.9675,),
    (3, 1): (-422.0339, -7238.0998),
    (5, 0): (-4969.2454,),
    (6, 0): (8108.4965,),
    (7, 0): (90,),
}


def pjt2(first, second, cosine):
    one, other = (-np.expm1(-2.226 * (bond - 0.9579205)) for bond in (first, second))
    bend = cosine - np.cos(np.radians(104.499647))
    return sum(
        (one**i * other**j + (i != j) * one**j * other**i) * np.polyval(row[::-1], bend)
        for (i, j), row in PJT2.items()
    )


def stored_levels(name):
    lines = (EXACT / f"{name}_levels.csv").read_text(encoding="utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return {tuple(map(int, row["quanta"].split())): float(row["exact"]) for row in rows}


def test_water_has_the_levels_and_the_field_of_another_calculation():
    water = Triatomic(("H", "O", "H"), (HYDROGEN, OXYGEN, HYDROGEN), pjt2, (0.96, 0.96, 104))
    zero_point, levels = water.exact()
    assert zero_point == pytest.approx(4634.76, abs=0.02)
    assert {level.quanta: level.energy for level in levels} == pytest.approx(stored_levels("h2o"), abs=0.2)
    stored = cpmsbii.load(EXACT / "h2o.csv").problem.force_field
    assert Vpt2(water.force_field, True).constants == pytest.approx(Vpt2(stored, True).constants, abs=0.001)


@pytest.mark.parametrize("angle", [105, 180])
def test_heavy_atoms_meet_second_order_and_harmonic_intensities(angle):
    rest = (1.0, 1.3, angle)
    surface = morse_and_bend((42000, 45000), (2.2, 2.0), 30000, rest)
    light = Triatomic(("H", "C", "N"), (1.0, 12.0, 14.0), surface, rest, bond_dipoles((1.2, -0.7), 0.7))
    heavy = replace(light, masses=(400.0, 4800.0, 5600.0))
    field = heavy.force_field
    theory, levels = Vpt2(field, coriolis=True), heavy.exact(states=12)[1]
    for mode in {0, field.modes - 2, field.modes - 1}:
        (level,) = (level for level in levels if sum(level.quanta) == level.quanta[mode] == 1)
        assert level.energy == pytest.approx(theory.fundamentals[mode], abs=0.002)
        components = 2 if heavy.linear and mode == 0 else 1
        strength = components * np.sum(np.square(field.dipoles.terms[mode,])) / 2
        assert level.intensity == pytest.approx(KM_PER_MOL * level.energy * strength, rel=0.02)


@pytest.mark.parametrize("name", sorted(path.stem for path in EXACT.glob("*.csv") if "_" not in path.stem))
def test_a_stored_field_is_whole_and_fits_its_levels(name):
    field = cpmsbii.load(EXACT / f"{name}.csv").problem.force_field
    assert field.geometry
    assert field.rotation
    assert {len(quanta) for quanta in stored_levels(name)} == {field.modes}
