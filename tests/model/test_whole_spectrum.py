"""Every fundamental has a value that means something, whatever the molecule, the seed or the file's order."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpmsbii
from cpmsbii import Dipoles, ForceField, InputError, Problem, Rotation
from cpmsbii.analysis.bands import fundamental_bands
from cpmsbii.analysis.caveats import shortfall
from cpmsbii.engine.notices import Collapse
from cpmsbii.engine.schemes.bands.loop import BandsRun
from cpmsbii.messages import Notice
from tests.engine.tools import codes
from tests.model.test_curvilinear import field, spectrum

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXACT = {
    "nh3": [949.91, 1626.35, 1626.35, 3336.24, 3443.38, 3443.38],
    "h2o2": [306.92, 866.06, 1268.79, 1389.07],
}


@pytest.mark.parametrize("with_geometry", [True, False])
@pytest.mark.parametrize("name", EXACT)
def test_an_inversion_or_a_torsion_is_set_aside(name, with_geometry):
    result = spectrum(field(name) if with_geometry else replace(field(name), geometry=None))
    floppy, *stiff = bands = result.fundamentals[: len(EXACT[name])]
    assert (floppy.method, floppy.large_amplitude) == ("second-order", True)
    assert {band.method for band in stiff} == {"variational"}
    errors = np.abs([band.value - exact for band, exact in zip(bands, EXACT[name], strict=True)])
    assert errors[0] < floppy.total_uncertainty and errors[1:].mean() < (3 if with_geometry else 6)
    assert [line.label for line in result.lines if line.large_amplitude] == ["ν1"]


def test_a_torsion_that_is_solved_widens_the_bars_of_the_others():
    bands = spectrum(field("h2o2"), set_aside="none").fundamentals
    assert all(
        abs(band.value - exact) < band.total_uncertainty
        for band, exact in zip(bands, EXACT["h2o2"], strict=False)
    )


def test_a_soft_bend_of_a_linear_molecule_is_solved():
    assert spectrum(field("hnc")).snapshot.model.set_aside == ()


def test_a_named_state_of_a_mode_that_is_set_aside_comes_from_second_order():
    (line,) = (line for line in spectrum(field("h2o2"), states=["v1+v3"]).lines if line.label == "ν1 + ν3")
    assert line.method == "second-order" and abs(line.energy - 1570.01) < line.total_uncertainty


def test_a_range_leaves_out_a_band_that_is_set_aside():
    result = spectrum(field("h2o2"), transitions=(800, 1300))
    assert [band.value is not None for band in result.fundamentals] == [
        False,
        True,
        True,
        False,
        False,
        False,
    ]
    assert result.snapshot.spectrum.fundamentals[0].outside_range


@pytest.mark.parametrize(("names", "cause"), [("7", "no such mode"), ("1,2,3,4,5,6", "At least one")])
def test_a_wrong_choice_of_modes_is_explained(names, cause):
    with pytest.raises(InputError, match=cause):
        spectrum(field("h2o2"), set_aside=names)


def test_a_wavefunction_has_all_modes():
    result = cpmsbii.run(Problem(field("h2o2")), scheme="bands", rank=4, workers=1)
    assert abs(result.wavefunction(0)(np.zeros((1, 6)))[0]) == pytest.approx(np.pi**-1.5, rel=0.15)
    along = np.zeros((2, 6))
    along[:, 1] = 1, -1
    assert result.levels[2].label == "ν2" and result.wavefunction(2)(along).prod() < 0
    with pytest.raises(InputError, match="second order"):
        result.wavefunction(1)


def test_a_free_rotor_does_not_spoil_the_other_bands():
    rotor = ForceField((35.0, 1500.0), {(0, 0, 0, 0): 900.0, (0, 0, 1, 1): -700.0, (1, 1, 1, 1): 1.0})
    result = spectrum(rotor)
    soft, stiff = result.fundamentals
    assert "too-soft" in codes(result.snapshot) and (soft.value, soft.total_uncertainty) == (35, 35)
    assert stiff.value == pytest.approx(1503, abs=0.1)


def test_a_run_that_collapses_still_gives_every_band(monkeypatch):
    def collapsing(run):
        raise Collapse(Notice("hole", "It fell."), [], 0, ())

    monkeypatch.setattr(BandsRun, "run", collapsing)
    result = spectrum(field("h2o"))
    assert shortfall(result.snapshot) == "Partly second order"
    assert [band.value for band in result.fundamentals] == pytest.approx([1594.14, 3653.37, 3752.04], abs=0.1)


def test_wide_bars_deny_a_plain_success():
    assert shortfall(spectrum(field("h2o")).snapshot) is None
    assert shortfall(spectrum(field("hno"), surface="completed").snapshot) == "Wide bars"


def test_a_split_band_leads_with_its_centre_and_a_shared_line_counts_once():
    """Two fundamentals mix evenly, and the upper line then meets an overtone."""
    terms = {(0, 1): 40.0, (0, 2, 2): 20.0, (1, 2, 2): 20.0, (2, 2, 2, 2): 0.01}
    dipoles = Dipoles({(0,): (0.05, 0, 0), (1,): (0.02, 0, 0)})
    result = spectrum(ForceField((2000.0, 2001.0, 1010.0), terms, dipoles=dipoles), surface="given")
    first, second, _ = result.fundamentals
    assert first.split and first.value == first.centre == pytest.approx(2000, abs=1)
    assert first.width == pytest.approx(np.hypot(20, 10), rel=0.05)
    assert (first.shared_with, second.shared_with) == (("2",), ("1",))
    held = sum(line.intensity for line in result.lines if 1900 < line.energy < 2100)
    assert first.intensity + second.intensity == pytest.approx(held)


def test_a_band_without_a_second_order_value_still_has_a_bar():
    mixed = ForceField(
        (2000.0, 2001.0), {(0, 1): 40.0, (0, 0, 0): -20.0, (0, 0, 0, 0): 2.0, (1, 1, 1, 1): 2.0}
    )
    assert all(0 < band.total_uncertainty < 10 for band in spectrum(mixed).fundamentals)


def test_a_vague_line_gives_way_to_the_centre():
    result = spectrum(field("h2o"))
    sharp = result.snapshot.spectrum
    vague = replace(sharp, lines=tuple(replace(line, uncertainty=20.0) for line in sharp.lines))
    assert not any(band.split for band in result.fundamentals)
    for band in fundamental_bands(result.snapshot.updated(spectrum=vague), field("h2o")):
        assert band.value == band.centre and band.total_uncertainty < 10


def rearranged(force_field, order, signs):
    """The same molecule, with mode `order[k]` as the k-th, reversed where its sign is negative."""
    place, geometry, rotation = np.argsort(order).tolist(), force_field.geometry, force_field.rotation
    terms = {
        tuple(place[mode] for mode in key): value * signs[list(key)].prod()
        for key, value in force_field.terms.items()
    }
    zetas = {
        (axis, *sorted((place[k], place[m]))): zeta * signs[k] * signs[m] * np.sign(place[m] - place[k])
        for (axis, k, m), zeta in rotation.zetas.items()
    }
    motions = (np.array(geometry.displacements) * signs[:, None, None])[order]
    return ForceField(
        np.array(force_field.frequencies)[order],
        terms,
        mode_names=[force_field.mode_names[mode] for mode in order],
        rotation=Rotation(rotation.constants, zetas),
        geometry=replace(geometry, displacements=motions),
    )


@cache
def usual_bands(name):
    return {band.mode: band for band in spectrum(field(name), quality="precise").fundamentals}


@settings(max_examples=10, deadline=None, derandomize=True)
@given(
    st.sampled_from(["h2co", "nh3", "h2o2", "h2cs"]),
    st.permutations(range(6)),
    st.lists(st.sampled_from([1, -1]), min_size=6, max_size=6),
    st.integers(1, 99),
    st.sampled_from(["quick", "standard"]),
)
def test_no_centre_moves_beyond_its_bars(name, order, signs, seed, quality):
    usual = usual_bands(name)
    for band in spectrum(
        rearranged(field(name), order, np.array(signs)), seed=seed, quality=quality
    ).fundamentals:
        other = usual[band.mode]
        assert abs(band.centre - other.centre) <= band.centre_uncertainty + other.centre_uncertainty + 1e-6


def test_noise_leaves_degenerate_bands_degenerate_and_forbidden_ones_dark():
    clean, random = field("co2"), np.random.default_rng(0)
    terms = {key: value + random.normal(0, 0.3) for key, value in clean.terms.items()} | {(0, 2, 2): 0.3}
    directions = np.array(clean.geometry.displacements)[:, 1]
    slopes = {(mode,): 2 * directions[mode] + 0.003 for mode in range(4)}
    result = spectrum(replace(clean, terms=terms, dipoles=Dipoles(slopes)))
    first, second, symmetric, _ = result.fundamentals
    assert "symmetrised" in codes(result.snapshot)
    assert (first.centre, first.value) == (second.centre, second.value) and first.energy == pytest.approx(
        second.energy, abs=0.05
    )
    assert symmetric.intensity < 1e-9 < first.intensity
