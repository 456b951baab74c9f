"""The ways of saying what is wanted."""

import json
from dataclasses import asdict

import numpy as np
import pytest

import cpmsbii
from cpmsbii import InputError, Problem, Settings, load
from tests.engine.tools import column, exact, finish


def test_numpy_integers_are_whole_numbers():
    three = np.int64(3)
    given = Settings(
        levels=three, rank=np.int32(4), seed=np.uint8(1), shifts=np.array([9]), window=np.arange(2)
    )
    assert given == Settings(levels=3, rank=4, seed=1, shifts=(9,), window=(0.0, 1.0))
    assert json.loads(json.dumps(asdict(given)))["shifts"] == [9]
    assert Settings(shifts=three).shifts == (3,)
    source = load("oscillators-64", modes=three, basis=np.int64(5), freeze=np.int64(1))
    assert source.problem.basis == Problem(source.problem.force_field, np.int64(5)).basis == (5, 5)
    assert len(cpmsbii.run("fermi-resonance", levels=three, workers=np.int64(1)).levels) == 3
    with pytest.raises(InputError, match="whole number"):
        Settings(levels=np.float64(2.5))


@pytest.mark.parametrize("scheme", ["adaptive", "paper"])
@pytest.mark.parametrize(("transitions", "indices"), [((0, 1400), [0, 1, 2, 3]), ((1300, 1350), [2])])
def test_a_window_from_the_ground_state(scheme, transitions, indices):
    problem = load("fermi-resonance").problem
    snapshot, energies = finish(problem, scheme=scheme, transitions=transitions), exact(problem, 4)
    assert list(column(snapshot, "index")) == indices
    assert column(snapshot) == pytest.approx(energies[indices], abs=0.05)
    assert snapshot.window == pytest.approx(energies[0] + transitions, abs=0.05)


def test_a_window_is_given_one_way_only():
    with pytest.raises(InputError, match="not both"):
        Settings(window=(1, 2), transitions=(1, 2))
