"""The files under version_2/ stand for what users have stored. They are never rewritten."""

import shutil
from pathlib import Path

import pytest

from cpmsbii.runs.store.archive import read_archive
from cpmsbii.runs.store.job import read_job
from tests.engine.tools import column, finish

VERSION_2 = Path(__file__).parents[1] / "version_2"


def test_a_job_an_export_and_a_checkpoint_open_and_agree(tmp_path):
    job = read_job(VERSION_2 / "job.toml")
    assert (job.settings.states, job.problem.force_field.rotation.zetas) == (("2ν1",), {(2, 0, 1): 0.5})
    _, exported, _, state = read_archive((VERSION_2 / "spectrum.cpmsbii.json").read_bytes(), "export")
    assert (exported, exported.problem.force_field.dipoles) == (job, job.problem.force_field.dipoles)
    assert (state.snapshot.model.surface, len(state.snapshot.fundamentals)) == ("completed", 2)
    checkpoint = shutil.copy(VERSION_2 / "checkpoint.npz", tmp_path)
    resumed = finish(job.problem, checkpoint=checkpoint, **vars(job.settings))
    for name in ("energy", "intensity"):
        assert column(resumed, name)[:3] == pytest.approx(column(state.snapshot, name)[:3], abs=0.05)
