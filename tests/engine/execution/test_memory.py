"""A run that cannot fit is refused before it starts."""

import subprocess
import sys

import pytest

from cpmsbii import InputError, Settings, load, solve
from cpmsbii.engine.execution import memory
from tests.conftest import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="control groups and ulimit are Linux's")


def confine(monkeypatch, folder, own_group, limit_file, size):
    (folder / "own").write_text(f"3:cpu:/elsewhere\n{own_group}\n")
    (folder / limit_file).parent.mkdir(parents=True)
    (folder / limit_file).write_text(f"{size}\n")
    monkeypatch.setattr(memory, "_OWN_GROUPS", folder / "own")
    monkeypatch.setattr(memory, "_GROUP_FOLDER", folder)


@pytest.mark.parametrize(
    ("own_group", "limit_file"),
    [("0::/batch/job/step", "batch/job/memory.max"), ("4:memory:/job", "memory/job/memory.limit_in_bytes")],
)
def test_a_control_group_and_the_number_of_workers_count(monkeypatch, tmp_path, own_group, limit_file):
    confine(monkeypatch, tmp_path, own_group, limit_file, 3_000_000_000)
    problem, settings = load("acetonitrile").problem, Settings(levels=50, rank=600)
    solve(problem, settings, workers=1).close()
    with pytest.raises(InputError, match=r"control group leaves.*number of workers"):
        solve(problem, settings, workers=64)


def test_under_ulimit_the_command_exits_with_2():
    command = (
        f"ulimit -v 3000000; exec '{sys.executable}' -m cpmsbii run acetonitrile --rank 1500 --workers 2"
    )
    done = subprocess.run(["sh", "-c", command], capture_output=True, encoding="utf-8", cwd=ROOT)
    assert done.returncode == 2
    assert "ulimit -v leaves" in done.stderr
