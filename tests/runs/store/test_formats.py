"""The files under version_1/ stand for what users have stored. They are never rewritten."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpmsbii.messages import InputError
from cpmsbii.runs.store import files
from cpmsbii.runs.store.archive import export_run, read_archive
from cpmsbii.runs.store.catalogue import Store
from cpmsbii.runs.store.job import read_job
from tests.stored_runs import ABSOLUTE, JOB, RELATIVE, snapshot

VERSION_1 = Path(__file__).parents[1] / "version_1"
EXPORTED = (VERSION_1 / "dimer.cpmsbii.json").read_bytes()


@pytest.fixture
def store(tmp_path):
    return Store(shutil.copytree(VERSION_1 / "store", tmp_path / "store"))


def test_a_version_1_store_opens(store):
    unfinished, finished = store.runs()
    assert (finished.entry.name, finished.entry.point.values, finished.folder.job()) == ("Dimer", (4.0,), JOB)
    assert (finished.state().status, finished.state().snapshot) == ("finished", snapshot())
    assert finished.folder.context().references == (ABSOLUTE, RELATIVE)
    assert unfinished.state().status == "interrupted"


def test_a_version_1_job_opens():
    job = read_job(VERSION_1 / "job.toml")
    assert (job.problem.force_field.modes, job.problem.basis, job.settings.rank) == (6, (8,) * 6, 12)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_1_export_opens(encoding):
    name, job, context, state = read_archive(EXPORTED.decode().encode(encoding), "file")
    assert (name, job, context.references[0], state.snapshot) == ("Dimer", JOB, ABSOLUTE, snapshot())


def test_an_export_holds_the_whole_run(store):
    run = store.runs()[1]
    assert read_archive(export_run(run).encode(), "file") == ("Dimer", JOB, run.folder.context(), run.state())


@pytest.mark.parametrize(
    "content", [b"", b"[]", b'{"format": "cpmsbii-entry", "version": 1}', b"\x80\x04junk"]
)
def test_a_damaged_file_does_not_hide_the_other_runs(store, content):
    unfinished, finished = store.runs()
    (store.root / "runs" / f"{'f' * 32}.json").write_bytes(content)
    (unfinished.folder.path / "state.json").write_bytes(content)
    statuses = {run.id: run.state().status for run in store.runs()}
    assert statuses == {"f" * 32: "damaged", unfinished.id: "damaged", finished.id: "finished"}


def test_an_id_is_never_used_as_a_path(store):
    assert store.get(f"../runs/{store.runs()[0].id}") is None


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (EXPORTED[:500], "line 1"),
        (EXPORTED.replace(b'"version":1', b'"version":99', 1), "Update cpmsbii"),
        (EXPORTED.replace(b"1250.1", b'"x"', 1), r"state\.snapshot\.levels\.0\.energy"),
        (EXPORTED.replace(b"1250.1", b"NaN", 1), "not a finite"),
        (EXPORTED.replace(b"[5.0,5.0,5.0]", b"[5.0]"), "differ in length"),
        (b"[" * 100_000, "damaged"),
    ],
    ids=range(6),
)
def test_a_bad_export_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=f"sent.json.*{cause}"):
        read_archive(content, "sent.json")


def test_an_oversized_export_is_refused_unread(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", len(EXPORTED) - 1)
    with pytest.raises(InputError, match="the limit is"):
        read_archive(EXPORTED, "file")


@given(st.data())
def test_a_mangled_export_raises_only_input_errors(data):
    document = holder = json.loads(EXPORTED)
    while True:
        key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
        if not (isinstance(holder[key], dict | list) and holder[key] and data.draw(st.integers(0, 4))):
            break
        holder = holder[key]
    holder[key] = data.draw(st.sampled_from([None, [], {}, "x", -1, 10**400, [[]]]))
    try:
        state = read_archive(json.dumps(document).encode(), "sent.json")[3]
    except InputError as error:
        assert "sent.json" in str(error)
    else:
        assert not state.active
