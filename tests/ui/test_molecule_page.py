"""The Molecule page's reading controls, without a browser."""

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from cpmsbii.formats import SourceFile
from cpmsbii.ui.common.upload import Upload
from tests.conftest import ROOT
from tests.formats.helpers import FILES, source
from tests.formats.miniatures import GAUSSIAN, TABLE


@pytest.fixture(autouse=True)
def no_worker_left_behind():
    yield
    st.cache_resource.clear()


def page_with(file):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=60)
    app.switch_page("pages/molecule.py")
    app.session_state["molecule_upload"] = Upload((file,))
    return rerun(app)


def rerun(app):
    assert not app.run().exception
    return app


def control(widgets, label):
    (found,) = (widget for widget in widgets if widget.label == label)
    return found


def frequencies(app):
    return app.session_state["molecule_upload"].reading().problem.force_field.frequencies


def warned(app):
    return " ".join(box.value for box in app.warning).replace("\\", "")


def test_another_job_is_chosen_without_the_frozen_modes_of_the_first():
    app = page_with(SourceFile.from_path(FILES / "two_jobs.log"))
    assert (control(app.selectbox, "Job").value, "job 2 was read" in warned(app)) == (2, True)
    control(app.multiselect, "Frozen modes").select("1")
    assert frequencies(rerun(app)) == (1200.25, 2850.75)
    control(app.selectbox, "Job").select(1)
    assert frequencies(rerun(app)) == (3800.5, 1650.25, 3900.75)
    assert (control(app.selectbox, "Job").value, "job 1 was read" in warned(app)) == (1, True)


def test_a_job_can_be_chosen_when_the_last_is_cut_off():
    app = page_with(source(GAUSSIAN + GAUSSIAN[:400]))
    control(app.selectbox, "Job").select(1)
    assert frequencies(rerun(app)) == (1000, 2500.5)


def test_a_unit_is_chosen_and_one_force_field_has_no_jobs():
    app = page_with(source("i,value\n1,200\n"))
    assert "Job" not in [box.label for box in app.selectbox]
    control(app.selectbox, "Unit").select("meV")
    assert frequencies(rerun(app)) == pytest.approx([1613.108787])


def test_names_with_spaces_pass_through_the_editor_unchanged():
    app = page_with(SourceFile.from_path(FILES / "mode_name_space.csv"))
    assert (list(app.error), app.session_state["molecule_upload"].record.changes) == ([], ())
    assert not control(app.button, "Use in Explore").disabled


def test_a_reference_row_without_an_energy_is_warned_of():
    app = page_with(source(TABLE))
    control(app.text_area, "Or paste levels").set_value("label,transition\nv1,1001\nv2,\n")
    assert "a row without an energy" in warned(rerun(app))
