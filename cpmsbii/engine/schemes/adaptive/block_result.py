"""What a block over the vectors shows: the levels, and whatever they still lack."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.errors.basis import EDGE, NOTABLE_ERROR, edge_functions, truncation_errors
from cpmsbii.engine.errors.correction import Resolvent, residual_moments
from cpmsbii.engine.errors.tolerance import Needs
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.execution.workers import Task, in_runs
from cpmsbii.engine.operator.configurations import start_count, without_known
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.schemes.adaptive.corrected_levels import CorrectedLevels, corrected_levels
from cpmsbii.engine.schemes.adaptive.defaults import SPARE_MODALS
from cpmsbii.engine.schemes.adaptive.modal_basis import ModalBasis
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.tensors.assignment import levels_exciting
from cpmsbii.engine.tensors.composition import amplitudes, inspection_tasks
from cpmsbii.engine.tensors.projection import EMPTY, Extension, tile_task

_PARTNER_WEIGHT = 0.02
_BASIS_BAR = 2.0  # the estimate of a cut-off's error is rough, and more often too low


@dataclass(frozen=True)
class BlockResult:
    """`weights` is (configurations, wanted levels), and the truncation errors are (wanted levels, modes).

    `missing` are states that should have a vector: they might fall into the range, or mix into its levels.
    """

    corrected: CorrectedLevels
    wanted: slice
    top: float
    configurations: Integers
    weights: Floats
    basis_errors: Floats
    basis_floors: Floats  # what the bars hold of them
    modal_errors: Floats
    missing: Integers
    large_amplitude: np.ndarray

    @property
    def needs(self) -> Needs:
        corrected, levels = self.corrected, np.union1d(0, np.arange(self.wanted.start, self.wanted.stop))
        bars = np.maximum(corrected.uncertainties, corrected.transition_uncertainties)
        if self.wanted.start:
            bars[0] = min(bars[0], bars[levels[1:]].max(initial=0.0))  # it is not listed
        cure = np.maximum(corrected.rank_errors, corrected.transition_rank_errors)
        parts = -corrected.vector_corrections[:, None] * corrected.shares
        return Needs(bars[levels], np.minimum(cure, bars)[levels], parts[:, levels])

    def below(self, stop: int) -> "BlockResult":
        """The same, of the wanted levels below number `stop` only."""
        if stop >= self.wanted.stop:
            return self
        count = stop - self.wanted.start
        return replace(
            self,
            wanted=slice(self.wanted.start, stop),
            top=float(self.corrected.energies[stop - 1]),
            weights=self.weights[:, :count],
            basis_errors=self.basis_errors[:count],
            basis_floors=self.basis_floors[:count],
            modal_errors=self.modal_errors[:count],
            missing=self.missing[:0],
            large_amplitude=self.large_amplitude[:count],
        )


def project_and_correct(
    monitor: Monitor, stage: str, plan: LevelsPlan, state: AdaptiveState, modal_basis: ModalBasis
) -> Live[BlockResult]:
    """Project, correct and inspect the vectors, all side by side."""
    assert modal_basis.survey
    mean_field, hamiltonian, count = modal_basis.mean_field, modal_basis.hamiltonian, len(state.vectors)
    mirrors, basis = mean_field.mirrors, state.start_vectors() + state.vectors
    characters, span = mirrors.characters(state.quanta), state.cap - state.ground
    resolvent = Resolvent.fitted(mean_field, span)
    shifts = state.shifts - modal_basis.squared.hamiltonian.constant
    residuals = monitor.start(
        modal_basis.squared, _residual_tasks(plan, state, characters, resolvent.decays(mean_field), shifts)
    )
    costs = plan.costs(state.active)
    extension = Extension(EMPTY, basis, state.active, costs, np.tile(characters, (2, 1)))
    inspections = inspection_tasks(state.vectors, characters, _edges(state, mean_field), costs)
    results = yield from monitor.run(stage, hamiltonian, inspections + extension.tasks)
    inspected, projection = results[: len(inspections)], extension.assemble(results[len(inspections) :])
    coupling = projection.hamiltonian[:count, count:]
    if plan.sketch:
        # The moments and their parts inside Π must come from one operator, or they do not cancel.
        tile = tile_task(
            basis[:count], state.vectors, False, state.active, plan.correction_costs(state.active)
        )
        ((_, coupling),) = yield from monitor.run(stage, modal_basis.squared.hamiltonian, [tile])
        coupling *= mirrors.count * characters @ characters.T
    moments = np.vstack((yield from monitor.wait(stage, residuals)))
    inside = coupling - shifts * projection.overlap[:count, count:]
    excitations = mean_field.excitation(state.quanta)
    # Like σ, the unperturbed energy of a vector above the wanted levels is capped.
    corrections = resolvent.second_order(moments, inside, excitations, np.minimum(excitations, span))
    known = wanted_levels(plan, state.last_energies)
    corrected = corrected_levels(projection, basis, corrections, modal_basis, state, known)

    wanted = wanted_levels(plan, corrected.energies)
    top = (
        float(corrected.energies[wanted.stop - 1])
        if plan.settings.levels
        else plan.window_at(corrected.energies[0])[1]
    )
    populations, leading = map(np.concatenate, zip(*inspected, strict=True))
    others = without_known(leading, state.quanta)
    on_others = amplitudes(state.offsets, others, state.vectors, mirrors, characters)
    weights = (on_others @ corrected.coefficients[count:, wanted]) ** 2
    mixing = weights.max(axis=1, initial=0.0) > _PARTNER_WEIGHT
    partners = others[mixing & (mean_field.excitation(others) < 1.5 * (top - state.ground))]
    shortfall = 0 if plan.settings.levels else max(start_count(wanted.stop) - count, 0)
    spare = modal_basis.survey.neighbours[: max(shortfall, count // 8 + 1 if state.strained.any() else 0)]
    cautious = state.may_improve  # each repeat brings higher neighbours, which caution would never clear
    intruders = modal_basis.survey.intruders(corrected.energies, top, plan.operator.mean_frequency, cautious)
    shares = corrected.shares[:, wanted].T
    configurations = np.vstack([state.quanta, others])
    weights = np.vstack([corrected.amplitudes[:, wanted] ** 2, weights])
    basis_errors = corrected.shares.T @ truncation_errors(plan.operator, state.basis, populations[..., :EDGE])
    # A basis that the solver chose is part of its error. Beyond this bound the run warns instead.
    bound = 0.0 if plan.system.basis else NOTABLE_ERROR * plan.operator.mean_frequency
    basis_floors = np.minimum(_BASIS_BAR * basis_errors.sum(axis=1), bound)
    return BlockResult(
        replace(corrected, floors=corrected.floors + basis_floors),
        wanted,
        top,
        configurations,
        weights,
        basis_errors[wanted],
        basis_floors[wanted],
        shares
        @ truncation_errors(plan.operator, state.active, populations[..., EDGE:])
        * (state.active < state.basis),
        without_known(np.vstack([intruders, partners, spare]), state.quanta),
        levels_exciting(configurations, weights, plan.system.large_amplitude),
    )


def wanted_levels(plan: LevelsPlan, energies: Floats) -> slice:
    if plan.settings.levels:
        return slice(0, plan.settings.levels)
    low, high = plan.window_at(energies[0]) if len(energies) else plan.window
    return slice(int(np.searchsorted(energies, low)), int(np.searchsorted(energies, high, side="right")))


def _residual_tasks(
    plan: LevelsPlan, state: AdaptiveState, characters: Floats, decays: Floats, shifts: Floats
) -> list[Task]:
    sizes = np.minimum(state.active + SPARE_MODALS, state.basis)
    costs, tasks = plan.correction_costs(sizes), []
    seconds, pair_seconds = cache(costs.correction), costs.pair_correction()
    for part in in_runs([seconds(vector.rank) for vector in state.vectors]):
        arguments = (sizes, state.vectors[part], characters[part], decays, shifts[part], pair_seconds)
        tasks.append(
            Task(residual_moments, arguments, sum(seconds(each.rank) for each in state.vectors[part]))
        )
    return tasks


def _edges(state: AdaptiveState, mean_field: MeanField) -> Floats:
    """Each mode's highest harmonic functions, and then its highest modals in use."""
    identities = [np.eye(size) for size in mean_field.basis]
    return np.hstack(
        [edge_functions(mean_field.modals, state.basis), edge_functions(identities, state.active)]
    )
