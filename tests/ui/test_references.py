"""Correcting reference levels, and adding them to stored runs."""

import time

import pytest
import streamlit as st

from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Reference
from cpmsbii.runs.serving.limits import ClassroomLimits
from cpmsbii.runs.serving.workbench import Workbench
from cpmsbii.runs.store.catalogue import data_folder
from cpmsbii.runs.store.records import Context, RunEntry, RunState
from tests.formats.helpers import source
from tests.stored_runs import ABSOLUTE, JOB, RELATIVE, snapshot
from tests.ui.test_molecule_page import control, page_with, rerun, warned
from tests.ui.test_workbench_pages import open_page, press, recorded

WATER = "i,value\n1,1649\n2,3832\n3,3943\n"


@pytest.fixture(autouse=True)
def no_worker_left_behind():
    yield
    st.cache_resource.clear()


def pasted(app, text):
    control(app.text_area, "Or paste levels").set_value(text)
    return rerun(app)


def carried(app):
    return press(app, "Use in Explore").session_state["molecule_upload"].given


def test_a_proposed_renumbering_can_be_corrected_mode_by_mode():
    app = pasted(page_with(source(WATER)), "v1 3657\nv2 1595\nv3 3756")
    assert "number their modes differently" in warned(app)
    assert "differently" not in warned(press(app, "Renumber the modes"))
    control(app.selectbox, "Your ν1 is").select("3")
    assert control(rerun(app).selectbox, "Your ν3 is").value == "2"
    assert carried(app).references[0].labels == ("ν1", "ν3", "ν2")


def test_one_entry_can_be_paired_with_another_level():
    app = pasted(page_with(source(WATER)), "1595\n3151")
    control(app.selectbox, "The entry at").select(1)
    control(rerun(app).text_input, "Belongs to the level").set_value("2v1")
    assert carried(rerun(app)).references[0].labels == ("", "2ν1")


def test_levels_of_a_doubtful_scale_hold_up_the_way_to_explore():
    app = pasted(page_with(source(WATER)), "5235\n5331")
    assert control(app.button, "Use in Explore").disabled and "Reference levels" in warned(app)
    control(app.radio, "These energies are").set_value(True)
    assert carried(rerun(app)).references[0].relative


def test_an_inferred_scale_can_be_overruled():
    app = pasted(page_with(source(WATER)), "1595\n3657")
    assert control(app.radio, "These energies are").value is True
    control(app.radio, "These energies are").set_value(False)
    assert not carried(rerun(app)).references[0].relative


def test_a_stored_runs_misnumbered_reference_is_corrected_in_place(tmp_path):
    run = recorded(tmp_path / "run", snapshot(), context=Context((ABSOLUTE,)))
    app = press(pasted(open_page("explore", run=run.id), "relative\nv1 1499\nv2 1001"), "Add to this run")
    assert [notice.code for notice in run.folder.context().warnings] == ["numbering"]
    press(press(press(app, "Correct Pasted levels"), "Renumber the modes"), "Add to this run")
    corrected = Reference("Pasted levels", (1001.0, 1499.0), ("ν1", "ν2"), relative=True)
    assert run.folder.context() == Context((corrected, ABSOLUTE))

    app.selectbox("view_reference").select("exact")
    press(pasted(app, "relative\nv1 1002"), "Add to this run")
    assert app.selectbox("view_reference").value == "Pasted levels"


def test_in_a_classroom_a_reference_changes_nothing_for_others():
    bench = Workbench(data_folder(), ClassroomLimits())
    try:
        folder = bench.store.new_folder()
        folder.create(JOB, Context())
        folder.write_state(RunState("finished", snapshot()))
        folder.checkpoint.write_bytes(b"vectors")
        ann, bob = (
            bench.store.put(RunEntry("shared", time.time(), bench.store.address(folder), owner))
            for owner in ("ann", "bob")
        )
        with pytest.raises(InputError, match="someone else's"):
            bench.change_context("bob", ann, Context((RELATIVE,)))
        bench.change_context("ann", ann, Context((RELATIVE,)))
        own = bench.store.get(ann.id)
        assert (own.folder.context(), bob.folder.context()) == (Context((RELATIVE,)), Context())
        assert (own.state(), own.folder.checkpoint.read_bytes()) == (bob.state(), b"vectors")

        folder.claim(RunState("running"))
        with pytest.raises(InputError, match="is running"):
            bench.change_context("bob", bob, Context((RELATIVE,)))
    finally:
        bench.queue.close()
