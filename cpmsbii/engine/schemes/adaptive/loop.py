"""The outer loop of the adaptive scheme."""

from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from cpmsbii.arrays import Integers
from cpmsbii.engine import notices
from cpmsbii.engine.errors.verdict import LEAST_START_WEIGHT
from cpmsbii.engine.execution.monitor import Live
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.configurations import start_count
from cpmsbii.engine.operator.mean_field import solve_mean_field
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.schemes.adaptive.block_result import BlockResult, project_and_correct
from cpmsbii.engine.schemes.adaptive.carry_over import carry_over_block, carry_over_warm_up, retry_if_misled
from cpmsbii.engine.schemes.adaptive.growth import supply_what_is_lacking
from cpmsbii.engine.schemes.adaptive.modal_basis import ModalBasis
from cpmsbii.engine.schemes.adaptive.report import publish_levels, verdict_on
from cpmsbii.engine.schemes.adaptive.start_states import Surveying, with_degenerate_partners
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.schemes.adaptive.workload import block_seconds
from cpmsbii.engine.schemes.climbing import LadderRun
from cpmsbii.engine.schemes.ladder import ranks_with_warm_up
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
from cpmsbii.engine.tensors.tensor import CPVector


class _Examined(NamedTuple):
    """A block's result, with the state and the basis that it came from."""

    state: AdaptiveState
    modal_basis: ModalBasis
    result: BlockResult


class AdaptiveRun(LadderRun[AdaptiveState]):
    _plan: LevelsPlan

    _modal_basis: ModalBasis
    _last: _Examined | None = None

    def run(self) -> Live[None]:
        try:
            yield from self._climb_ladder()
        except notices.Collapse:
            # Only a block that the tolerance added may be given up.
            if self._pursuit and self._last and len(self._state.given_ranks):
                yield self._end_on(self._last)
                self._pursuit.shortfall = "hole"
            elif np.array_equal(self._state.basis, self._state.safe_basis):
                raise
            else:
                # A basis that is too small, and says so, serves better than one that reaches into a hole.
                self._state, self._last = self._begun(self._state.safe_basis), None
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
            yield from self._solve(modal_basis.hamiltonian, self._solving_tasks(), self._note)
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

    def eigenstates(self) -> Eigenstates:
        return self._state.eigenstates(self._state.coefficients, self._modal_basis.mean_field)

    def _begun(self, fixed_basis: Integers | None = None) -> AdaptiveState:
        basis = np.array(self._plan.basis) if fixed_basis is None else fixed_basis
        plan, self._modal_basis = self._plan, self._modal_basis_of(basis)
        rank, _, blocks, (count, *_) = plan.parameters
        stop = plan.first_level + plan.levels
        most = min(3 * max(count, start_count(stop)) + 60, MAX_SHIFTS)
        quanta = with_degenerate_partners(plan.mean_field, plan.candidates[:count], plan.candidates, most)
        state = AdaptiveState(
            basis=basis,
            basis_may_grow=fixed_basis is None and plan.system.basis is None,
            safe_basis=basis,
            active=basis if plan.system.has_valleys else np.zeros_like(basis),
            quanta=quanta[:0],
            most_states=most,
            ground=float(plan.estimates[0]),
            cap=float(plan.estimates[min(stop, len(quanta)) - 1]),
            ranks=ranks_with_warm_up(rank, blocks),
            sources=np.eye(0),
            background=plan.background,
        )
        diagonal = self._modal_basis.mean_field.diagonal(quanta)
        state.add_start_states(quanta, diagonal - diagonal.min() + state.ground)
        shifts = tuple(diagonal.tolist())
        self._monitor.update(start_shifts=shifts, shifts=shifts, levels=(), history=())
        return state

    def _modal_basis_of(self, basis: Integers) -> ModalBasis:
        plan, sizes = self._plan, tuple(basis.tolist())
        if sizes == plan.basis:
            return ModalBasis.of(plan, plan.mean_field, plan.hole)
        return ModalBasis.of(
            plan, solve_mean_field(plan.operator, sizes), plan.find_hole(sizes, plan.window[1])
        )

    def _resumed(self, vectors: list[CPVector], arrays: dict[str, Any]) -> AdaptiveState:
        unaimed = {"sources": np.eye(len(vectors))}  # as in older files
        state, plan = AdaptiveState.restored(vectors, unaimed | arrays), self._plan
        self._modal_basis = self._modal_basis_of(state.basis)
        if not plan.settings.tolerance and plan.parameters[0] > state.ranks[-1]:
            state.given_ranks = state.given_ranks[:0]
        if plan.settings.tolerance and state.block == len(state.ranks):
            state.block, state.solved[:] = state.block - 1, True  # look at it again, to see what it needs
        return state

    def _remaining_seconds(self) -> float:
        state, frequency = self._state, self._plan.operator.mean_frequency
        blocks = range(max(state.block, 1), len(state.ranks))
        return sum(self._block_seconds(state.vector_ranks(block, frequency)) for block in blocks)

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

    def _solving_tasks(self) -> dict[int, Task]:
        state, plan, settings = self._state, self._plan, self._plan.settings
        solves, costs = plan.parameters[1], plan.costs(state.active)
        ranks, tasks = state.vector_ranks(state.block, plan.operator.mean_frequency).tolist(), {}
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
                tasks[target] = Task(solve_at_rank, arguments, solves * seconds)
        return tasks

    def _note(self, target: int, solved: Solved) -> None:
        if solved.vector is None:
            raise self._collapse()
        self._state.solved[target], self._state.strained[target] = True, solved.strained

    def _check_for_collapse(self, result: BlockResult) -> None:
        """A level that the start states hardly touch is a false one, unless more states will explain it."""
        weights = (result.corrected.amplitudes[:, : result.wanted.stop] ** 2).sum(axis=0)
        explained = len(result.missing) and self._state.may_add_states
        if (weights < LEAST_START_WEIGHT).any() and self._modal_basis.hole and not explained:
            raise self._collapse()

    def _collapse(self) -> notices.Collapse:
        mean_field = self._modal_basis.mean_field
        hole = self._modal_basis.hole or self._plan.find_hole(mean_field.basis, np.inf)
        return notices.collapse(mean_field, hole.modes if hole else [])

    def _prepare_next_block(self, result: BlockResult, timed: bool) -> None:
        """Go on; but where the last block shows that something is lacking, supply it and repeat."""
        plan, state = self._plan, self._state
        if self._pursuit and state.on_last_block:
            higher = self._pursue(result.needs, state.reached_ranks, state.active, timed)
            state.given_ranks = state.reached_ranks
            if higher is not None:
                state.given_ranks, state.repeats = higher, 0
        changed = supply_what_is_lacking(plan, state, self._modal_basis, result) if state.may_go_on else None
        self._modal_basis = changed or self._modal_basis
        if changed and state.on_last_block:
            state.repeats += 1
        else:
            state.block += 1
