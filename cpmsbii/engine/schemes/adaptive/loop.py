"""The outer loop of the adaptive scheme."""

from copy import copy

import numpy as np

from cpmsbii.arrays import Integers
from cpmsbii.engine import notices
from cpmsbii.engine.execution.checkpoint import Checkpoint, Saved
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.configurations import start_count
from cpmsbii.engine.operator.mean_field import solve_mean_field
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.adaptive.block_result import BlockResult, project_and_correct
from cpmsbii.engine.schemes.adaptive.growth import supply_what_is_lacking
from cpmsbii.engine.schemes.adaptive.modal_basis import ModalBasis
from cpmsbii.engine.schemes.adaptive.report import publish_levels, verdict_on
from cpmsbii.engine.schemes.adaptive.saved import saved_arrays, saved_state
from cpmsbii.engine.schemes.adaptive.start_states import survey_neighbours, with_degenerate_partners
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.schemes.adaptive.workload import block_seconds
from cpmsbii.engine.settings import MAX_SHIFTS
from cpmsbii.engine.steps.deflated_solve import LARGEST_NORMS, BlockSetup, Solved, solve_at_rank
from cpmsbii.engine.steps.eigenstates import Eigenstates
from cpmsbii.engine.steps.ladder import block_solves, ranks_with_warm_up, refined_ranks, stage_text
from cpmsbii.engine.steps.task_costs import TaskCosts

_LEAST_START_WEIGHT = 0.2
_CONVERGED = 1e-8  # a vector whose correction is below this many mean frequencies needs no more rank


class AdaptiveRun:
    def __init__(self, plan: Plan, monitor: Monitor, checkpoint: Checkpoint) -> None:
        self._plan, self._monitor, self._checkpoint = plan, monitor, checkpoint
        if saved := checkpoint.load():
            self._state = self._resume(saved)
            self._modal_basis = self._modal_basis_of(self._state.basis)
        else:
            self._begin(np.array(plan.basis), may_grow=plan.problem.basis is None)

    def run(self) -> Live[None]:
        try:
            yield from self._climb_ladder()
        except notices.Collapse:
            if np.array_equal(self._state.basis, self._state.safe_basis):
                raise
            # A basis that is too small, and says so, serves better than one that reaches into a hole.
            self._begin(self._state.safe_basis, may_grow=False)
            yield from self._climb_ladder()

    def _climb_ladder(self) -> Live[None]:
        plan, monitor, state = self._plan, self._monitor, self._state
        while state.block < len(state.ranks):
            modal_basis = self._modal_basis
            monitor.expect(self._remaining_seconds())
            if modal_basis.survey is None:
                stage = self._stage("looking for lost levels")
                modal_basis.survey = yield from survey_neighbours(
                    monitor, stage, modal_basis.mean_field, modal_basis.hamiltonian, state.quanta
                )
            yield from self._solve_vectors()
            result = yield from project_and_correct(
                monitor, self._stage("projecting and correcting"), plan, state, modal_basis
            )
            self._check_for_collapse(result)
            examined = copy(state)
            self._prepare_next_block(result)
            if examined.block > 0:
                verdict = verdict_on(
                    plan, examined, modal_basis, result, final=state.block == len(state.ranks)
                )
                yield publish_levels(monitor, plan, examined, modal_basis, result, verdict)
            if state.block > 1:
                self.save()

    def save(self) -> None:
        self._checkpoint.save(self._monitor.update(), self._state.vectors, saved_arrays(self._state))

    def eigenstates(self) -> Eigenstates:
        return self._state.eigenstates(self._state.coefficients, self._modal_basis.mean_field)

    def _begin(self, basis: Integers, may_grow: bool) -> None:
        plan, self._modal_basis = self._plan, self._modal_basis_of(basis)
        rank, _, blocks, (count, *_) = plan.parameters
        stop = plan.first_level + plan.levels
        most = min(3 * max(count, start_count(stop)) + 60, MAX_SHIFTS)
        quanta = with_degenerate_partners(plan.mean_field, plan.candidates[:count], plan.candidates, most)
        self._state = AdaptiveState(
            basis=basis,
            basis_may_grow=may_grow,
            safe_basis=basis,
            active=basis if plan.surface.completed else np.zeros_like(basis),
            quanta=quanta[:0],
            most_states=most,
            ground=float(plan.estimates[0]),
            cap=float(plan.estimates[min(stop, len(quanta)) - 1]),
            ranks=ranks_with_warm_up(rank, blocks),
        )
        diagonal = self._modal_basis.mean_field.diagonal(quanta)
        self._state.add_start_states(quanta, diagonal - diagonal.min() + self._state.ground)
        shifts = tuple(diagonal.tolist())
        self._monitor.update(start_shifts=shifts, shifts=shifts, levels=(), history=())

    def _modal_basis_of(self, basis: Integers) -> ModalBasis:
        plan, sizes = self._plan, tuple(basis.tolist())
        if sizes == plan.basis:
            return ModalBasis.of(plan.mean_field, plan.hole)
        return ModalBasis.of(solve_mean_field(plan.model, sizes), plan.find_hole(sizes, plan.window[1]))

    def _resume(self, saved: Saved) -> AdaptiveState:
        state = saved_state(saved.vectors, saved.arrays)
        self._monitor.continue_from(saved.snapshot)
        (rank, _, blocks, _), reached = self._plan.parameters, int(state.ranks[-1])
        if rank > reached:
            state.ranks, state.repeats = refined_ranks(state.ranks, rank, blocks), 0
        return state

    def _stage(self, activity: str) -> str:
        return stage_text(self._state.ranks, self._state.block, activity)

    def _remaining_seconds(self) -> float:
        state, costs = self._state, TaskCosts.of(self._plan.model.chain, self._state.active)
        correcting = TaskCosts.of(self._plan.correction_chain, state.active)
        inverses, sweeps = self._plan.parameters[1], self._plan.settings.sweeps
        return sum(
            block_seconds(
                costs, correcting, state.vector_ranks(block), sweeps * block_solves(inverses, block)
            )
            for block in range(state.block, len(state.ranks))
        )

    def _solve_vectors(self) -> Live[None]:
        state, settings, model = self._state, self._plan.settings, self._plan.model
        solves, costs = (
            block_solves(self._plan.parameters[1], state.block),
            TaskCosts.of(model.chain, state.active),
        )
        seed = (settings.seed, state.blocks_run)
        setup = BlockSetup(
            state.quanta,
            state.active,
            state.ground,
            state.cap,
            model.mean_frequency,
            solves,
            settings.sweeps,
            seed,
            LARGEST_NORMS[self._plan.surface.kind],
        )
        targets, ranks, tasks = np.flatnonzero(~state.solved).tolist(), state.vector_ranks(state.block), []
        seconds_by_rank = {
            rank: settings.sweeps * costs.deflated_sweep(rank, len(ranks)) for rank in set(ranks)
        }
        for target in targets:
            seconds = seconds_by_rank[ranks[target]]
            arguments = (
                setup,
                target,
                state.vectors[target],
                ranks[target],
                float(state.shifts[target]),
                seconds,
            )
            tasks.append(Task(solve_at_rank, arguments, solves * seconds))

        def keep(position: int, solved: Solved) -> None:
            if solved.vector is None:
                raise self._collapse()
            target = targets[position]
            state.vectors[target], state.shifts[target] = solved.vector, solved.shift
            state.solved[target], state.strained[target] = True, solved.strained
            self._monitor.update(shifts=tuple(state.shifts.tolist()))
            if self._checkpoint.due:
                self.save()

        yield from self._monitor.run(self._stage("solving"), self._modal_basis.hamiltonian, tasks, keep)

    def _check_for_collapse(self, result: BlockResult) -> None:
        """A level that the start states hardly touch is a false one, unless more states will explain it."""
        weights = (result.spectrum.amplitudes[:, : result.wanted.stop] ** 2).sum(axis=0)
        explained = len(result.missing) and self._state.may_add_states
        if (weights < _LEAST_START_WEIGHT).any() and self._modal_basis.hole and not explained:
            raise self._collapse()

    def _collapse(self) -> notices.Collapse:
        mean_field = self._modal_basis.mean_field
        hole = self._modal_basis.hole or self._plan.find_hole(mean_field.basis, np.inf)
        return notices.collapse(mean_field, hole.modes if hole else [])

    def _prepare_next_block(self, result: BlockResult) -> None:
        """Go on; but where the last block shows that something is lacking, supply it and repeat."""
        state, spectrum = self._state, result.spectrum
        energies, slack = spectrum.energies, 2 * spectrum.uncertainties
        low = -np.inf if self._plan.settings.levels else self._plan.window_at(energies[0])[0]
        relevant = (energies + slack >= low) & (energies - slack <= result.top)
        relevant[0] = True
        room_to_gain = -spectrum.vector_corrections / (_CONVERGED * self._plan.model.mean_frequency)
        state.importance = spectrum.shares[:, relevant].sum(axis=1) * np.minimum(room_to_gain, 1.0)
        state.ground, state.cap = float(energies[0]), float(energies[max(result.wanted.stop, 1) - 1])
        state.last_variational, state.last_correction = spectrum.variational, spectrum.correction
        state.last_energies, state.coefficients = energies, spectrum.coefficients
        state.scale, state.doubt = spectrum.scale, spectrum.doubt
        state.solved[:] = False
        state.blocks_run += 1
        changed = (
            supply_what_is_lacking(self._plan, state, self._modal_basis, result) if state.may_go_on else None
        )
        self._modal_basis = changed or self._modal_basis
        if changed and state.on_last_block:
            state.repeats += 1
        else:
            state.block += 1
