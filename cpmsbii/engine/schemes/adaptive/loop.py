"""The outer loop of the adaptive scheme."""

from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Integers
from cpmsbii.engine import notices
from cpmsbii.engine.errors.tolerance import Pursuit
from cpmsbii.engine.execution.checkpoint import Checkpoint, Saved
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.configurations import start_count
from cpmsbii.engine.operator.mean_field import solve_mean_field
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.adaptive.block_result import BlockResult, project_and_correct
from cpmsbii.engine.schemes.adaptive.carry_over import carry_over_block, carry_over_warm_up, retry_if_misled
from cpmsbii.engine.schemes.adaptive.growth import supply_what_is_lacking
from cpmsbii.engine.schemes.adaptive.modal_basis import ModalBasis
from cpmsbii.engine.schemes.adaptive.report import publish_levels, verdict_on
from cpmsbii.engine.schemes.adaptive.saved import saved_arrays, saved_state
from cpmsbii.engine.schemes.adaptive.start_states import Surveying, with_degenerate_partners
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.schemes.adaptive.workload import block_seconds
from cpmsbii.engine.schemes.ladder import (
    pursued_ranks,
    ranks_with_warm_up,
    refined_ranks,
    stage_text,
    useful_rank,
)
from cpmsbii.engine.settings import MAX_SHIFTS
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.engine.tensors.deflated_solve import (
    LARGEST_NORM,
    LARGEST_NORM_IN_VALLEYS,
    BlockSetup,
    Solved,
    solve_at_rank,
)
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.engine.tensors.projection import alike

_LEAST_START_WEIGHT = 0.2
_TRUSTED_BLOCK = 2  # before it, the bars rest on the warm-up alone


class _Examined(NamedTuple):
    """A block's result, with the state and the basis that it came from."""

    state: AdaptiveState
    modal_basis: ModalBasis
    result: BlockResult


class AdaptiveRun:
    def __init__(self, plan: Plan, monitor: Monitor, checkpoint: Checkpoint) -> None:
        self._plan, self._monitor, self._checkpoint = plan, monitor, checkpoint
        self._last: _Examined | None = None
        if saved := checkpoint.load():
            self._state = self._resume(saved)
            self._modal_basis = self._modal_basis_of(self._state.basis)
        else:
            self._begin(np.array(plan.basis), may_grow=plan.system.basis is None)
        self._pursuit = Pursuit(plan, monitor, bool(saved)) if plan.settings.tolerance else None

    def run(self) -> Live[None]:
        try:
            yield from self._climb_ladder()
        except notices.Collapse:
            if self._pursuit and self._last and self._last.state.block >= _TRUSTED_BLOCK:
                yield self._end_on(self._last)
                self._pursuit.shortfall = "hole"
            elif np.array_equal(self._state.basis, self._state.safe_basis):
                raise
            else:
                # A basis that is too small, and says so, serves better than one that reaches into a hole.
                self._begin(self._state.safe_basis, may_grow=False)
                yield from self._climb_ladder()
        if self._pursuit:
            bars = [
                (level.uncertainty, level.transition_uncertainty) for level in self._monitor.snapshot.levels
            ]
            self._pursuit.report("Every error bar", float(np.array(bars).max(initial=0.0)))

    def _climb_ladder(self) -> Live[None]:
        plan, monitor, state = self._plan, self._monitor, self._state
        if state.block == 0:
            yield from self._warm_up()
        while state.block < len(state.ranks):
            modal_basis, whole = self._modal_basis, not state.solved.any()
            monitor.expect(self._remaining_seconds())
            surveying = None if modal_basis.survey else self._start_survey()
            yield from self._solve_vectors()
            if surveying:
                modal_basis.survey = yield from surveying.result(self._stage("looking for lost levels"))
            stage = self._stage("projecting and correcting")
            result = yield from project_and_correct(monitor, stage, plan, state, modal_basis)
            self._check_for_collapse(result)
            if retry_if_misled(plan, state, result):
                continue
            examined = _Examined(
                replace(state, vectors=list(state.vectors), shifts=state.shifts.copy()), modal_basis, result
            )
            carry_over_block(plan, state, result)
            self._prepare_next_block(result, whole)
            yield self._publish(examined, final=state.block == len(state.ranks))
            self._last = examined
            self.save()

    def _publish(self, examined: _Examined, final: bool) -> Snapshot:
        verdict = verdict_on(self._plan, *examined, final)
        return publish_levels(self._monitor, self._plan, *examined, verdict, final)

    def _end_on(self, examined: _Examined) -> Snapshot:
        """Go back to a block that was sound, and make it the last."""
        snapshot = self._publish(examined, final=True)
        self._state, self._modal_basis, result = examined
        carry_over_block(self._plan, self._state, result)
        self._state.block += 1
        self._state.ranks = self._state.ranks[: self._state.block]
        self.save()
        return snapshot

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
        self._last = None
        self._state = AdaptiveState(
            basis=basis,
            basis_may_grow=may_grow,
            safe_basis=basis,
            active=basis if plan.system.has_valleys else np.zeros_like(basis),
            quanta=quanta[:0],
            most_states=most,
            ground=float(plan.estimates[0]),
            cap=float(plan.estimates[min(stop, len(quanta)) - 1]),
            ranks=ranks_with_warm_up(rank, blocks),
            background=plan.background,
        )
        diagonal = self._modal_basis.mean_field.diagonal(quanta)
        self._state.add_start_states(quanta, diagonal - diagonal.min() + self._state.ground)
        shifts = tuple(diagonal.tolist())
        self._monitor.update(start_shifts=shifts, shifts=shifts, levels=(), history=())

    def _modal_basis_of(self, basis: Integers) -> ModalBasis:
        plan, sizes = self._plan, tuple(basis.tolist())
        if sizes == plan.basis:
            return ModalBasis.of(plan, plan.mean_field, plan.hole)
        return ModalBasis.of(
            plan, solve_mean_field(plan.operator, sizes), plan.find_hole(sizes, plan.window[1])
        )

    def _resume(self, saved: Saved) -> AdaptiveState:
        state = saved_state(saved.vectors, saved.arrays)
        self._monitor.continue_from(saved.snapshot)
        (rank, _, blocks, _), reached = self._plan.parameters, int(state.ranks[-1])
        if self._plan.settings.tolerance:
            if state.block == len(state.ranks):  # look at the last block again, to see what it needs
                state.block, state.solved[:] = state.block - 1, True
        elif rank > reached:
            state.ranks, state.repeats = refined_ranks(state.ranks, rank, blocks), 0
            state.given_ranks = state.given_ranks[:0]
        return state

    def _stage(self, activity: str) -> str:
        return stage_text(self._state.ranks, self._state.block, activity)

    def _remaining_seconds(self) -> float:
        state = self._state
        blocks = range(max(state.block, 1), len(state.ranks))
        return sum(
            self._block_seconds(np.array(state.vector_ranks(block, self._plan.operator.mean_frequency)))
            for block in blocks
        )

    def _block_seconds(self, ranks: Integers) -> float:
        return block_seconds(self._plan, self._state.active, ranks.tolist())

    def _warm_up(self) -> Live[None]:
        self._monitor.expect(self._remaining_seconds())
        survey = self._modal_basis.survey = yield from self._start_survey().result(self._stage("surveying"))
        carry_over_warm_up(self._plan, self._state, survey.model)

    def _start_survey(self) -> Surveying:
        modal_basis, costs = self._modal_basis, self._plan.correction_costs(self._state.basis)
        return Surveying(
            self._monitor, modal_basis.mean_field, modal_basis.squared, costs, self._state.quanta
        )

    def _solve_vectors(self) -> Live[None]:
        state, plan, settings = self._state, self._plan, self._plan.settings
        solves, costs = plan.parameters[1], plan.costs(state.active)
        ranks, targets, tasks = state.vector_ranks(state.block, plan.operator.mean_frequency), [], []
        for members in alike(self._modal_basis.mean_field.mirrors.characters(state.quanta)):
            setup = BlockSetup(
                state.quanta[members],
                state.active,
                state.ground,
                state.cap,
                plan.operator.mean_frequency,
                solves,
                settings.sweeps,
                (settings.seed, state.blocks_run * MAX_SHIFTS + int(members[0])),
                LARGEST_NORM_IN_VALLEYS if plan.system.has_valleys else LARGEST_NORM,
            )
            sweep_seconds = cache(partial(costs.deflated_sweep, states=len(members)))
            for place in np.flatnonzero(~state.solved[members]).tolist():
                target = int(members[place])
                seconds, shift = settings.sweeps * sweep_seconds(ranks[target]), float(state.shifts[target])
                source = state.sources[target, members]
                aimed = replace(setup, admixture={at: source[at] for at in np.flatnonzero(source).tolist()})
                arguments = (aimed, place, state.vectors[target], ranks[target], shift, seconds)
                targets.append(target)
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
        weights = (result.corrected.amplitudes[:, : result.wanted.stop] ** 2).sum(axis=0)
        explained = len(result.missing) and self._state.may_add_states
        if (weights < _LEAST_START_WEIGHT).any() and self._modal_basis.hole and not explained:
            raise self._collapse()

    def _collapse(self) -> notices.Collapse:
        mean_field = self._modal_basis.mean_field
        hole = self._modal_basis.hole or self._plan.find_hole(mean_field.basis, np.inf)
        return notices.collapse(mean_field, hole.modes if hole else [])

    def _prepare_next_block(self, result: BlockResult, timed: bool) -> None:
        """Go on; but where the last block shows that something is lacking, supply it and repeat."""
        plan, state, pursuit = self._plan, self._state, self._pursuit
        if pursuit and state.on_last_block:
            ranks, useful = np.array([vector.rank for vector in state.vectors]), useful_rank(state.active)
            higher = pursuit.next_ranks(result.needs, ranks, useful, self._block_seconds, timed, state.block)
            if higher is not None:
                state.ranks, state.repeats = pursued_ranks(state.ranks, higher), 0
            state.given_ranks = ranks if higher is None else higher
        changed = supply_what_is_lacking(plan, state, self._modal_basis, result) if state.may_go_on else None
        self._modal_basis = changed or self._modal_basis
        if changed and state.on_last_block:
            state.repeats += 1
        else:
            state.block += 1
