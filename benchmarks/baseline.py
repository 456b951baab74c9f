"""What the paper's own runs would take as its equations stand, in plain NumPy on one core.

That is hours, so one sweep and a few matrix elements are timed, and multiplied by their counts.
"""

import time

import numpy as np

import cpmsbii
from cpmsbii.engine.execution.workers import use_one_blas_thread
from cpmsbii.engine.schemes.paper.defaults import FIRST_INVERSES
from cpmsbii.jobs.planning import make_plan
from tests.engine import literal

_ELEMENTS_TIMED = 3


def literal_seconds(preset: str) -> float:
    use_one_blas_thread()
    job = cpmsbii.load(preset).job(scheme="paper")
    plan = make_plan(job.problem, job.settings)
    rank, inverses, blocks, (first, later) = plan.parameters
    random = np.random.default_rng(0)
    vector = [random.uniform(0.1, 0.5, (size, rank)) for size in plan.basis]
    terms = literal.sum_of_products(job.problem.force_field, plan.basis, plan.window[0])

    began = time.perf_counter()
    literal.cpii(terms, vector)
    solve = time.perf_counter() - began
    began = time.perf_counter()
    for _ in range(_ELEMENTS_TIMED):
        literal.matrix_element(terms, vector, vector)
    element = (time.perf_counter() - began) / _ELEMENTS_TIMED

    vectors = first + (blocks - 1) * later
    return (first * FIRST_INVERSES + (vectors - first) * inverses) * solve + vectors * (
        vectors + 1
    ) / 2 * element
