import errno
import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

from cpmsbii.formats import SourceFile, read_reference
from cpmsbii.messages import InputError
from cpmsbii.problem.exact import exact_reference, normal_mode_reference
from cpmsbii.problem.force_field import ForceField
from cpmsbii.runs.serving.pace import Pace
from cpmsbii.runs.store import claim
from cpmsbii.runs.store.catalogue import Store, data_folder
from cpmsbii.runs.store.files import StorageError
from cpmsbii.runs.store.folder import RunFolder
from cpmsbii.runs.store.recording import resume_recording, start_recording
from cpmsbii.runs.store.records import Context
from tests.conftest import ROOT
from tests.stored_runs import ABSOLUTE, JOB, snapshot

RECORD_AND_WAIT = """
import sys
from pathlib import Path
from cpmsbii.runs.serving.pace import Pace
from cpmsbii.runs.store.recording import start_recording
from tests.stored_runs import JOB, snapshot
with start_recording(Path(sys.argv[1]), JOB) as recording:
    recording.write(snapshot("running"))
    print(sorted({"streamlit", "numba", "pydantic", "pandas"} & set(sys.modules)), flush=True)
    sys.stdin.read()
"""


def listed():
    return Store(data_folder()).runs()


def test_the_app_lists_a_recorded_run_live_and_then_finished(tmp_path):
    with start_recording(tmp_path / "out", JOB, Context((ABSOLUTE,))) as recording:
        recording.write(snapshot("running"))
        (run,) = listed()
        assert (run.state().status, run.state().snapshot) == ("running", snapshot("running"))
        recording.write(snapshot())
    assert (run.state().status, run.state().snapshot) == ("finished", snapshot())
    assert (run.folder.job(), run.folder.context().references) == (JOB, (ABSOLUTE,))


def test_a_killed_process_leaves_an_interrupted_run_that_can_be_resumed(tmp_path):
    command = [sys.executable, "-c", RECORD_AND_WAIT, str(tmp_path / "out")]
    with subprocess.Popen(
        command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout.readline() == "[]\n"  # no heavy imports
        (run,) = listed()
        assert run.state().status == "running"
        with pytest.raises(InputError, match="still computing"):
            resume_recording(tmp_path / "out")
        process.kill()
    assert (run.state().status, run.state().snapshot.levels) == ("interrupted", snapshot().levels)
    with resume_recording(tmp_path / "out") as recording:
        assert (recording.job, run.state().status) == (JOB, "running")
        recording.write(snapshot())
    assert [(again.id, again.state().status) for again in listed()] == [(run.id, "finished")]


def test_ctrl_c_keeps_the_latest_levels(tmp_path):
    with pytest.raises(KeyboardInterrupt), start_recording(tmp_path / "out", JOB) as recording:
        recording.write(snapshot("running"))
        recording.write(snapshot("running", stage="too soon to be written"))
        raise KeyboardInterrupt
    state = RunFolder(tmp_path / "out").state()
    assert (state.status, state.snapshot.stage) == ("interrupted", "too soon to be written")


@pytest.mark.parametrize(("age", "status"), [(10, "running"), (200, "interrupted")])
def test_a_run_on_another_host_lives_by_its_heartbeat(tmp_path, age, status):
    with start_recording(tmp_path / "out", JOB) as recording:
        path = recording.folder.claim_file
        path.write_text(
            json.dumps(json.loads(path.read_text()) | {"host": "another-node", "process": 2**22 + 1})
        )
        os.utime(path, (time.time() - age,) * 2)
        assert recording.folder.state().status == status


def test_a_dead_host_whose_clock_ran_ahead_does_not_stay_running(tmp_path, monkeypatch):
    with start_recording(tmp_path / "out", JOB) as recording:
        path = recording.folder.claim_file
        path.write_text(json.dumps(json.loads(path.read_text()) | {"host": "another-node"}))
        os.utime(path, (time.time() + 3600,) * 2)
        assert recording.folder.state().status == "running"
        later = time.monotonic() + claim.SILENCE_SECONDS + 1
        monkeypatch.setattr(time, "monotonic", lambda: later)
        assert recording.folder.state().status == "interrupted"


@pytest.fixture
def claim_of_another_host(tmp_path):
    with start_recording(tmp_path / "out", JOB) as recording:
        path = recording.folder.claim_file
        content = json.loads(path.read_text()) | {"host": "another-node"}
    path.write_text(json.dumps(content))
    return path


def test_a_job_requeued_on_another_host_waits_and_goes_on(claim_of_another_host, monkeypatch, caplog):
    clock = [time.monotonic()]
    monkeypatch.setattr(time, "monotonic", lambda: clock[-1])
    monkeypatch.setattr(time, "sleep", lambda seconds: clock.append(clock[-1] + seconds))
    with resume_recording(claim_of_another_host.parent) as recording:
        assert "another-node" not in claim_of_another_host.read_text()
        recording.write(snapshot())
    assert len(clock) > 1
    assert ["'another-node'. Waiting" in message for message in caplog.messages] == [True]
    assert recording.folder.state().status == "finished"


def test_a_run_that_lives_on_another_host_is_not_taken_over(claim_of_another_host, monkeypatch):
    def beat(seconds):
        os.utime(claim_of_another_host, (claim_of_another_host.stat().st_mtime + seconds,) * 2)

    monkeypatch.setattr(time, "sleep", beat)
    with pytest.raises(InputError, match="still computing"):
        resume_recording(claim_of_another_host.parent)
    assert "another-node" in claim_of_another_host.read_text()


@pytest.mark.parametrize("name", ["exact (1).csv", "exact (normal modes).csv"])
def test_a_users_reference_is_not_taken_for_exact_levels(name):
    own = read_reference(SourceFile(name, b"1250.0\n2250.0"), relative=False)
    computed = (exact_reference(JOB.problem, 3), normal_mode_reference(ForceField((1.0, 2.0), {}), 3))
    context = Context((own, *computed))
    assert (context.brought, context.limit) == ((own,), computed[0])


def test_a_full_disk_is_explained_and_spoils_nothing(tmp_path, monkeypatch):
    real_open = Path.open

    def open_on_full_disk(path, mode="r", *arguments, **options):
        if "w" in mode:
            real_open(path, mode).close()
            raise OSError(errno.ENOSPC, "No space left on device")
        return real_open(path, mode, *arguments, **options)

    with (
        monkeypatch.context() as disk,
        pytest.raises(StorageError, match=r"is full.*resume"),
        start_recording(tmp_path / "out", JOB) as recording,
    ):
        recording.write(snapshot("running"))
        disk.setattr(Path, "open", open_on_full_disk)
        recording.write(snapshot())
    state = recording.folder.state()
    assert (state.status, state.snapshot, "disk was full" in state.reason) == (
        "interrupted",
        snapshot("running"),
        True,
    )
    assert not list((tmp_path / "out").glob(".*"))
    with resume_recording(tmp_path / "out") as recording:
        recording.write(snapshot())
    assert recording.folder.state().status == "finished"


def test_nothing_of_the_users_is_overwritten(tmp_path):
    (tmp_path / "job.toml").write_text("mine")
    with pytest.raises(InputError, match=r"job\.toml"):
        start_recording(tmp_path, JOB)
    assert (tmp_path / "job.toml").read_text() == "mine"
    with start_recording(tmp_path / "out", JOB) as recording:
        recording.write(snapshot())
    with pytest.raises(InputError, match="already holds a run"):
        start_recording(tmp_path / "out", JOB)


def test_refining_replaces_the_settings_and_forgets_an_old_cancel(tmp_path):
    with start_recording(tmp_path / "out", JOB) as recording:
        recording.folder.request_cancel()
        assert recording.cancelled()
    with resume_recording(
        tmp_path / "out", replace(JOB, settings=replace(JOB.settings, rank=9))
    ) as recording:
        assert not recording.cancelled()
    assert recording.folder.job().settings.rank == 9


def test_a_data_folder_that_cannot_be_written_does_not_stop_the_run(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CPMSBII_DATA", str(tmp_path / "file" / "data"))
    with start_recording(tmp_path / "out", JOB) as recording:
        recording.write(snapshot())
    assert recording.folder.state().status == "finished"


def test_estimates_follow_the_pace_of_finished_runs_only(tmp_path):
    pace = Pace()
    assert pace.factor() == 1
    for status, seconds in (("finished", 28.0), ("cancelled", 0.1)):
        with start_recording(tmp_path / status, JOB) as recording:
            recording.write(snapshot(status, seconds=seconds))
        pace.watch(recording.folder, 8.0)
    assert pace.factor() == 3
