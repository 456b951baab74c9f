"""What a block over the vectors shows: the levels, and whatever they still lack."""

from dataclasses import dataclass, replace

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.configurations import start_count, without_known
from cpmsbii.engine.operator.hamiltonian import sketch_in_modal_basis
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.adaptive.modal_basis import ModalBasis
from cpmsbii.engine.schemes.adaptive.spectrum import Spectrum, extract_spectrum
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.steps.assignment import levels_exciting
from cpmsbii.engine.steps.basis import EDGE, edge_functions, truncation_errors
from cpmsbii.engine.steps.composition import amplitudes, inspect_vectors
from cpmsbii.engine.steps.correction import Resolvent, residual_moments
from cpmsbii.engine.steps.projection import EMPTY, Extension, tile_task
from cpmsbii.engine.steps.task_costs import TaskCosts

_RESIDUAL_MODALS = 4  # the correction sees this many modals beyond those in use
_INSPECTED_TOGETHER = 8
_PARTNER_WEIGHT = 0.02
_CAUTIOUS_REPEATS = 2  # each brings higher neighbours, which allowing for the worst would never clear


@dataclass(frozen=True)
class BlockResult:
    """`weights` is (configurations, wanted levels), and the truncation errors are (wanted levels, modes).

    `missing` are states that should have a vector: they might fall into the range, or mix into its levels.
    """

    spectrum: Spectrum
    wanted: slice
    top: float
    configurations: Integers
    weights: Floats
    basis_errors: Floats
    modal_errors: Floats
    missing: Integers
    large_amplitude: np.ndarray

    def below(self, stop: int) -> "BlockResult":
        """The same, of the wanted levels below number `stop` only."""
        if stop >= self.wanted.stop:
            return self
        count = stop - self.wanted.start
        return replace(
            self,
            wanted=slice(self.wanted.start, stop),
            top=float(self.spectrum.energies[stop - 1]),
            weights=self.weights[:, :count],
            basis_errors=self.basis_errors[:count],
            modal_errors=self.modal_errors[:count],
            missing=self.missing[:0],
            large_amplitude=self.large_amplitude[:count],
        )


def project_and_correct(
    monitor: Monitor, stage: str, plan: Plan, state: AdaptiveState, modal_basis: ModalBasis
) -> Live[BlockResult]:
    """Project, correct and inspect the vectors, all side by side."""
    assert modal_basis.survey
    mean_field, hamiltonian, count = modal_basis.mean_field, modal_basis.hamiltonian, len(state.vectors)
    costs, basis = TaskCosts.of(plan.model.chain, state.active), state.start_vectors() + state.vectors
    span, shifts = state.cap - state.ground, state.shifts - hamiltonian.constant
    resolvent = Resolvent.fitted(mean_field, span)
    extension = Extension(EMPTY, basis, state.active, costs)
    decays, inspections = resolvent.decays(mean_field), _inspections(state, mean_field)
    residuals = [] if plan.sketch else _residual_tasks(state, decays, shifts, costs)
    results = yield from monitor.run(stage, hamiltonian, inspections + residuals + extension.tasks)
    inspected, results = results[: len(inspections)], results[len(inspections) :]
    projection = extension.assemble(results[len(residuals) :])
    if plan.sketch:
        moments, inside = yield from _sketched_residuals(monitor, stage, plan, state, mean_field, decays)
    else:
        moments = np.array(results[:count])
        inside = projection.hamiltonian[:count, count:] - shifts * projection.overlap[:count, count:]
    excitations = mean_field.excitation(state.quanta)
    # Like σ, the unperturbed energy of a vector above the wanted levels is capped.
    corrections = resolvent.second_order(moments, inside, excitations, np.minimum(excitations, span))
    known = _wanted(plan, state.last_energies)
    spectrum = extract_spectrum(projection, basis, corrections, modal_basis, state, known)

    wanted = _wanted(plan, spectrum.energies)
    top = (
        float(spectrum.energies[wanted.stop - 1])
        if plan.settings.levels
        else plan.window_at(spectrum.energies[0])[1]
    )
    populations, leading = map(np.concatenate, zip(*inspected, strict=True))
    others = without_known(leading, state.quanta)
    weights = (amplitudes(state.offsets, others, state.vectors) @ spectrum.coefficients[count:, wanted]) ** 2
    mixing = weights.max(axis=1, initial=0.0) > _PARTNER_WEIGHT
    partners = others[mixing & (mean_field.excitation(others) < 1.5 * (top - state.ground))]
    shortfall = 0 if plan.settings.levels else max(start_count(wanted.stop) - count, 0)
    spare = modal_basis.survey.neighbours[: max(shortfall, count // 8 + 1 if state.strained.any() else 0)]
    intruders = others[:0]
    if state.block > 0:  # before that the energies are too rough to judge by
        cautious = state.repeats < _CAUTIOUS_REPEATS
        intruders = modal_basis.survey.intruders(spectrum.energies, top, plan.model.mean_frequency, cautious)
    shares = spectrum.shares[:, wanted].T
    configurations = np.vstack([state.quanta, others])
    weights = np.vstack([spectrum.amplitudes[:, wanted] ** 2, weights])
    return BlockResult(
        spectrum,
        wanted,
        top,
        configurations,
        weights,
        shares @ truncation_errors(plan.model, state.basis, populations[..., :EDGE]),
        shares
        @ truncation_errors(plan.model, state.active, populations[..., EDGE:])
        * (state.active < state.basis),
        without_known(np.vstack([intruders, partners, spare]), state.quanta),
        levels_exciting(configurations, weights, plan.surface.large_amplitude),
    )


def _wanted(plan: Plan, energies: Floats) -> slice:
    if plan.settings.levels:
        return slice(0, plan.settings.levels)
    low, high = plan.window_at(energies[0]) if len(energies) else plan.window
    return slice(int(np.searchsorted(energies, low)), int(np.searchsorted(energies, high, side="right")))


def _residual_tasks(state: AdaptiveState, decays: Floats, shifts: Floats, costs: TaskCosts) -> list[Task]:
    sizes = np.minimum(state.active + _RESIDUAL_MODALS, state.basis)
    seconds_by_rank = {rank: costs.correction(rank) for rank in {vector.rank for vector in state.vectors}}
    return [
        Task(
            residual_moments,
            (sizes, vector, decays, shift, seconds_by_rank[vector.rank]),
            seconds_by_rank[vector.rank],
        )
        for vector, shift in zip(state.vectors, shifts.tolist(), strict=True)
    ]


def _sketched_residuals(
    monitor: Monitor, stage: str, plan: Plan, state: AdaptiveState, mean_field: MeanField, decays: Floats
) -> Live[tuple[Floats, Floats]]:
    """The residuals' moments and their parts inside Π. Both must come from one operator, or they differ."""
    assert plan.sketch
    hamiltonian = sketch_in_modal_basis(mean_field, *plan.sketch)
    costs, shifts = TaskCosts.of(plan.correction_chain, state.active), state.shifts - hamiltonian.constant
    tile = tile_task(state.start_vectors(), state.vectors, False, state.active, costs)
    tasks = [tile, *_residual_tasks(state, decays, shifts, costs)]
    (overlap, coupling), *moments = yield from monitor.run(stage, hamiltonian, tasks)
    return np.array(moments), coupling - shifts * overlap


def _inspections(state: AdaptiveState, mean_field: MeanField) -> list[Task]:
    """They watch each mode's highest harmonic functions, and then its highest modals in use."""
    identities = [np.eye(size) for size in mean_field.basis]
    edges = np.hstack(
        [edge_functions(mean_field.modals, state.basis), edge_functions(identities, state.active)]
    )
    return [
        Task(inspect_vectors, (state.vectors[low : low + _INSPECTED_TOGETHER], edges), 1e-3)
        for low in range(0, len(state.vectors), _INSPECTED_TOGETHER)
    ]
