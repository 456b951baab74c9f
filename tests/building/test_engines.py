"""GFN2-xTB and PySCF, for real."""

from dataclasses import replace

import numpy as np
import pytest

from cpmsbii import InputError
from cpmsbii.building.build import stored_field
from cpmsbii.building.cost import build_cost
from cpmsbii.building.engines import choice, missing_engine, tight_binding
from cpmsbii.building.execution.foreman import Foreman
from cpmsbii.building.execution.work import Work
from cpmsbii.building.recipe import Recipe
from cpmsbii.problem.properties import KM_PER_MOL
from cpmsbii.problem.vpt2 import vpt2_of_labels
from tests.building.springs import ETHYLENE, WATER, built, ring, structure


@pytest.fixture(autouse=True)
def without_children(monkeypatch):
    """Starting them would take most of these tests' time."""
    monkeypatch.setattr(Foreman, "_submit", lambda self, work: self._thread.submit(Work.run, work))


def test_ethylene_agrees_with_an_independent_program():
    """OVERTONE 0.1 with GFN2-xTB: its harmonic frequencies, and its GVPT2 where there is no resonance."""
    harmonic = [841.1, 871.9, 1021.3, 1035.3, 1183.2, 1394.0, 1419.9, 1704.7, 3096.2, 3097.0, 3104.3, 3128.9]
    bands = [842.8, 865.3, 1008.2, 1007.6, 1164.6, 1372.1, 1395.7, 1673.1, 2943.0, 2963.7]
    result = built(Recipe((ETHYLENE,)))
    field = result.force_field
    assert field.frequencies == pytest.approx(harmonic, abs=1)
    labels = [f"ν{mode}" for mode in (*range(1, 9), 11, 12)]
    assert vpt2_of_labels(field, labels, coriolis=True) == pytest.approx(bands, abs=1.5)
    wag = KM_PER_MOL * field.frequencies[2] * np.sum(np.square(field.dipoles.terms[2,])) / 2
    assert wag == pytest.approx(40.1, rel=0.1)
    assert [notice.code for notice in result.notices] == ["built", "qualitative"]
    assert all(word in result.notices[0].message for word in ("tblite 0.", "0.02 bohr", "in the median"))


@pytest.mark.parametrize(
    ("molecule", "modes", "distinct"),
    [
        (structure("O C O", [(0, 0.2, -2.2), (0, 0, 0), (0.1, 0, 2.3)]), 4, 3),
        (structure("O H", [(0, 0, 0), (1, 1, 1)], unpaired=1), 1, 1),
        (structure("C H H H", [(0, 0, 0.3), *ring(3, 2, 0)], unpaired=1), 6, 4),
        (structure("O H H H", [(0, 0, 0), *ring(3, 1.85, 0)], charge=1), 6, 4),
    ],
)
def test_linear_molecules_radicals_and_ions(molecule, modes, distinct):
    field = built(Recipe((molecule,))).force_field
    assert (field.modes, len(set(field.frequencies))) == (modes, distinct)
    assert field.rotation.linear == (modes < 6)


def test_an_ions_dipole_does_not_depend_on_where_it_was_given():
    ions = [structure("O H", [(x, 0, 0), (x, 1.8, 0)], charge=-1) for x in (0, 20)]
    here, there = (built(Recipe((ion,))).force_field.dipoles.terms for ion in ions)
    assert np.abs(list(here.values())) == pytest.approx(np.abs(list(there.values())), abs=1e-6)


def test_pyscf_gives_either_part_and_no_part_is_repeated(tmp_path, monkeypatch):
    literature = [2170, 4140, 4391]  # HF/STO-3G
    whole = built(Recipe((WATER,), anharmonicity="HF/STO-3G")).force_field
    assert whole.frequencies == pytest.approx(literature, abs=0.5)

    recipe = Recipe((WATER,), harmonic="hf/sto-3g")
    before = build_cost(recipe, 2, tmp_path).seconds
    built(Recipe((WATER,)), folder=tmp_path)
    assert 0 < build_cost(recipe, 2, tmp_path).seconds < before
    assert stored_field(recipe, tmp_path) is None
    monkeypatch.setattr(tight_binding.TightBinding, "surveyor", None)
    result = built(recipe, folder=tmp_path)
    assert result.force_field.frequencies == pytest.approx(literature, abs=0.5)
    assert [notice.code for notice in result.notices] == ["built", "built", "hybrid"]
    # The analytic derivatives of the dipole, against the differences.
    slopes = [
        [np.linalg.norm(each.dipoles.terms[k,]) for k in range(3)] for each in (whole, result.force_field)
    ]
    assert slopes[0] == pytest.approx(slopes[1], abs=1e-5)
    renamed = replace(recipe, structures=(replace(WATER, name="oxidane"),))
    assert stored_field(renamed, tmp_path) == result
    assert build_cost(renamed, 2, tmp_path).seconds == 0


def test_a_radicals_analytic_dft_derivatives_are_those_of_its_gradients():
    engine, radical = choice.engine_for("lda/sto-3g"), replace(WATER, charge=1, unpaired=1)
    centre, way = np.ravel(radical.positions), np.linspace(-1, 1, 9) ** 3
    hessian, slopes = engine.hessian(radical, 1, centre)
    ahead, back = map(engine.surveyor(radical, 1), (centre + 0.002 * way, centre - 0.002 * way))
    assert way @ hessian == pytest.approx((ahead.gradient - back.gradient) / 0.004, abs=1e-4)
    assert way @ slopes == pytest.approx((ahead.dipole - back.dipole) / 0.004, abs=1e-4)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("gnf2", "There is no method 'gnf2'"),
        ("b3lip/def2-svp", "no functional 'b3lip'"),
        ("b3lyp/def2-svq", "no basis set 'def2-svq'. Try def2sv"),
        ("hf/../basis.dat", "There is no method"),
    ],
)
def test_a_misspelt_method_is_named(method, message):
    assert message in missing_engine(Recipe((WATER,), harmonic=method))
    with pytest.raises(InputError, match=message):
        built(Recipe((WATER,), harmonic=method))


def test_a_missing_engine_or_element_is_named(monkeypatch):
    with pytest.raises(InputError, match="no parameters for U"):
        built(Recipe((structure("U O", [(0, 0, 0), (0, 0, 3.5)]),)))
    with pytest.raises(InputError, match="6-31g has no functions for I"):
        built(Recipe((structure("I H", [(0, 0, 0), (0, 0, 3)]),), harmonic="hf/6-31g"))
    monkeypatch.setattr(tight_binding, "find_spec", lambda name: None)
    assert "pip install tblite" in missing_engine(Recipe((WATER,)))


def test_an_scf_that_fails_is_named(monkeypatch):
    monkeypatch.setattr(tight_binding, "_TRIES", ((1e-4, 0.0),))
    with pytest.raises(InputError, match="SCF of GFN2-xTB did not converge"):
        built(Recipe((WATER,)))
