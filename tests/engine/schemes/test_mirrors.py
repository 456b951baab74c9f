"""Whole runs on symmetric force fields, and on those that noise makes only nearly so."""

from dataclasses import replace

import numpy as np
import pytest

from cpmsbii import ForceField, Problem, Settings
from cpmsbii.jobs.planning import make_plan
from tests.engine.tools import column, exact, finish
from tests.random_fields import mirrored_problem

TEN_MODES = (1, 2, 0, 3, 1, 0, 2, 3, 0, 0)


def noisy_problem(noise):
    """Its two lowest fundamentals, of different species, are nearly degenerate."""
    field = mirrored_problem(3, TEN_MODES, 2, noise).force_field
    frequencies = (700.0, 700.0, *field.frequencies[2:])
    return Problem(ForceField(frequencies, field.terms), (3, 3, *[2] * 8))


@pytest.mark.parametrize(("species", "images"), [((1, 0, 1, 0), 2), ((1, 2, 3, 1), 4), ((1, 2, 4, 7), 8)])
def test_levels_agree_with_dense_diagonalisation(species, images):
    problem = mirrored_problem(1, species, 5)
    snapshot, expected = finish(problem, levels=12, quality="precise"), exact(problem, 12)
    assert snapshot.model.mirror_images == images
    assert column(snapshot) == pytest.approx(expected, rel=3e-6)
    assert (column(snapshot, "variational") >= expected * (1 - 1e-10)).all()


def test_images_do_the_work_of_a_higher_rank():
    symmetric, broken = (mirrored_problem(2, (1, 2, 3, 0, 1, 2), 3, noise) for noise in (0.0, 1e-6))
    runs = [finish(problem, levels=6, rank=6) for problem in (symmetric, broken)]
    assert [run.model.mirror_images for run in runs] == [4, 1]
    with_images, without = (np.mean(column(run, "variational") - exact(symmetric, 6)) for run in runs)
    assert 0 < with_images < without / 3


def test_noise_keeps_the_images_and_still_splits_a_degenerate_pair():
    clean = noisy_problem(0.0)
    gap = np.diff(exact(clean, 3))[1]
    first, second, *rest = clean.force_field.frequencies
    tuned = min(
        (replace(clean.force_field, frequencies=(first + step, second, *rest)) for step in (gap, -gap)),
        key=lambda field: np.diff(exact(replace(clean, force_field=field), 3))[1],
    )
    problem = replace(clean, force_field=replace(tuned, terms={**tuned.terms, (0, 1): 0.6}))
    snapshot, expected = finish(problem, levels=8, quality="precise"), exact(problem, 8)
    assert snapshot.model.mirror_images == 4
    assert expected[2] - expected[1] > 0.5
    assert column(snapshot) == pytest.approx(expected, abs=0.03)
    assert (np.abs(column(snapshot) - expected) <= column(snapshot, "uncertainty")).all()
    assert (column(snapshot, "variational") >= expected).all()


@pytest.mark.parametrize(("noise", "images"), [(0.002, 4), (0.2, 1)])
def test_only_weak_terms_count_as_noise(noise, images):
    problem = noisy_problem(noise)
    snapshot, expected = finish(problem, levels=8), exact(problem, 8)
    assert snapshot.model.mirror_images == images
    assert np.mean(np.abs(column(snapshot) - expected) <= column(snapshot, "uncertainty")) >= 7 / 8


def test_a_very_high_rank_makes_do_with_fewer_images():
    problem = noisy_problem(0.0)
    images = [make_plan(problem, Settings(levels=2, rank=rank)).operator.images for rank in (50, 1000)]
    assert images == [4, 1]
