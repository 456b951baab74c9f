"""The outer loop of the adaptive scheme."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine import notices
from cpmsbii.engine.adaptive.correction import Resolvent, residual_moments
from cpmsbii.engine.adaptive.growth import lacking_modes, larger_basis
from cpmsbii.engine.adaptive.spectrum import Spectrum, extract_spectrum
from cpmsbii.engine.adaptive.start_states import Neighbours, next_states, with_degenerate_partners
from cpmsbii.engine.adaptive.state import State, active_modals
from cpmsbii.engine.adaptive.vectors import Rung, Solved, climb
from cpmsbii.engine.assignment import assign
from cpmsbii.engine.basis import EDGE, NEGLIGIBLE_ERROR, edge_functions, truncation_errors
from cpmsbii.engine.composition import amplitudes, inspect_vectors
from cpmsbii.engine.execution.checkpoint import Checkpoint, Saved
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.configurations import without_known
from cpmsbii.engine.operator.hamiltonian import in_modal_basis
from cpmsbii.engine.operator.holes import find_hole
from cpmsbii.engine.operator.mean_field import MeanField, solve_mean_field
from cpmsbii.engine.plan import Plan, rank_ladder, start_count
from cpmsbii.engine.projection import EMPTY, Extension
from cpmsbii.engine.settings import MAX_SHIFTS
from cpmsbii.engine.snapshot import Level, Step
from cpmsbii.engine.tensor import CPVector, Wavefunction
from cpmsbii.engine.work import Work
from cpmsbii.messages import Notice

_MOST_REPEATS = 6
_RESIDUAL_MODALS = 4  # the correction sees this many modals beyond those in use
_PARTNER_WEIGHT = 0.02
_LEAST_START_WEIGHT = 0.2


@dataclass(frozen=True)
class Findings:
    """What one pass shows. `weights` and the errors have a column, or row, for each `wanted` level."""

    spectrum: Spectrum
    wanted: slice
    top: float
    configurations: Integers
    weights: Floats
    basis_errors: Floats
    modal_errors: Floats


class AdaptiveScheme:
    def __init__(self, plan: Plan, monitor: Monitor, checkpoint: Checkpoint) -> None:
        self._plan, self._monitor, self._checkpoint = plan, monitor, checkpoint
        self._most_states = min(
            3 * max(plan.parameters[3][0], start_count(plan.first_level + plan.levels)) + 60, MAX_SHIFTS
        )
        saved = checkpoint.load()
        self._state = self._resume(saved) if saved else self._begin()
        basis = tuple(self._state.basis.tolist())
        self._use(plan.mean_field if basis == plan.basis else solve_mean_field(plan.model, basis))

    def run(self) -> Live[None]:
        state = self._state
        while state.rung < len(state.ranks):
            self._monitor.expect(self._remaining_seconds())
            yield from self._solve_vectors()
            findings = yield from self._examine()
            missing = yield from self._missing_states(findings)
            self._check_for_collapse(findings, missing)
            self._report(findings, missing)
            yield self._monitor.snapshot
            self._prepare_next_pass(findings, missing)
            if state.rung > 1:
                self.save()

    def save(self) -> None:
        self._checkpoint.save(self._monitor.update(), self._state.vectors, self._state.arrays())

    def wavefunction(self, index: int) -> Wavefunction:
        vectors = self._state.start_vectors() + self._state.vectors
        return Wavefunction.combined(vectors, self._state.coefficients[:, index], self._mean_field.modals)

    def _begin(self) -> State:
        plan = self._plan
        rank, _, blocks, (count, *_) = plan.parameters
        quanta = with_degenerate_partners(
            plan.mean_field, plan.candidates[:count], plan.candidates, self._most_states
        )
        basis, ranks = np.array(plan.basis), rank_ladder(rank, blocks)
        state = State(
            basis,
            active_modals(quanta, basis),
            quanta[:0],
            [],
            *(np.zeros(0, dtype=kind) for kind in (float, float, bool, bool)),
            ground=float(plan.estimates[0]),
            cap=float(plan.estimates[min(plan.first_level + plan.levels, len(quanta)) - 1]),
            ranks=np.array([max(1, ranks[0] // 3), *ranks]),
        )
        diagonal = plan.mean_field.diagonal(quanta)
        state.add_start_states(quanta, diagonal - diagonal.min() + state.ground)
        shifts = tuple(state.shifts.tolist())
        self._monitor.update(start_shifts=tuple(diagonal.tolist()), shifts=shifts)
        return state

    def _resume(self, saved: Saved) -> State:
        state = State.restored(saved.vectors, saved.arrays)
        self._monitor.continue_from(saved.snapshot)
        rank, reached = self._plan.parameters[0], int(state.ranks[-1])
        if rank > reached:
            higher = [step for step in rank_ladder(rank, self._plan.parameters[2]) if step > 1.25 * reached]
            state.ranks, state.repeats = np.append(state.ranks, higher or [rank]), 0
        return state

    def _use(self, mean_field: MeanField) -> None:
        self._mean_field, self._hamiltonian = mean_field, in_modal_basis(mean_field)
        self._neighbours: Neighbours | None = None
        plan = self._plan
        same = mean_field is plan.mean_field
        self._hole = plan.hole if same else find_hole(plan.model, mean_field.basis, plan.window[1])

    def _stage(self, activity: str) -> str:
        state = self._state
        if state.rung == 0:
            return "Start vectors"
        return f"Block {state.rung} of {len(state.ranks) - 1}, rank {state.ranks[state.rung]}: {activity}"

    def _remaining_seconds(self) -> float:
        state, work = self._state, Work.of(self._plan.model.chain, self._state.active)
        sweeps = self._plan.parameters[1] * self._plan.settings.sweeps
        return sum(
            work.rung(state.vector_ranks(rung), sweeps) for rung in range(state.rung, len(state.ranks))
        )

    def _solve_vectors(self) -> Live[None]:
        state, settings, model = self._state, self._plan.settings, self._plan.model
        solves, work = self._plan.parameters[1], Work.of(model.chain, state.active)
        rung = Rung(
            state.quanta,
            state.active,
            state.ground,
            state.cap,
            model.mean_frequency,
            solves,
            settings.sweeps,
            (settings.seed, state.passes),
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

        yield from self._monitor.run(self._stage("solving"), self._hamiltonian, tasks, keep)

    def _examine(self) -> Live[Findings]:
        state, mean_field, hamiltonian = self._state, self._mean_field, self._hamiltonian
        model, count, span = mean_field.model, len(state.vectors), state.cap - state.ground
        work, basis = Work.of(model.chain, state.active), state.start_vectors() + state.vectors
        extension = Extension(EMPTY, basis, state.active, work)

        resolvent, shifts = Resolvent.fitted(mean_field, span), state.shifts - hamiltonian.constant
        sizes, decays = np.minimum(state.active + _RESIDUAL_MODALS, state.basis), resolvent.decays(mean_field)
        residual_tasks = []
        for vector, shift in zip(state.vectors, shifts.tolist(), strict=True):
            seconds = work.correction(vector.rank)
            residual_tasks.append(Task(residual_moments, (sizes, vector, decays, shift, seconds), seconds))
        identities = [np.eye(size) for size in mean_field.basis]
        edges = np.hstack(
            [edge_functions(mean_field.modals, state.basis), edge_functions(identities, state.active)]
        )
        inspections = [
            Task(inspect_vectors, (state.vectors[low : low + 8], edges), 1e-3) for low in range(0, count, 8)
        ]

        tasks = residual_tasks + inspections + extension.tasks
        results = yield from self._monitor.run(self._stage("projecting and correcting"), hamiltonian, tasks)
        populations, leading = map(
            np.concatenate, zip(*results[count : count + len(inspections)], strict=True)
        )
        projection = extension.assemble(results[count + len(inspections) :])
        corrections = resolvent.corrections(
            np.array(results[:count]), projection, shifts, mean_field.excitation(state.quanta), span
        )
        known = self._wanted(state.last_energies)
        spectrum = extract_spectrum(projection, basis, corrections, state, hamiltonian.constant, known)

        wanted = self._wanted(spectrum.energies)
        others = without_known(leading, state.quanta)
        beyond = amplitudes(state.offsets, others, state.vectors) @ spectrum.coefficients[count:, wanted]
        shares = spectrum.shares[:, wanted].T
        return Findings(
            spectrum,
            wanted,
            float(spectrum.energies[wanted.stop - 1]) if self._plan.settings.levels else self._plan.window[1],
            np.vstack([state.quanta, others]),
            np.vstack([spectrum.amplitudes[:, wanted], beyond]) ** 2,
            shares @ truncation_errors(model, state.basis, populations[..., :EDGE]),
            shares
            @ truncation_errors(model, state.active, populations[..., EDGE:])
            * (state.active < state.basis),
        )

    def _wanted(self, energies: Floats) -> slice:
        if self._plan.settings.levels:
            return slice(0, self._plan.settings.levels)
        low, high = self._plan.window
        return slice(int(np.searchsorted(energies, low)), int(np.searchsorted(energies, high, side="right")))

    def _missing_states(self, findings: Findings) -> Live[Integers]:
        """States that should have a vector: those that might fall into the range, or mix into its levels."""
        state, mean_field = self._state, self._mean_field
        if self._neighbours is None:
            self._neighbours = yield from self._find_neighbours()
        neighbours, count = self._neighbours, len(state.quanta)
        others = findings.configurations[count:]
        mixing = findings.weights[count:].max(axis=1, initial=0.0) > _PARTNER_WEIGHT
        nearby = mean_field.excitation(others) < 1.5 * (findings.top - state.ground)
        shortfall = max(start_count(findings.wanted.stop) - count, 0) if not self._plan.settings.levels else 0
        missing = np.vstack(
            [
                neighbours.intruders(findings.spectrum.energies, findings.top),
                others[mixing & nearby],
                neighbours.quanta[: max(shortfall, count // 8 + 1 if state.strained.any() else 0)],
            ]
        )
        missing = without_known(missing, state.quanta)
        return with_degenerate_partners(mean_field, missing, neighbours.quanta, self._most_states - count)

    def _find_neighbours(self) -> Live[Neighbours]:
        state, hamiltonian, count = self._state, self._hamiltonian, len(self._state.quanta)
        quanta = next_states(self._mean_field, state.quanta)
        vectors = state.start_vectors() + [CPVector.product(row, hamiltonian.offsets) for row in quanta]
        extension = Extension(EMPTY, vectors, state.basis, Work.of(self._plan.model.chain, state.basis))
        results = yield from self._monitor.run(
            self._stage("looking for lost levels"), hamiltonian, extension.tasks
        )
        matrix = extension.assemble(results).hamiltonian + hamiltonian.constant * np.eye(len(vectors))
        return Neighbours(quanta, matrix[count:, count:], np.linalg.eigvalsh(matrix[:count, :count]))

    def _check_for_collapse(self, findings: Findings, missing: Integers) -> None:
        """A level that the start states hardly touch is a false one, unless more states will explain it."""
        strangers = (findings.spectrum.amplitudes[:, : findings.wanted.stop] ** 2).sum(
            axis=0
        ) < _LEAST_START_WEIGHT
        if strangers.any() and self._hole and not (len(missing) and self._may_go_on()):
            raise self._collapse()

    def _collapse(self) -> notices.Collapse:
        hole = self._hole or find_hole(self._plan.model, self._mean_field.basis, np.inf)
        return notices.collapse(self._mean_field, hole.modes if hole else [])

    def _may_go_on(self) -> bool:
        return self._state.rung < len(self._state.ranks) - 1 or self._state.repeats < _MOST_REPEATS

    def _report(self, findings: Findings, missing: Integers) -> None:
        state, spectrum, wanted = self._state, findings.spectrum, findings.wanted
        if state.rung == 0:
            return
        names = self._plan.model.force_field.mode_names
        energies, variational, uncertainties = (
            tuple(values[wanted].tolist())
            for values in (spectrum.energies, spectrum.variational, spectrum.uncertainties)
        )
        assigned = assign(findings.configurations, findings.weights, names)
        rows = zip(
            range(wanted.start, wanted.stop), energies, variational, uncertainties, assigned, strict=True
        )
        step = Step(
            block=state.rung,
            rank=int(state.ranks[state.rung]),
            vectors=2 * len(state.vectors),
            dropped=spectrum.dropped,
            seconds=self._monitor.seconds,
            shifts=tuple(state.shifts.tolist()),
            first_level=wanted.start,
            energies=energies,
            variational=variational,
            uncertainties=uncertainties,
            zero_point_energy=float(spectrum.energies[0]),
        )
        self._monitor.update(
            basis=self._mean_field.basis,
            window=self._plan.settings.window
            or (min(self._plan.window[0], step.zero_point_energy), findings.top),
            levels=tuple(Level(*numbers, *assignment) for *numbers, assignment in rows),
            history=(*self._monitor.snapshot.history[: state.rung - 1], step),
            warnings=self._warnings(findings, missing),
        )

    def _warnings(self, findings: Findings, missing: Integers) -> tuple[Notice, ...]:
        plan, mean_field, spectrum = self._plan, self._mean_field, findings.spectrum
        found = notices.hole_notices(mean_field, self._hole, plan.problem.basis is None)
        # While the run can still cure a fault by itself, there is nothing to warn of.
        if plan.problem.basis or self._state.rung == len(self._state.ranks) - 1:
            found += notices.basis_notices(
                mean_field, findings.basis_errors, spectrum.uncertainties[findings.wanted]
            )
            found += notices.unreachable_notices(mean_field, findings.top - spectrum.energies[0])
        if len(missing) and not (self._may_go_on() and len(self._state.quanta) < self._most_states):
            found += (notices.crowded_notice(len(self._state.quanta)),)
        if not plan.settings.levels:
            found += notices.window_notices(plan.window, spectrum.energies, spectrum.uncertainties)
        return found

    def _prepare_next_pass(self, findings: Findings, missing: Integers) -> None:
        """Go up a rung; but where the last rung shows that something is lacking, supply it and repeat."""
        state, spectrum = self._state, findings.spectrum
        slack = 2 * spectrum.uncertainties
        low = -np.inf if self._plan.settings.levels else self._plan.window[0]
        relevant = (spectrum.energies + slack >= low) & (spectrum.energies - slack <= findings.top)
        relevant[0] = True
        state.importance = spectrum.shares[:, relevant].sum(axis=1)
        state.ground, state.cap = (
            float(spectrum.energies[0]),
            float(spectrum.energies[max(findings.wanted.stop, 1) - 1]),
        )
        state.last_variational, state.last_correction = spectrum.variational, spectrum.correction
        state.last_energies, state.scale, state.coefficients = (
            spectrum.energies,
            spectrum.scale,
            spectrum.coefficients,
        )
        state.solved[:] = False
        state.passes += 1
        changed = self._may_go_on() and self._supply(
            findings, missing[: self._most_states - len(state.quanta)]
        )
        if changed and state.rung == len(state.ranks) - 1:
            state.repeats += 1
        else:
            state.rung += 1

    def _supply(self, findings: Findings, missing: Integers) -> bool:
        """Add the start states, modals and basis functions that the findings call for; False if none."""
        state, mean_field = self._state, self._mean_field
        # Errors fall about as 1 / R², and nothing should be left to change on the last rung.
        last = state.rung == len(state.ranks) - 1
        final = findings.spectrum.uncertainties[findings.wanted]
        final = final * (2.0 if last else (state.ranks[state.rung] / state.ranks[-1]) ** 1.5)
        floor = (2.0 if last else 1.0) * NEGLIGIBLE_ERROR * mean_field.model.mean_frequency
        narrow = lacking_modes(findings.modal_errors, np.maximum(final, floor / 10))
        state.widen(narrow)
        if len(missing):
            state.add_start_states(missing, np.full(len(missing), state.cap))
            self._neighbours = None
        larger = None
        if self._plan.problem.basis is None:
            larger = larger_basis(
                mean_field, findings.basis_errors, final, state.quanta.max(axis=0), findings.top
            )
        if larger:
            state.change_basis(mean_field, larger)
            self._use(larger)
        return bool(narrow.any() or len(missing) or larger)
