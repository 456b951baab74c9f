"""The queue and its real worker processes."""

import json
import os
import time
from dataclasses import replace

import psutil
import pytest

from cpmsbii.engine.cost import Cost
from cpmsbii.jobs.defaults import preset_settings
from cpmsbii.jobs.solving import solve
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.presets import load_preset
from cpmsbii.runs.serving import worker
from cpmsbii.runs.serving.limits import ClassroomLimits
from cpmsbii.runs.serving.workbench import RunRequest, Workbench
from cpmsbii.runs.store.archive import export_run
from cpmsbii.runs.store.folder import RunFolder
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.recording import start_recording
from cpmsbii.runs.store.records import Context, SweepPoint
from tests.stored_runs import JOB, snapshot


def request(name="fermi-resonance", **settings):
    preset = load_preset(name)
    return RunRequest(Job(preset.problem, preset_settings(preset, **settings), name), Context())


def endless(seed=0):
    """It has levels at once, and would go on for many minutes."""
    return request("acetonitrile", levels=4, rank=600, blocks=12, inverses=50, seed=seed)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def ended(run):
    wait_until(lambda: not run.state().active)
    return run.state()


def has_levels(run):
    wait_until(lambda: run.state().snapshot and run.state().snapshot.levels)


@pytest.fixture(scope="module")
def warm_bench(tmp_path_factory):
    workbench = Workbench(tmp_path_factory.mktemp("data"))
    yield workbench
    workbench.queue.close()


@pytest.fixture
def bench(warm_bench):
    yield warm_bench
    for folder in warm_bench.queue.folders():
        warm_bench.queue.cancel(folder)


@pytest.fixture
def classroom(tmp_path, monkeypatch):
    monkeypatch.setattr(psutil, "cpu_count", lambda: 1)
    opened = []

    def open_classroom(**limits):
        opened.append(Workbench(tmp_path, ClassroomLimits(**limits)))
        return opened[-1]

    yield open_classroom
    for workbench in opened:
        workbench.queue.close()


def test_a_worker_gives_the_solvers_levels_and_adds_the_exact_ones(bench):
    (run,) = bench.start("", [request(rank=6)])
    levels = ended(run).snapshot.levels
    job = run.folder.job()
    *_, direct = solve(job.problem, job.settings)
    assert [level.energy for level in levels] == pytest.approx(
        [level.energy for level in direct.levels], abs=1e-6
    )
    (exact,) = run.folder.context().references
    assert exact.energies == pytest.approx(load_preset("fermi-resonance").reference.energies[: len(levels)])


@pytest.mark.parametrize(("code", "references"), [("basis", 1), ("distant-hole", 0), ("hole", 0)])
def test_a_holes_false_states_never_become_the_reference(tmp_path, monkeypatch, code, references):
    monkeypatch.setattr(worker, "solve", lambda *_, **__: [snapshot(warnings=(Notice(code, "…"),))])
    folder = RunFolder(tmp_path)
    folder.create(JOB, Context())
    worker.compute(folder, cores=1, keep_vectors=False)
    assert (folder.state().status, len(folder.context().references)) == ("finished", references)


def test_refining_keeps_the_lower_rungs(bench):
    (first,) = bench.start("", [request(rank=4)])
    before = ended(first).snapshot
    (second,) = bench.start("", [replace(request(rank=8), parent=first)])
    after = ended(second).snapshot
    assert after.history[: len(before.history)] == before.history  # their times too, so not computed again
    assert after.history[-1].rank == 8


def test_impossible_settings_fail_with_their_reason(bench):
    (run,) = bench.start("", [request(window=(-5.0, -4.0))])
    assert (ended(run).status, "window" in run.state().reason) == ("failed", True)


def test_positions_are_visible_and_a_sweep_takes_turns_with_single_runs(bench):
    (busy,) = bench.start("", [endless()])
    has_levels(busy)
    points = [replace(request(rank=rank), point=SweepPoint("s", ("rank",), (rank,))) for rank in (2, 3, 4)]
    sweep = bench.start("", points)
    (single,) = bench.start("", [request(rank=2)])
    assert [bench.queue.position(run.folder) for run in (busy, *sweep, single)] == [None, 1, 2, 4, 3]
    bench.cancel("", sweep[1])
    bench.cancel("", busy)
    assert (busy.state().status, len(busy.state().snapshot.levels)) == ("cancelled", 4)
    assert [ended(run).status for run in (*sweep, single)] == [
        "finished",
        "cancelled",
        "finished",
        "finished",
    ]


def test_a_killed_worker_interrupts_its_run_and_is_replaced(bench):
    (run,) = bench.start("", [endless()])
    has_levels(run)
    process = psutil.Process(json.loads(run.folder.claim_file.read_text())["process"])
    assert process.ppid() == os.getpid()
    process.kill()
    assert (ended(run).status, len(run.state().snapshot.levels)) == ("interrupted", 4)
    assert ended(bench.start("", [request(rank=2)])[0]).status == "finished"


def test_rename_export_import_and_delete(bench):
    (run,) = bench.start("", [request(rank=2)])
    state = ended(run)
    bench.rename("", run, "  =SUM(A1) *b* ")
    with pytest.raises(InputError, match="empty"):
        bench.rename("", run, " ")
    copy = bench.import_run("", export_run(bench.store.get(run.id)).encode(), "file")
    bench.delete("", run)
    assert (bench.store.get(run.id), run.folder.path.exists()) == (None, False)
    assert (copy.entry.name, copy.state()) == ("=SUM(A1) *b* (2)", state)


def test_deleting_a_running_run_stops_it_and_leaves_nothing(bench):
    (run,) = bench.start("", [endless()])
    has_levels(run)
    bench.delete("", run)
    assert (bench.queue.folders(), run.folder.path.exists()) == (set(), False)


def test_a_command_line_run_can_be_cancelled_but_its_folder_is_never_deleted(bench, tmp_path):
    with start_recording(tmp_path / "out", JOB) as recording:
        run = bench.add_folder(tmp_path / "out")
        bench.cancel("", run)
        assert recording.cancelled()
        recording.write(snapshot("cancelled"))
    bench.delete("", run)
    assert (bench.store.get(run.id), run.state().status) == (None, "cancelled")


def test_visitors_own_their_runs_and_share_identical_computations(classroom, tmp_path):
    room = classroom(queued_runs=2)
    (first,), (second,) = room.start("a", [endless()]), room.start("b", [endless()])
    assert first.folder == second.folder and first.id != second.id
    assert (room.runs("a"), room.runs("b"), room.runs("")) == ([first], [second], [])
    for act in (room.cancel, room.delete, lambda visitor, run: room.rename(visitor, run, "mine")):
        with pytest.raises(InputError, match="someone else's"):
            act("b", first)
    with pytest.raises(InputError, match="2 unfinished runs"):
        room.start("a", [endless(1), endless(2)])
    with pytest.raises(InputError, match="does not open folders"):
        room.add_folder(tmp_path)

    has_levels(first)
    room.cancel("a", first)
    assert (room.store.get(first.id).state().status, second.state().status) == ("cancelled", "running")
    room.cancel("b", second)
    assert second.state().status == "cancelled"

    (done,) = room.start("a", [request(rank=2)])
    ended(done)
    (again,) = room.start("b", [request(rank=2)])
    room.delete("a", done)
    assert (again.folder, again.state().status) == (done.folder, "finished")


@pytest.mark.parametrize(
    ("limits", "cause"), [({"run_seconds": 0.5}, "time cap"), ({"run_megabytes": 20}, "memory cap")]
)
def test_a_run_past_a_cap_is_stopped(classroom, limits, cause):
    room = classroom(**limits)
    (run,) = room.start("a", [endless()])
    wait_until(lambda: not room.queue.folders())
    assert (run.state().status, cause in run.state().reason) == ("interrupted", True)
    with pytest.raises(InputError, match="this server allows"):
        room.check_cost(Cost(seconds=2.0, bytes=30 * 2**20))


def test_a_full_store_drops_old_runs_and_then_refuses(classroom, bench):
    (run,) = bench.start("", [request(rank=2)])
    ended(run)
    exported = export_run(run).encode()
    room = classroom(store_megabytes=2.5 * len(exported) / 2**20)
    old, recent = (room.import_run("a", exported, "file") for _ in range(2))
    with pytest.raises(InputError, match="store is full"):
        room.import_run("b", exported, "file")
    room.store.put(replace(old.entry, imported=time.time() - 25 * 3600), old.id)
    newest = room.import_run("b", exported, "file")
    assert ([kept.id for kept in room.store.runs()], old.folder.path.exists()) == (
        [newest.id, recent.id],
        False,
    )
