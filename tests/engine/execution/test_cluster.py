"""A real Dask scheduler and real worker processes, all on loopback."""

import json
import re
import socket
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest
from distributed import Client, LocalCluster

from cpmsbii import InputError, Settings, load, solve
from tests.conftest import ROOT
from tests.engine.tools import column, finish

ASKED = {"levels": 12, "rank": 12}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    scheduler = LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False}
    )
    command = [
        sys.executable,
        "-m",
        "distributed.cli.dask_worker",
        scheduler.scheduler_address,
        "--nthreads=1",
    ]
    command += ["--no-nanny", "--no-dashboard", "--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
    command += [f"--local-directory={tmp_path_factory.mktemp('dask')}"]
    workers = [subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL) for _ in range(2)]
    try:
        with Client(scheduler) as client:
            client.wait_for_workers(2, timeout=120)
            yield scheduler.scheduler_address, workers, client
    finally:
        for worker in workers:
            worker.kill()
            worker.wait()
        scheduler.close()


def test_the_paper_scheme_gives_the_same_levels_and_sends_each_hamiltonian_once(cluster):
    address, _, client = cluster
    problem = load("fermi-resonance").problem

    def hamiltonians_held():
        held = client.run(lambda dask_worker: [name for name in dask_worker.plugins if "operator" in name])
        return [len(names) for names in held.values()]

    for snapshot in solve(problem, Settings("paper", **ASKED), workers=address):
        if snapshot.history and snapshot.status == "running":
            assert hamiltonians_held() == [3, 3]  # two in modals for the rough model, and one harmonic
    assert hamiltonians_held() == [0, 0]
    assert column(snapshot) == pytest.approx(column(finish(problem, scheme="paper", **ASKED)), abs=1e-6)


def test_a_curvilinear_spectrum_is_the_same(cluster):
    job = load(ROOT / "benchmarks" / "exact" / "nh3.csv").spectrum_job(rank=6)
    remote, local = (finish(job.problem, workers=each, **vars(job.settings)) for each in (cluster[0], 1))
    assert remote.model.set_aside and column(remote) == pytest.approx(column(local), abs=1e-6)


def test_the_levels_survive_the_loss_of_a_worker(cluster):
    address, workers, client = cluster
    problem = load("acetonitrile").problem
    for snapshot in solve(problem, Settings(**ASKED), workers=address):
        if snapshot.history and snapshot.status == "running":
            workers[0].kill()
    assert (snapshot.status, client.scheduler_info()["n_workers"]) == ("finished", 1)
    assert column(snapshot) == pytest.approx(column(finish(problem, **ASKED)), abs=1e-6)


def test_an_address_that_is_none_is_explained():
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        solve(load("henon-heiles").problem, workers="nonsense://127.0.0.1:1")


def recipe_commands():
    return re.findall(
        r"dask (?:scheduler|worker) [^&]*", (ROOT / "docs" / "production.md").read_text("utf-8")
    )


def test_every_recipe_names_its_addresses():
    """Dask's HTTP server listens on all interfaces otherwise, even without a dashboard."""
    commands = recipe_commands()
    assert len(commands) == 4
    assert all("--host " in command and "--dashboard-address 127.0.0.1:0" in command for command in commands)


@pytest.fixture
def cluster_by_the_recipe(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    commands = recipe_commands()[:2]
    for command in commands:
        assert "--host 127.0.0.1" in command and "--dashboard-address 127.0.0.1:0" in command
    processes = [
        psutil.Popen(
            [sys.executable, "-m", *command.replace("8786", port).split()],
            cwd=ROOT,
            stderr=subprocess.DEVNULL,
        )
        for command in commands
    ]
    try:
        with Client(f"tcp://127.0.0.1:{port}", timeout=120, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
        processes += processes[1].children(recursive=True)
        yield f"tcp://127.0.0.1:{port}", processes
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        psutil.wait_procs(processes, timeout=10)


@pytest.mark.parametrize("end", ["kill", "terminate"])
def test_the_recipe_stays_on_loopback_and_a_lost_scheduler_is_explained(cluster_by_the_recipe, tmp_path, end):
    address, processes = cluster_by_the_recipe
    command = [sys.executable, "-m", "cpmsbii", "run", "--json", "--output", tmp_path / "run", "--resume"]
    asked = ["acetonitrile", "--levels=12", "--rank=30", "--blocks=5", "--scheduler", address]
    with psutil.Popen(
        command + asked, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        while "s left" not in (line := run.stderr.readline()):
            assert line
        run.suspend()  # or it could finish first
        sockets = [each for process in (*processes, run) for each in process.net_connections()]
        getattr(processes[0], end)()
        run.resume()
        printed, complaints = run.communicate(timeout=300)
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    assert (run.returncode, json.loads(printed)["status"]) == (1, "failed")
    messages = [line for line in complaints.splitlines() if not re.match(r" *\d+%", line)]
    assert [f"scheduler at {address} was lost" in message for message in messages] == [True], complaints
    assert json.loads(subprocess.check_output(command, cwd=ROOT))["status"] == "finished"
