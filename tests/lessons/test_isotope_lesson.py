"""What the folded answer on isotopes claims."""

import numpy as np
import pytest

from cpmsbii.lessons.isotopes import exact_ratios, shifts


def test_heavy_water_falls_by_less_than_root_two_and_by_less_than_its_harmonic_ratio():
    harmonic, real = np.transpose([(each.harmonic_ratio, each.ratio) for each in shifts("D₂O")])
    assert (real < harmonic).all() and (harmonic < 2**0.5).all()
    assert np.round([harmonic.min(), harmonic.max(), real.min(), real.max()], 2).tolist() == [
        1.36,
        1.39,
        1.35,
        1.37,
    ]


def test_each_bond_of_hdo_vibrates_between_the_stretches_of_its_own_kind():
    light, heavy = (np.mean([each.after for each in shifts(name)[1:]]) for name in ("H₂O", "D₂O"))
    _, with_d, with_h = shifts("HDO")
    assert (with_h.after, with_d.after) == (pytest.approx(light, abs=2), pytest.approx(heavy, abs=8))


def test_heavy_oxygen_moves_every_band_a_little():
    assert all(-15 < each.shift < -5 for each in shifts("H₂¹⁸O"))
    assert not exact_ratios("H₂¹⁸O")


@pytest.mark.parametrize("name", ["H₂O", "HDO", "D₂O"])
def test_the_ratios_are_those_of_the_exact_levels(name):
    assert [each.ratio for each in shifts(name)] == pytest.approx(exact_ratios(name), abs=5e-4)
