"""Job files carry a molecule's rotation, dipoles, geometry and species."""

import time
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import Dipoles, Geometry, Rotation
from cpmsbii.runs.store.job import Job, job_text, parse_job

PLAIN = """\
format = "cpmsbii-job"
version = 1

[force_field]
frequencies = [1340.0, 670.0]
terms = '1 2 2 -50.0'
"""
WHOLE = (
    PLAIN.replace("version = 1", "version = 2")
    + """\
species = ["A1", "B2"]
rotation = { constants = [9.5, 1.25, 0], zetas = "2 1 2 0.75" }
dipoles = { terms = "2 1 0 0 0.5" }

[force_field.geometry]
elements = ["H"]
masses = [1.5]
positions = "1 0 0 2"
displacements = '''
1 1 0.25 0 0
2 1 0 0.5 0
'''
"""
)


def properties(job):
    force_field = job.problem.force_field
    return force_field.rotation, force_field.dipoles, force_field.geometry, force_field.species


def test_the_keys_as_written_by_hand():
    assert properties(parse_job(PLAIN, "job.toml")) == (None, None, None, ())
    assert properties(parse_job(WHOLE, "job.toml")) == (
        Rotation((9.5, 1.25, 0), {(1, 0, 1): 0.75}),
        Dipoles({(0, 1): (0, 0, 0.5)}),
        Geometry(("H",), (1.5,), ((0, 0, 2),), (((0.25, 0, 0),), ((0, 0.5, 0),))),
        ("A1", "B2"),
    )


def test_a_molecule_of_72_modes_comes_back_exactly_and_quickly():
    modes, atoms, draw = 72, 26, np.random.default_rng(0).random
    monomials = {
        tuple(sorted((k, k, m)))[3 - order :] for k, m, order in product(range(72), range(72), (1, 2, 3))
    }
    force_field = ForceField(
        tuple(100 + 3000 * draw(modes)),
        rotation=Rotation(
            draw(3), {(axis, *pair): draw() for axis in range(3) for pair in combinations(range(modes), 2)}
        ),
        dipoles=Dipoles({monomial: draw(3) for monomial in monomials}),
        geometry=Geometry(("C",) * atoms, 1 + draw(atoms), draw((atoms, 3)), draw((modes, atoms, 3))),
        species=("Σg⁺", 'A"') * 36,
    )
    job = Job(Problem(force_field), Settings())
    text = job_text(job)
    begin = time.process_time()
    again = parse_job(text, "job.toml")
    assert time.process_time() - begin < 2
    assert (again, properties(again), text.isascii()) == (job, properties(job), True)


def test_a_preset_that_was_given_properties_is_written_out():
    job = parse_job('format = "cpmsbii-job"\nversion = 1\npreset = "oscillators-64"', "job.toml")
    force_field = replace(job.problem.force_field, dipoles=Dipoles({}))
    job = replace(job, problem=replace(job.problem, force_field=force_field))
    assert properties(parse_job(job_text(job), "job.toml")) == (None, Dipoles({}), None, ())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 1 2 0.75", "4 1 2 0.75", "Row 1 of zetas, '4 1 2 0.75', needs an axis from 1 to 3"),
        ("2 1 2 0.75", "2 2 1 0.75", "the lower mode first"),
        ("[9.5, 1.25, 0]", "[9.5]", "three finite numbers"),
        ("zetas =", "zeta =", r"Unknown key 'zeta' in \[force_field.rotation\]"),
        ("2 1 0 0 0.5", "0 0 0.5", "Row 1 of terms.* three components"),
        ('{ terms = "2 1 0 0 0.5" }', "3", "dipoles must be a table"),
        ('["H"]', '["<b>"]', "each atom's symbol"),
        ("[1.5]", "[]", "a positive mass"),
        ("2 1 0 0.5 0", "1 1 0 0.5 0", "Row 2 of displacements.* repeats"),
        ("2 1 0 0.5 0", "", "displacements has 1 rows, but 2 are needed"),
        ('["A1", "B2"]', '["A1"]', "each of the 2 modes"),
    ],
)
def test_a_bad_value_is_refused(old, new, message):
    with pytest.raises(InputError, match=f"job.toml: .*{message}"):
        parse_job(WHOLE.replace(old, new), "job.toml")
