"""Averaging over the point group, against model molecules whose symmetric constants are known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from cpmsbii.formats import SourceFile, read_force_field
from cpmsbii.model.coriolis import coriolis_terms
from cpmsbii.molecule.symmetry import Symmetry
from cpmsbii.molecule.symmetry.averaging import symmetric_completion, symmetrised
from cpmsbii.molecule.symmetry.parities import TermSizes
from cpmsbii.molecule.symmetry.pure_modes import PureModes
from cpmsbii.parities import sign_flips
from cpmsbii.problem.force_field import ForceField, derivative_factor
from cpmsbii.problem.polynomial import Form
from cpmsbii.problem.properties import Dipoles, Rotation
from cpmsbii.problem.vpt2 import Vpt2
from tests.molecule.anharmonic import anharmonic_molecule
from tests.molecule.molecules import AMMONIA, BENZENE, on_axis, ring

# Each group's atoms, how many independent mirror images it has, and how many modes are dark.
MOLECULES = {
    "Cs": ([*AMMONIA[:3], ("D", *AMMONIA[3][1:])], 1, 0),
    "C2v": (on_axis(C=0, O=-2.3) + ring("H", 2, 1.8, 1.1), 2, 0),
    "C3v": (AMMONIA, 1, 0),
    "D3h": (on_axis(B=0) + ring("F", 3, 2.5), 2, 1),
    "C3h": (on_axis(B=0) + ring("O", 3, 2.6) + ring("H", 3, 3.7, 0, 0.2), 1, 5),
    "D3d": (on_axis(C=(-1.3, 1.3)) + ring("H", 3, 1.9, 2.2) + ring("H", 3, 1.9, -2.2, 0.5), 2, 10),
    "D2d": (on_axis(C=(-1.3, 1.3)) + ring("H", 2, 1.8, 2.3) + ring("H", 2, 1.8, -2.3, 0.5), 2, 4),
    "D4h": (on_axis(S=0) + ring("F", 4, 3.0), 3, 4),
    "D6h": (BENZENE, 3, 23),
    "Td": (on_axis(C=0) + ring("H", 2, 2**0.5, 1) + ring("H", 2, 2**0.5, -1, 0.5), 2, 3),
    "Oh": (on_axis(S=0, F=(-3, 3)) + ring("F", 4, 3.0), 3, 9),
    "C∞v": (on_axis(H=-2, C=0, N=2.2), 2, 0),
    "D∞h": (on_axis(H=(-3.1, 3.1), C=(-1.1, 1.1)), 3, 4),
}
every_group = pytest.mark.parametrize("group", MOLECULES)


@cache
def model(group):
    return anharmonic_molecule(MOLECULES[group][0])


@cache
def averaged(group, noise=0.0, complete=False):
    result = symmetrised(model(group).field(complete, noise))
    assert result.group == group
    return result


def distance(first, second):
    """The largest difference between the derivatives of two sets of terms."""
    return max(
        np.abs(np.subtract(first.get(key, 0), second.get(key, 0))).max() * derivative_factor(key)
        for key in {*first, *second}
    )


def assert_planted(field, planted, tolerance, complete=False):
    wanted = planted.like(field).field(complete)
    assert field.frequencies == pytest.approx(wanted.frequencies, abs=tolerance)
    assert distance(field.terms, wanted.terms) < tolerance
    assert distance(field.dipoles.terms, wanted.dipoles.terms) < 1e-4 * tolerance


def mixed(planted, first, second, angle):
    turn = np.eye(len(planted.frequencies))
    turn[np.ix_((first, second), (first, second))] = np.cos(angle) * np.eye(2) + np.sin(angle) * np.array(
        [[0, 1], [-1, 0]]
    )
    return planted.turned(turn)


@every_group
@pytest.mark.parametrize("complete", [False, True])
def test_a_symmetric_field_is_only_turned(group, complete):
    result = averaged(group, complete=complete)
    assert result.largest_change < 1e-7
    assert_planted(result.force_field, model(group), 1e-7, complete)


@every_group
def test_noise_goes_and_the_planted_field_stays(group):
    result = averaged(group, 0.3)
    assert 0.3 < result.largest_change < 2
    assert_planted(result.force_field, model(group), 2)


@every_group
def test_averaging_twice_changes_nothing(group):
    field = averaged(group, 0.3).force_field
    again = symmetrised(field)
    assert again.group == group and again.largest_change < 1e-7
    second = again.force_field
    assert second.terms == pytest.approx(field.terms, abs=1e-7)
    assert second.rotation.constants == pytest.approx(field.rotation.constants, abs=1e-12)
    assert second.rotation.zetas == pytest.approx(field.rotation.zetas, abs=1e-9)
    assert distance(second.dipoles.terms, field.dipoles.terms) < 1e-10
    for name in ("positions", "displacements"):
        assert np.allclose(getattr(second.geometry, name), getattr(field.geometry, name), rtol=0, atol=1e-9)


@every_group
def test_partners_are_degenerate_and_forbidden_bands_dark(group):
    field, harmonic = averaged(group, 0.3).force_field, model(group).frequencies
    partners = np.abs(harmonic[:, None] - harmonic) < 1e-6
    assert (np.equal.outer(field.frequencies, field.frequencies) == partners).all()
    fundamentals = Vpt2(field, coriolis=True).fundamentals
    assert np.abs(fundamentals[:, None] - fundamentals)[partners].max() < 1e-7
    assert sum((mode,) not in field.dipoles.terms for mode in range(field.modes)) == MOLECULES[group][2]
    assert Symmetry.of(field).modes == Symmetry.of(model(group).field()).modes


@every_group
def test_mirror_images_are_exact_in_the_potential_and_the_coriolis_terms(group):
    field = averaged(group, 0.3, complete=True).force_field
    flips = sign_flips(TermSizes.of(field).slots, field.modes)
    assert len(flips) == MOLECULES[group][1]
    for factors in coriolis_terms(field, 0.0)[0]:
        odd = [mode for mode, word in factors if word == "q1" or (word != "q2" and len(word) % 2)]
        assert not (flips[:, odd].sum(axis=1) % 2).any()


@every_group
def test_the_coriolis_constants_are_those_of_the_new_modes(group):
    def couplings(rotation):
        zetas = np.zeros((3, field.modes, field.modes))
        for key, zeta in rotation.zetas.items():
            zetas[key] = zeta
        return np.einsum("a,akl,amn->klmn", rotation.constants, zetas, zetas)

    field = averaged(group, 0.3).force_field
    wanted = model(group).like(field).field().rotation
    assert len(set(field.rotation.constants)) == len(set(np.round(wanted.constants, 8)))
    assert np.abs(couplings(field.rotation) - couplings(wanted)).max() < 2e-3 * max(wanted.constants)


@every_group
def test_completion_adds_the_least_that_makes_a_form_symmetric(group):
    def length(form):
        return form.coefficients**2 @ form.repeats.prod(axis=1)

    field = averaged(group).force_field
    form = Form.of(field, 4)
    completed = symmetric_completion(field, form)
    assert completed.where(completed.mode_counts < 4).terms() == form.terms()
    assert len(completed) == len(form) or group not in ("Cs", "C2v")
    # What the true form has beyond the least one is orthogonal to it.
    true = Form.of(model(group).like(field).field(complete=True), 4)
    rest = Form.summed([true, completed.scaled(-1)])
    assert length(completed) + length(rest) == pytest.approx(length(true), rel=1e-9)
    points = PureModes.of(field).matrices @ np.random.default_rng(0).normal(size=field.modes)
    values = points[:, completed.indices].prod(axis=2) @ completed.coefficients
    assert values == pytest.approx(values[0], rel=1e-9)


def test_completion_leaves_a_form_in_noisy_modes_alone():
    field = model("C3v").field(noise=0.3)
    form = Form.of(field, 4)
    assert symmetric_completion(field, form) is form


@pytest.mark.parametrize("group", ["Cs", "C3v", "D3h", "Td"])
def test_species_that_mix_by_accident_are_parted(group):
    planted = model(group)
    names = Symmetry.of(planted.field()).modes
    first = max(mode for mode in range(len(names) - 1) if names[mode] != names[mode + 1])
    close = np.abs(planted.frequencies - planted.frequencies[first]) < 1e-6
    planted = replace(
        planted, frequencies=np.where(close, planted.frequencies[first + 1] - 2, planted.frequencies)
    )
    result = symmetrised(mixed(planted, first, first + 1, 0.3).field())
    assert Symmetry.of(result.force_field).modes == names
    assert_planted(result.force_field, planted, 1.5)


def test_names_order_and_signs_stay():
    order = [4, 0, 2, 5, 3, 1]
    planted = model("C3v").turned(np.eye(6)[order] * [1, -1, -1, 1, 1, -1])
    names = Symmetry.of(planted.field()).modes
    given = replace(planted.field(noise=0.3), mode_names=tuple("abcdef"), species=names)
    field = symmetrised(given).force_field
    assert (field.mode_names, field.species) == (given.mode_names, names)
    stretches = [
        np.einsum(
            "kax,ax->ka",
            each.geometry.displacements,
            np.subtract(each.geometry.positions, each.geometry.positions[0]),
        )
        for each in (given, field)
    ]
    assert ((stretches[0] * stretches[1]).sum(axis=1) > 0).all()


@pytest.mark.parametrize(
    ("group", "left"),
    [("C3v", "C3v"), ("C3v", "Cs"), ("D∞h", "D2h"), ("C∞v", "C2v"), ("D6h", "D2h")],
)
def test_a_frozen_partner_lowers_the_group(group, left):
    field = averaged(group, 0.3).force_field
    counts = [field.frequencies.count(each) for each in field.frequencies]
    mode = counts.index(1 if left == group else 2)
    result = symmetrised(field.without_modes([mode]))
    assert result.group == left and result.largest_change < 1e-7


def only(field, kept):
    return replace(
        field, terms={key: value for key, value in field.terms.items() if len(key) == 3 or kept(key)}
    )


@pytest.mark.parametrize("group", ["C3v", "D3d", "Td"])
@pytest.mark.parametrize("modes", [1, 2])
def test_terms_in_more_modes_than_the_file_has_stay_unknown(group, modes):
    def kept(key):
        return len(set(key)) <= modes

    result = symmetrised(only(model(group).field(), kept))
    wanted = only(model(group).like(result.force_field).field(), kept)
    assert result.group == group and distance(result.force_field.terms, wanted.terms) < 1e-7


def test_a_few_terms_in_four_modes_do_not_make_the_others_zero():
    field = averaged("D3d", complete=True).force_field
    given = only(field, lambda key: len(set(key)) < 4 or len({field.frequencies[mode] for mode in key}) == 2)
    assert len(averaged("D3d").force_field.terms) < len(given.terms) < len(field.terms)
    assert symmetrised(given).force_field.terms == pytest.approx(given.terms, abs=1e-7)


def test_constants_that_follow_from_a_partners_are_supplied():
    field = averaged("C3v").force_field
    given = only(field, lambda key: key[0] == key[3] or len({field.frequencies[mode] for mode in key}) > 1)
    assert len(given.terms) < len(field.terms)
    assert symmetrised(given).force_field.terms == pytest.approx(field.terms, abs=1e-7)


def test_terms_of_other_orders_are_averaged_too():
    field = averaged("C∞v").force_field
    x, y = (mode for mode in range(4) if field.frequencies.count(field.frequencies[mode]) == 2)
    sextic = {(x,) * (6 - 2 * n) + (y,) * 2 * n: value for n, value in enumerate((1.0, 3.0, 3.0, 1.0))}
    found = symmetrised(replace(field, terms={**field.terms, **sextic, (x,): 0.1, (x,) * 5 + (y,): 0.01}))
    assert found.force_field.terms == pytest.approx({**field.terms, **sextic})


def test_parts_that_a_field_lacks_stay_absent():
    given = replace(
        model("D3h").field(noise=0.3), terms={}, dipoles=None, rotation=Rotation((0.3, 0.31, 0.15), {})
    )
    field = symmetrised(given).force_field
    assert not (field.terms or field.dipoles or field.rotation.zetas)
    assert sorted(field.rotation.constants) == pytest.approx([0.15, 0.305, 0.305])


def spoilt_fields():
    field = model("C3v").field()
    yield "no geometry", ForceField(field.frequencies, field.terms)
    yield (
        "C1",
        anharmonic_molecule([*on_axis(N=0), ("H", 2, 0, 1), ("D", -1, 2, 1), ("F", -1, -2, 1)]).field(),
    )
    yield "a frozen partner at any angle", field.without_modes([Symmetry.of(field).modes.index("E")])
    yield "an isotopologue's constants", replace(field, terms=model("Cs").field().terms)
    yield "an isotopologue's frequencies", replace(field, frequencies=model("Cs").frequencies)
    yield (
        "dipoles in other axes",
        replace(field, dipoles=Dipoles({key: v[::-1] for key, v in field.dipoles.terms.items()})),
    )
    yield "other Coriolis constants", replace(field, rotation=model("Cs").field().rotation)
    yield "an even mixture", mixed(model("C2v"), 0, 1, np.pi / 4).field()
    yield "no motion", replace(field, geometry=replace(field.geometry, displacements=np.zeros((6, 4, 3))))


def test_a_field_without_the_symmetry_is_left_alone():
    for what, field in spoilt_fields():
        result = symmetrised(field)
        assert result.force_field is field and (result.group, result.largest_change) == (None, 0), what


@pytest.mark.parametrize(
    ("name", "group"), [("nh3_g16.fchk", "C3v"), ("methanol_g09.log", "Cs"), ("h2o_g09.fchk", "C2v")]
)
def test_real_files_move_by_their_noise(samples, name, group):
    given = read_force_field([SourceFile.from_path(samples / "gaussian" / name)]).problem.force_field
    result = symmetrised(given)
    assert result.group == group and 0 < result.largest_change < 1.5
    assert distance(result.force_field.terms, given.terms) == pytest.approx(result.largest_change, abs=0.01)
    assert Vpt2(result.force_field, True).fundamentals == pytest.approx(
        Vpt2(given, True).fundamentals, abs=0.1
    )
