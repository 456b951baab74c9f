"""A real Dask scheduler and real worker processes, all on loopback."""

import subprocess
import sys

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
        held = client.run(lambda dask_worker: [name for name in dask_worker.plugins if "hamiltonian" in name])
        return [len(names) for names in held.values()]

    for snapshot in solve(problem, Settings("paper", **ASKED), workers=address):
        if snapshot.history and snapshot.status == "running":
            assert hamiltonians_held() == [2, 2]  # one in modals for the rough model, and one harmonic
    assert hamiltonians_held() == [0, 0]
    assert column(snapshot) == pytest.approx(column(finish(problem, scheme="paper", **ASKED)), abs=1e-6)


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
