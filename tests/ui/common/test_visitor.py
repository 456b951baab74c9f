"""A server that others can reach. Its address and the connection are mocked: nothing listens."""

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from cpmsbii.formats import SourceFile
from cpmsbii.runs.store.recording import start_recording
from cpmsbii.ui.common import server_state, upload
from tests.conftest import ROOT
from tests.formats.miniatures import TABLE
from tests.stored_runs import JOB, snapshot


@pytest.fixture(autouse=True)
def no_workers(monkeypatch):
    monkeypatch.delenv("CPMSBII_CLASSROOM", raising=False)
    monkeypatch.setattr("cpmsbii.runs.serving.run_queue.RunQueue._serve", lambda queue: None)
    yield
    st.cache_resource.clear()


@pytest.fixture
def hosted(monkeypatch):
    option = st.get_option
    monkeypatch.setattr(st, "get_option", lambda key: None if key == "server.address" else option(key))


def opened(page, **state):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).switch_page(f"pages/{page}.py")
    for key, value in state.items():
        app.session_state[key] = value
    assert not app.run().exception
    return app


def lists_the_owners_run(tmp_path):
    with start_recording(tmp_path / "out", JOB) as recording:
        recording.write(snapshot())
    app = opened("runs")
    listed = any("out: " in str(table.proto) for table in app.get("bidi_component"))
    return listed, [box.value for box in app.error]


def test_the_local_user_has_every_run_and_no_warning(tmp_path):
    assert lists_the_owners_run(tmp_path) == (True, [])


def test_a_hosted_server_is_a_classroom_unasked(hosted, tmp_path):
    assert lists_the_owners_run(tmp_path) == (False, [])


def test_declining_the_classroom_is_said_on_the_page(hosted, tmp_path, monkeypatch):
    monkeypatch.setenv("CPMSBII_CLASSROOM", "0")
    listed, (warning,) = lists_the_owners_run(tmp_path)
    assert listed
    assert "Anyone who reaches it can see and delete every run" in warning


def test_a_visitor_through_a_proxy_leaves_the_local_users_workbench_alone(monkeypatch):
    own = server_state.workbench()
    with monkeypatch.context() as visit:
        visit.setattr(type(st.context), "headers", {"X-Forwarded-For": "192.0.2.7"})
        assert server_state.workbench().limits
    assert (own.limits, server_state.workbench()) == (None, own)


@pytest.mark.parametrize(
    ("content", "limit"),
    [(b"1 1 1 0.5\n" * 100_001, "100,000 lines"), (b"1" * (5 * 2**20 + 1), "5 MB")],
    ids=["lines", "size"],
)
def test_a_classroom_refuses_a_large_force_field_unread(hosted, monkeypatch, content, limit):
    for reader in ("read_force_field", "list_jobs"):
        monkeypatch.setattr(upload, reader, lambda *_, **__: pytest.fail("It was parsed."))
    app = opened("molecule", molecule_upload=upload.Upload((SourceFile("big", content),)))
    assert f"limit of {limit}" in app.error[0].value.replace("\\", "").replace("\u2060", "")


def test_a_classroom_reads_a_small_force_field(hosted):
    app = opened("molecule", molecule_upload=upload.Upload((SourceFile("small", TABLE.encode()),)))
    assert app.session_state["molecule_upload"].reading().format == "table"
