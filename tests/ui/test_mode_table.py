"""The table of modes on the Molecule page, without a browser."""

import pytest
from streamlit.testing.v1 import AppTest

from cpmsbii.formats import SourceFile, read_force_field
from cpmsbii.problem.force_field import ForceField
from tests.molecule.molecules import WATER, harmonic_molecule


def shown(force_field):
    def page(force_field):
        from cpmsbii.ui.molecule.mode_table import show_mode_table

        show_mode_table(force_field)

    app = AppTest.from_function(page, args=(force_field,), default_timeout=60).run()
    assert not app.exception
    return app


def test_a_bare_force_field_has_classes_and_resonances_but_no_intensity():
    app = shown(ForceField((1000.0, 2010.0), {(0, 0, 1): 40.0}))
    table = app.dataframe[0].value
    assert (list(table["symmetry"]), list(table["resonances"])) == (["Γ2", "Γ1"], ["", "2ν1"])
    assert "intensity" not in table and not app.selectbox


def test_a_geometry_offers_each_mode_for_animation():
    app = shown(harmonic_molecule(WATER))
    assert [option[:2] for option in app.selectbox[0].options] == ["ν1", "ν2", "ν3"]
    assert not app.selectbox[0].select("3").run().exception
    assert "C2v" in app.caption[0].value


def test_formaldehyde_agrees_with_gaussian(samples):
    reading = read_force_field([SourceFile.from_path(samples / "gaussian/h2co_g16.log")])
    table = shown(reading.problem.force_field).dataframe[0].value
    assert list(table["intensity"]) == pytest.approx([69.297, 63.792, 11.122, 7.02, 95.241, 9.692], rel=1e-3)
    assert list(table["resonances"]) == ["", "", "", "", "ν2 + ν6", ""]
    assert list(table["vpt2"]) == pytest.approx(
        [2820.58, 1695.22, 1493.17, 1166.73, 2849.50, 1231.39], abs=0.01
    )
