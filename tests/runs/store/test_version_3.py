"""The files under version_3/ stand for what users have stored. They are never rewritten."""

import shutil
from pathlib import Path

import pytest

from cpmsbii.runs.store.archive import read_archive
from cpmsbii.runs.store.job import read_job
from tests.engine.tools import column, exact, finish

VERSION_3 = Path(__file__).parents[1] / "version_3"


def test_a_job_an_export_and_a_checkpoint_open_and_agree(tmp_path):
    job = read_job(VERSION_3 / "job.toml")
    assert (job.settings.tolerance, job.settings.time_limit) == (0.05, 30.0)
    _, exported, _, state = read_archive((VERSION_3 / "levels.cpmsbii.json").read_bytes(), "export")
    assert (exported, state.snapshot.tolerance_reached, state.snapshot.model.mirror_images) == (job, True, 2)
    assert 0 < state.snapshot.levels[1].transition_uncertainty <= 0.05
    checkpoint = shutil.copy(VERSION_3 / "checkpoint.npz", tmp_path)
    resumed = finish(job.problem, checkpoint=checkpoint, **vars(job.settings))
    assert resumed.history[0] == state.snapshot.history[0]
    assert column(resumed) == pytest.approx(exact(job.problem, 3), abs=0.05)
