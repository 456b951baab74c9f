"""Real files from other programs, and the levels that they are known to give."""

import numpy as np
import pytest

from cpmsbii.engine.settings import Settings
from cpmsbii.formats import ImaginaryModes, SourceFile, read_reference
from cpmsbii.jobs.solving import solve
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.exact import exact_reference
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.presets import load_preset
from tests.formats.few_quanta import lowest_levels
from tests.formats.helpers import codes

# The zero-point energy, then excitation energies, from converged diagonalisations.
SMALL = {
    "gaussian/h2o_g09.log": (4623.669, 1550.237, 3069.76, 3662.060, 3776.107),
    "gaussian/h2co_g16.log": (5786.910, 1147.415, 1222.982, 1487.313, 1694.435, 2290.058),
    "cfour/h2co_ccsdt_qz/*": (5805.329, 1156.105, 1247.052, 1503.311, 1759.213, 2307.489),
    "orca/h2o.vpt2": (4589.626, 1549.908, 3058.21, 3650.549, 3730.881),
    "mop/sindo_h2o.mop": (4685.892, 1579.666, 3125.275, 3719.842, 3820.368),
    "vhci/CLO2.inp": (1264.4869, 449.5135, 898.0284, 940.6545, 1105.1409),
    "vhci/1D_cubic.inp": (497.568,),
}


def result(problem, **settings):
    *_, last = solve(problem, Settings(**settings))
    return last


def ladder(energies):
    return [energies[0], *(energy - energies[0] for energy in energies[1:])]


def levels(problem, count, quality):
    last = result(problem, levels=count, quality=quality)
    assert last.status == "finished", last.stop_reason
    return ladder([level.energy for level in last.levels[:count]])


@pytest.mark.parametrize("pattern", SMALL)
def test_small_molecules_come_within_a_tenth_of_a_wavenumber(read_sample, pattern):
    expected = SMALL[pattern]
    assert levels(read_sample(pattern).problem, len(expected), "precise") == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("vhci/ethylene_oxide.inp", (12461.48, 792.69, 821.94, 878.30)),
        ("mlcp/*EthOx.dat", (12461.48, 792.69, 821.94, 878.30)),
        ("vhci/C2H4.inp", (11011.61, 819.99, 926.33, 941.65)),
    ],
)
def test_larger_molecules_give_their_authors_levels(read_sample, pattern, expected):
    problem = read_sample(pattern, convention="derivative").problem
    assert levels(problem, 4, "precise") == pytest.approx(expected, abs=0.3)


def test_naphthalene_s_error_bars_cover_its_authors_levels(read_sample):
    ground, *transitions = 31764.3, 164.6, 178.8, 328.7
    found = result(read_sample("vhci/naphthalene.inp").problem, levels=4).levels
    for level, transition in zip(found, (0, *transitions), strict=True):
        assert abs(level.energy - ground - transition) < level.uncertainty < 50
    errors = np.subtract(ladder([level.energy for level in found])[1:], transitions)
    assert np.abs(errors).mean() < 3


def test_sindo_ethylene_in_the_basis_of_six_quanta(read_sample):
    energies = lowest_levels(read_sample("mop/sindo_c2h4.mop").problem.force_field, quanta=6, count=5)
    assert ladder(energies) == pytest.approx((11115.56, 806.8, 899.9, 935.2, 1024.8), abs=0.05)


def test_lovci_s_cubic_oscillator_in_the_file_s_own_basis(read_sample):
    reading = read_sample("vhci/1D_cubic.inp")
    assert "use the basis 6." in reading.warnings[0].message
    exact = exact_reference(Problem(reading.problem.force_field, (6,)), 1)
    assert exact.energies == pytest.approx([497.568], abs=5e-4)


def test_lovci_s_drude_pair_has_its_analytic_normal_frequencies(read_sample):
    computed = levels(read_sample("vhci/2D_Drude.inp").problem, 4, "precise")
    assert computed == pytest.approx([911.438, 500, 1000, 1322.876], abs=0.1)


def test_orca_frequencies(read_sample):
    frequencies = read_sample("orca/h2o.vpt2").problem.force_field.frequencies
    assert frequencies == pytest.approx((1622.825, 3782.328, 3883.276), abs=5e-4)


def test_midas_azulene(read_sample):
    force_field = read_sample("mop/midas_azulene_1mr.mop").problem.force_field
    frequencies = force_field.frequencies
    assert (force_field.modes, force_field.order) == (48, 12)
    assert (min(frequencies), max(frequencies)) == pytest.approx((166.86, 3243.58), abs=5e-3)


def renumbered(force_field, order):
    terms = {tuple(sorted(order[mode] for mode in key)): value for key, value in force_field.terms.items()}
    return ForceField([force_field.frequencies[order.index(mode)] for mode in range(len(order))], terms)


def assert_same_field(first, second):
    assert first.frequencies == second.frequencies
    assert first.terms == pytest.approx(second.terms, abs=1e-4)


def test_both_copies_of_acetonitrile_are_the_preset(read_sample):
    preset = load_preset("acetonitrile").problem.force_field
    assert_same_field(read_sample("mlcp/*ch3cn.dat", convention="monomial").problem.force_field, preset)
    # VHCI lists one component of every degenerate pair, then the other.
    vhci = read_sample("vhci/acetonitrile.inp").problem.force_field
    assert_same_field(renumbered(vhci, (0, 1, 2, 3, 4, 6, 8, 10, 5, 7, 9, 11)), preset)


def test_linear_carbon_dioxide_warns_of_its_gradient(read_sample):
    reading = read_sample("gaussian/co2_g16C01_excerpt.log")
    assert reading.problem.force_field.mode_names == ("1", "2", "3a", "3b")
    assert "gradient" in codes(reading)
    assert reading.reference.labels == ("ν3a", "ν3b", "ν1", "ν2")


def test_gaussian_09_fundamentals(read_sample):
    reference = read_sample("gaussian/h2o_g09.log").reference
    assert (reference.energies, reference.zero_point_energy) == ((1572.707, 3621.994, 3744.734), 4605.953)


def test_noisy_acetic_acid_gives_a_hole_or_sound_levels(read_sample):
    reading = read_sample("gaussian/acetic_acid_g16.log")
    assert (reading.problem.force_field.modes, "noisy" in codes(reading)) == (18, True)
    last = result(reading.problem, levels=4, quality="quick", complete="no")
    if last.levels:
        assert last.zero_point_energy == pytest.approx(12490, abs=30)
    else:
        assert (last.status, "hole" in codes(last)) == ("failed", True)


def test_water_in_too_large_a_basis_gives_a_hole_or_sound_levels(read_sample):
    expected = SMALL["gaussian/h2o_g09.log"]
    last = result(
        Problem(read_sample("gaussian/h2o_g09.log").problem.force_field, (24,)), levels=5, complete="no"
    )
    if last.levels:
        assert ladder([level.energy for level in last.levels]) == pytest.approx(expected, abs=0.1)
    else:
        assert (last.status, "hole" in codes(last)) == ("failed", True)


def test_a_transition_state_is_refused_until_its_mode_is_frozen(read_sample):
    with pytest.raises(ImaginaryModes, match=r"line 11538: mode 12 .*−1020.*freeze what is not bound"):
        read_sample("gaussian/ts_imaginary_g16.log")
    assert read_sample("gaussian/ts_imaginary_g16.log", freeze=["12"]).problem.force_field.modes == 11


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("cfour/hn3_cubic_only/cubic", "Give “quadratic” and “quartic”"),
        ("orca/furan_orca61_no_force_field.out", r"Give the \.vpt2 file"),
        ("mlcp/*EthOx.dat", "choose it"),
    ],
)
def test_incomplete_input_says_what_is_missing(read_sample, pattern, message):
    with pytest.raises(InputError, match=message):
        read_sample(pattern)


@pytest.mark.parametrize(
    ("name", "count", "expected"),
    [
        ("clo2_vci_freqs.dat", 20, (1264.4869, 449.5135, 898.0284)),
        ("vhci_C2H4.dat", 100, (11011.61, 819.99, 926.33)),
        ("vhci_ethylene_oxide.dat", 200, (12461.48, 792.69, 821.94)),
        ("vhci_naphthalene.dat", 128, (31764.34, 164.63, 178.79)),
    ],
)
def test_vhci_result_files(samples, name, count, expected):
    reference = read_reference(SourceFile.from_path(samples / "levels" / name))
    assert (reference.zero_point_energy, *reference.energies[1:3]) == pytest.approx(expected, abs=0.006)
    assert len(reference.energies) == count


def test_midas_oxazole_is_scaled_by_its_frequencies(read_sample):
    force_field = read_sample("mop/midas_oxazole.mop").problem.force_field
    frequencies = force_field.frequencies
    assert (force_field.modes, force_field.order) == (18, 12)
    assert (min(frequencies), max(frequencies)) == pytest.approx((616.90, 3309.53), abs=0.01)
    # The fit's q² terms differ a little from ω/2, and only that difference is left.
    assert all(abs(force_field.terms[mode, mode]) < 0.015 * omega for mode, omega in enumerate(frequencies))


def test_sindo_s_active_modes_keep_their_numbers(read_sample):
    reading = read_sample("mop/sindo_active_modes.mop")
    force_field = reading.problem.force_field
    assert (force_field.mode_names, codes(reading)) == (("9", "10", "11", "12"), {"inactive"})
    assert force_field.frequencies == pytest.approx((1314.99, 1576.51, 1704.22, 3487.43), abs=0.01)
    assert all(abs(force_field.terms.get((mode, mode), 0)) < 1e-3 for mode in range(4))
