"""The outer loop of the adaptive scheme."""

from copy import copy

import numpy as np

from cpmsbii.arrays import Integers
from cpmsbii.engine import notices
from cpmsbii.engine.adaptive.findings import Findings, examine
from cpmsbii.engine.adaptive.growth import supply
from cpmsbii.engine.adaptive.report import publish, verdict_on
from cpmsbii.engine.adaptive.space import Space
from cpmsbii.engine.adaptive.start_states import survey, with_degenerate_partners
from cpmsbii.engine.adaptive.state import State
from cpmsbii.engine.adaptive.vectors import LARGEST_NORMS, Rung, Solved, climb
from cpmsbii.engine.eigenstates import Eigenstates
from cpmsbii.engine.execution.checkpoint import Checkpoint, Saved
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.mean_field import solve_mean_field
from cpmsbii.engine.plan import Plan, rank_ladder, rung_solves, start_count
from cpmsbii.engine.settings import MAX_SHIFTS
from cpmsbii.engine.work import Work

_LEAST_START_WEIGHT = 0.2
_CONVERGED = 1e-8  # a vector whose correction is below this many mean frequencies needs no more rank


class AdaptiveScheme:
    def __init__(self, plan: Plan, monitor: Monitor, checkpoint: Checkpoint) -> None:
        self._plan, self._monitor, self._checkpoint = plan, monitor, checkpoint
        if saved := checkpoint.load():
            self._state = self._resume(saved)
            self._space = self._space_of(self._state.basis)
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
        while state.rung < len(state.ranks):
            space = self._space
            monitor.expect(self._remaining_seconds())
            if space.survey is None:
                stage = self._stage("looking for lost levels")
                space.survey = yield from survey(
                    monitor, stage, space.mean_field, space.hamiltonian, state.quanta
                )
            yield from self._solve_vectors()
            findings = yield from examine(
                monitor, self._stage("projecting and correcting"), plan, state, space
            )
            self._check_for_collapse(findings)
            examined = copy(state)
            self._prepare_next_pass(findings)
            if examined.rung > 0:
                verdict = verdict_on(plan, examined, space, findings, final=state.rung == len(state.ranks))
                yield publish(monitor, plan, examined, space, findings, verdict)
            if state.rung > 1:
                self.save()

    def save(self) -> None:
        self._checkpoint.save(self._monitor.update(), self._state.vectors, self._state.arrays())

    def eigenstates(self) -> Eigenstates:
        return self._state.eigenstates(self._state.coefficients, self._space.mean_field)

    def _begin(self, basis: Integers, may_grow: bool) -> None:
        plan, self._space = self._plan, self._space_of(basis)
        rank, _, blocks, (count, *_) = plan.parameters
        stop, ranks = plan.first_level + plan.levels, rank_ladder(rank, blocks)
        most = min(3 * max(count, start_count(stop)) + 60, MAX_SHIFTS)
        quanta = with_degenerate_partners(plan.mean_field, plan.candidates[:count], plan.candidates, most)
        self._state = State(
            basis=basis,
            basis_may_grow=may_grow,
            safe_basis=basis,
            active=basis if plan.surface.completed else np.zeros_like(basis),
            quanta=quanta[:0],
            most_states=most,
            ground=float(plan.estimates[0]),
            cap=float(plan.estimates[min(stop, len(quanta)) - 1]),
            ranks=np.array([max(1, ranks[0] // 3), *ranks]),
        )
        diagonal = self._space.mean_field.diagonal(quanta)
        self._state.add_start_states(quanta, diagonal - diagonal.min() + self._state.ground)
        shifts = tuple(diagonal.tolist())
        self._monitor.update(start_shifts=shifts, shifts=shifts, levels=(), history=())

    def _space_of(self, basis: Integers) -> Space:
        plan, sizes = self._plan, tuple(basis.tolist())
        if sizes == plan.basis:
            return Space.of(plan.mean_field, plan.hole)
        return Space.of(solve_mean_field(plan.model, sizes), plan.find_hole(sizes, plan.window[1]))

    def _resume(self, saved: Saved) -> State:
        state = State.restored(saved.vectors, saved.arrays)
        self._monitor.continue_from(saved.snapshot)
        (rank, _, blocks, _), reached = self._plan.parameters, int(state.ranks[-1])
        if rank > reached:
            higher = [step for step in rank_ladder(rank, blocks) if step > 1.25 * reached]
            state.ranks, state.repeats = np.append(state.ranks, higher or [rank]), 0
        return state

    def _stage(self, activity: str) -> str:
        state = self._state
        if state.rung == 0:
            return "Start vectors"
        return f"Block {state.rung} of {len(state.ranks) - 1}, rank {state.ranks[state.rung]}: {activity}"

    def _remaining_seconds(self) -> float:
        state, work = self._state, Work.of(self._plan.model.chain, self._state.active)
        correcting = Work.of(self._plan.correction_chain, state.active)
        inverses, sweeps = self._plan.parameters[1], self._plan.settings.sweeps
        return sum(
            work.rung(state.vector_ranks(rung), sweeps * rung_solves(inverses, rung), correcting)
            for rung in range(state.rung, len(state.ranks))
        )

    def _solve_vectors(self) -> Live[None]:
        state, settings, model = self._state, self._plan.settings, self._plan.model
        solves, work = rung_solves(self._plan.parameters[1], state.rung), Work.of(model.chain, state.active)
        seed = (settings.seed, state.passes)
        rung = Rung(
            state.quanta,
            state.active,
            state.ground,
            state.cap,
            model.mean_frequency,
            solves,
            settings.sweeps,
            seed,
            LARGEST_NORMS[self._plan.surface.record.surface],
        )
        targets, ranks, tasks = np.flatnonzero(~state.solved).tolist(), state.vector_ranks(state.rung), []
        costs = {rank: settings.sweeps * work.deflated_sweep(rank, len(ranks)) for rank in set(ranks)}
        for target in targets:
            seconds = costs[ranks[target]]
            arguments = (
                rung,
                target,
                state.vectors[target],
                ranks[target],
                float(state.shifts[target]),
                seconds,
            )
            tasks.append(Task(climb, arguments, solves * seconds))

        def keep(position: int, solved: Solved) -> None:
            if solved.vector is None:
                raise self._collapse()
            target = targets[position]
            state.vectors[target], state.shifts[target] = solved.vector, solved.shift
            state.solved[target], state.strained[target] = True, solved.strained
            self._monitor.update(shifts=tuple(state.shifts.tolist()))
            if self._checkpoint.due:
                self.save()

        yield from self._monitor.run(self._stage("solving"), self._space.hamiltonian, tasks, keep)

    def _check_for_collapse(self, findings: Findings) -> None:
        """A level that the start states hardly touch is a false one, unless more states will explain it."""
        weights = (findings.spectrum.amplitudes[:, : findings.wanted.stop] ** 2).sum(axis=0)
        explained = len(findings.missing) and self._state.may_add_states
        if (weights < _LEAST_START_WEIGHT).any() and self._space.hole and not explained:
            raise self._collapse()

    def _collapse(self) -> notices.Collapse:
        mean_field = self._space.mean_field
        hole = self._space.hole or self._plan.find_hole(mean_field.basis, np.inf)
        return notices.collapse(mean_field, hole.modes if hole else [])

    def _prepare_next_pass(self, findings: Findings) -> None:
        """Go up a rung; but where the last rung shows that something is lacking, supply it and repeat."""
        state, spectrum = self._state, findings.spectrum
        energies, slack = spectrum.energies, 2 * spectrum.uncertainties
        low = -np.inf if self._plan.settings.levels else self._plan.window[0]
        relevant = (energies + slack >= low) & (energies - slack <= findings.top)
        relevant[0] = True
        room_to_gain = -spectrum.vector_corrections / (_CONVERGED * self._plan.model.mean_frequency)
        state.importance = spectrum.shares[:, relevant].sum(axis=1) * np.minimum(room_to_gain, 1.0)
        state.ground, state.cap = float(energies[0]), float(energies[max(findings.wanted.stop, 1) - 1])
        state.last_variational, state.last_correction = spectrum.variational, spectrum.correction
        state.last_energies, state.coefficients = energies, spectrum.coefficients
        state.scale, state.doubt = spectrum.scale, spectrum.doubt
        state.solved[:] = False
        state.passes += 1
        changed = supply(self._plan, state, self._space, findings) if state.may_go_on else None
        self._space = changed or self._space
        if changed and state.on_last_rung:
            state.repeats += 1
        else:
            state.rung += 1
