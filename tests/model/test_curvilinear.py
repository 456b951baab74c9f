"""The curvilinear model, against grid calculations on whole surfaces and against second order."""

from dataclasses import replace

import numpy as np
import pytest

import cpmsbii
from cpmsbii import InputError, Problem
from cpmsbii.jobs.planning import make_plan
from cpmsbii.problem.vpt2 import Vpt2
from tests.conftest import ROOT
from tests.engine.tools import codes, column, finish
from tests.molecule.anharmonic import anharmonic_molecule
from tests.molecule.molecules import on_axis, ring
from tests.triatomic import Triatomic, bond_dipoles, morse_and_bend

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def field(name):
    return cpmsbii.load(ROOT / "benchmarks" / "exact" / f"{name}.csv").problem.force_field


def spectrum(force_field, **settings):
    return cpmsbii.spectrum(Problem(force_field), workers=1, **settings)


def weakened(force_field, scale):
    """As with a smaller ħ: second-order shifts fall as scale², and what lies beyond them as scale⁴."""
    geometry, rotation = force_field.geometry, force_field.rotation
    return replace(
        force_field,
        terms={key: value * scale ** (len(key) - 2) for key, value in force_field.terms.items()},
        geometry=replace(geometry, displacements=scale * np.array(geometry.displacements)),
        rotation=replace(rotation, constants=scale**2 * np.array(rotation.constants)),
    )


@pytest.mark.parametrize(
    ("force_field", "settings"),
    [
        (field("hocl"), {}),
        (field("hcn"), {}),
        (field("h2o"), {"coriolis": False}),
        (field("h2o2"), {"set_aside": "none"}),
        (field("h2o2"), {"set_aside": ["1", "3"]}),
        (field("h2o2"), {"set_aside": ["1"], "surface": "completed"}),
        (field("h2cs").without_modes([1, 3]), {}),
    ],
    ids=["bent", "linear", "no Coriolis terms", "dihedral", "set aside", "completed", "flat and frozen"],
)
def test_weak_anharmonicity_meets_second_order(force_field, settings):
    weak = weakened(force_field, 0.1)
    theory, result = Vpt2(weak, settings.get("coriolis", True)), spectrum(weak, **settings)
    # The shifts are of 0.1 to 2 cm⁻¹.
    assert [band.energy for band in result.fundamentals] == pytest.approx(theory.fundamentals, abs=0.01)
    assert result.snapshot.zero_point_energy == pytest.approx(theory.zero_point_energy, abs=0.01)


@pytest.mark.parametrize("rest", [(1.0, 1.3, 105), (1.07, 1.16, 180)], ids=["bent", "linear"])
def test_levels_and_intensities_are_those_of_a_grid(rest):
    surface = morse_and_bend((42000, 60000), (2.1, 2.2), 30000 if rest[2] < 180 else 9000, rest)
    molecule = Triatomic(("H", "C", "N"), (1.0, 12.0, 14.0), surface, rest, bond_dipoles((1.2, -0.7), 0.7))
    exact = [level for level in molecule.exact(states=30)[1] if level.weight > 0.8]
    names = molecule.force_field.mode_names
    labels = [
        " + ".join(f"{n if n > 1 else ''}ν{name}" for n, name in zip(level.quanta, names, strict=True) if n)
        for level in exact
    ]
    lines = {line.label: line for line in spectrum(molecule.force_field, states=labels).lines}
    assert len(exact) >= 6
    for level, label in zip(exact, labels, strict=True):
        bends = level.quanta[0] * molecule.linear
        if bends < 2:
            line = lines[label]
            assert abs(line.energy - level.energy) < line.total_uncertainty
            share = 0.01 if sum(level.quanta) == 1 else 0.1
            assert line.intensity * (1 + bends) == pytest.approx(level.intensity, rel=share, abs=0.01), label


def test_water_is_nearer_its_exact_levels_than_second_order_or_the_completed_surface():
    exact, water = np.array([1594.66, 3657.11, 3755.83]), field("h2o")
    curved, completed = (spectrum(water, surface=name).fundamentals for name in ("curvilinear", "completed"))
    errors = [np.abs([band.value for band in bands] - exact) for bands in (curved, completed)]
    assert errors[0].mean() < 2 < np.abs(Vpt2(water, True).fundamentals - exact).mean() < errors[1].mean()
    for bands, error in zip((curved, completed), errors, strict=True):
        bars = np.array([band.total_uncertainty for band in bands])
        assert (error < bars).all() and bars.mean() < 5 * error.mean()


def test_a_list_of_levels_agrees_with_the_spectrum_in_any_basis():
    """Without the limit on Q, so large a basis reaches where the kinetic energy is negative."""
    lines = {line.label: line.energy for line in spectrum(field("hocl"), states=["2v1", "v1+v2"]).lines}
    listed = finish(Problem(field("hocl"), 60), levels=5, surface="curvilinear", coriolis=True)
    assert listed.model.surface == "curvilinear" and listed.levels[0].model_uncertainty == 0
    for level in listed.levels[1:]:
        assert level.energy - listed.zero_point_energy == pytest.approx(lines[level.label], abs=0.1)
        assert level.model_uncertainty > 0


def test_a_straight_chain_needs_no_dihedral():
    """Allene's twist changes none of the angles."""
    atoms = on_axis(C=0) + [("C", 0.0, 0.0, z) for z in (2.47, -2.47)]
    atoms += ring("H", 2, 1.75, 3.53) + ring("H", 2, 1.75, -3.53, 0.5)
    plan = make_plan(
        Problem(anharmonic_molecule(atoms).field()), cpmsbii.Settings("bands", surface="curvilinear")
    )
    assert np.abs(plan.operator.terms.coefficients).max() < 1e4


def test_a_geometry_with_a_reversed_mode_is_noticed_and_widens_the_bars():
    water = field("h2o")
    motions = np.array(water.geometry.displacements) * np.array([1, -1, 1])[:, None, None]
    result = spectrum(replace(water, geometry=replace(water.geometry, displacements=motions)))
    assert "geometry" in codes(result.snapshot) - codes(spectrum(water).snapshot)
    for band, exact in zip(result.fundamentals, (1594.66, 3657.11, 3755.83), strict=True):
        assert abs(band.value - exact) < band.total_uncertainty


def test_the_default_follows_the_input_and_complete_keeps_its_model():
    bare = replace(field("nh3"), geometry=None)
    models = [
        spectrum(*case[:1], rank=4, **case[1]).snapshot.model
        for case in [(field("nh3"), {}), (bare, {}), (field("nh3"), {"complete": True})]
    ]
    assert [(model.surface, model.set_aside, model.point_group) for model in models] == [
        ("curvilinear", ("1",), "C3v"),
        ("completed", ("1",), None),
        ("completed", (), None),
    ]
    with pytest.raises(InputError, match="it has no geometry"):
        spectrum(bare, surface="curvilinear")
    with pytest.raises(InputError, match="contradicts"):
        spectrum(bare, surface="given", complete="yes")


@pytest.mark.parametrize("model", [{}, {"complete": "yes"}])
def test_a_checkpoint_goes_on_in_its_own_model(model, tmp_path):
    path = tmp_path / "checkpoint.npz"
    first = spectrum(field("h2o2"), rank=4, checkpoint=path, **model).snapshot
    again = spectrum(field("h2o2"), rank=8, checkpoint=path).snapshot
    assert again.model == first.model and again.history[:1] == first.history[:1]
    assert column(again)[0] == pytest.approx(column(first)[0], abs=30)
    with pytest.raises(InputError, match="cannot go on to another"):
        spectrum(field("h2o2"), rank=8, checkpoint=path, surface="given")
