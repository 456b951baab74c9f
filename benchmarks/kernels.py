"""Each kernel's arithmetic rate on one core, as a share of this machine's matrix-product rate."""

import time
import timeit
from collections.abc import Iterator

import numpy as np

import cpmsbii
from cpmsbii.engine.errors.correction import Resolvent, residual_moments
from cpmsbii.engine.execution.workers import Task, use_one_blas_thread
from cpmsbii.engine.operator.hamiltonian import in_modal_basis
from cpmsbii.engine.operator.squared import squared_in_modal_basis
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.schemes.adaptive.state import active_modals
from cpmsbii.engine.tensors.deflated_solve import LARGEST_NORM, BlockSetup, solve_at_rank
from cpmsbii.engine.tensors.projection import project_tile
from cpmsbii.engine.tensors.tensor import CPVector
from cpmsbii.jobs.planning import make_plan

_SOLVES = 8


def matrix_product_rate() -> float:
    """Floating-point operations a second."""
    use_one_blas_thread()
    matrix = np.random.default_rng(0).random((1200, 1200))
    return 2 * len(matrix) ** 3 / min(timeit.repeat(lambda: matrix @ matrix, number=1, repeat=4))


def kernel_rates(preset: str, rank: int) -> Iterator[tuple[str, float]]:
    """Only useful operations count: two for each multiply-add, and none for padding or copying."""
    job = cpmsbii.load(preset).job()
    plan = make_plan(job.problem, job.settings)
    assert isinstance(plan, LevelsPlan)
    hamiltonian, quanta = in_modal_basis(plan.mean_field), plan.candidates[: plan.parameters[3][0]]
    mirrors, squared = hamiltonian.mirrors, squared_in_modal_basis(plan.mean_field)
    quanta = quanta[mirrors.species(quanta) == 0]
    characters = mirrors.characters(quanta[0])
    sizes, slots = active_modals(quanta, hamiltonian.sizes), hamiltonian.slot_counts
    groups_before = hamiltonian.forward.groups[hamiltonian.bonds[1:]].astype(np.int64)
    groups, entries = (
        np.diff(groups_before),
        np.diff(hamiltonian.forward.entries[groups_before].astype(np.int64)),
    )
    chain, pairs = float((entries + groups).sum()), mirrors.count * rank * (rank + 1) / 2

    ground, top = float(plan.estimates[0]), float(plan.estimates[plan.levels - 1])
    block = BlockSetup(
        quanta, sizes, ground, top, plan.operator.mean_frequency, _SOLVES, 1, (0, 0), LARGEST_NORM
    )
    sweeps = Task(
        solve_at_rank, (block, 3, CPVector.product(quanta[3], hamiltonian.offsets), rank, ground, 1e-3), 0.0
    )
    vector = sweeps.run(hamiltonian).vector
    # For each basis function: factorise, assemble, three products, two substitutions, the new matrices.
    operators = slots * (1 + mirrors.flips.any(axis=1))
    local = sizes * (rank**3 / 6 + rank**2 * (operators + 1.5 + 3 * (operators - 2) + 2))
    decays = Resolvent.fitted(plan.mean_field, top - ground).decays(plan.mean_field)
    doubled = entries @ np.diff(hamiltonian.bonds)[:-1] + groups @ (entries + groups)
    layers = (squared.products.steps if squared.products else doubled) + slots**2 @ sizes
    work = {
        "sweep": (
            sweeps,
            _SOLVES * (local.sum() + pairs * (3 * chain + len(sizes) * len(quanta) / mirrors.count)),
        ),
        "projection": (
            Task(project_tile, ([vector] * 8, [vector] * 8, False, sizes, 128, characters), 0.0),
            mirrors.count * (8 * rank) ** 2 * (chain + slots @ sizes),
        ),
        "correction": (
            Task(residual_moments, (sizes, [vector], characters[None], decays, np.zeros(1), 1e-6), 0.0),
            len(decays) * pairs * layers,
        ),
    }
    for name, (task, multiply_adds) in work.items():
        times = []
        for _ in range(5):
            began = time.perf_counter()
            task.run(squared if task.function is residual_moments else hamiltonian)
            times.append(time.perf_counter() - began)
        yield name, 2 * float(multiply_adds) / min(times)
