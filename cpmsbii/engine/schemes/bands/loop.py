"""The outer loop of the bands scheme."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine import notices
from cpmsbii.engine.errors.basis import edge_functions, truncation_errors
from cpmsbii.engine.errors.tolerance import Needs
from cpmsbii.engine.errors.verdict import widest_useful_bar
from cpmsbii.engine.execution.checkpoint import Checkpoint
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.operator.hamiltonian import in_modal_basis
from cpmsbii.engine.operator.squared import squared_in_modal_basis
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.bands.admixtures import Admixtures, next_admixtures
from cpmsbii.engine.schemes.bands.brightness import brightness
from cpmsbii.engine.schemes.bands.defaults import first_states, modals_in_use
from cpmsbii.engine.schemes.bands.lines import Lines, lines_of
from cpmsbii.engine.schemes.bands.mixing import Mixture, mix
from cpmsbii.engine.schemes.bands.own_energies import OwnEnergies, own_energies
from cpmsbii.engine.schemes.bands.promotion import promoted_states
from cpmsbii.engine.schemes.bands.report import publish_lines
from cpmsbii.engine.schemes.bands.state import BandsState
from cpmsbii.engine.schemes.bands.task_maker import TaskMaker
from cpmsbii.engine.schemes.bands.tasks import Measurement
from cpmsbii.engine.schemes.bands.workload import block_seconds
from cpmsbii.engine.schemes.climbing import MOST_REPEATS, LadderRun
from cpmsbii.engine.schemes.ladder import ground_rank, ranks_with_warm_up, useful_rank
from cpmsbii.engine.tensors.asymmetry import DRESSING_BAR, asymmetry_among
from cpmsbii.engine.tensors.composition import populations
from cpmsbii.engine.tensors.deflated_solve import Solved
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.engine.tensors.projection import EMPTY, Extension, Projection
from cpmsbii.engine.tensors.tensor import CPVector
from cpmsbii.engine.thresholds import NEGLIGIBLE

_SLIDING = 0.005  # in mean frequencies: by how much a correction may grow from one block to the next
_DARK_SHARE = 0.25  # of a tolerance, that one state without a vector may take
_CHEAP_BLOCK = 0.25  # seconds; a problem this small is nearly exact, and its fundamentals can be polished


@dataclass(frozen=True)
class _Outcome:
    own: OwnEnergies
    mixture: Mixture
    admixtures: Admixtures
    lines: Lines
    useful_lines: Lines


class BandsRun(LadderRun[BandsState]):
    def __init__(self, plan: Plan, monitor: Monitor, checkpoint: Checkpoint) -> None:
        self._hamiltonian, self._sizes = in_modal_basis(plan.mean_field), modals_in_use(plan)
        self._squared = squared_in_modal_basis(plan.mean_field, self._hamiltonian, plan.sketch)
        self._costs, self._mirrors = plan.costs(self._sizes), plan.mean_field.mirrors
        self._tasks = TaskMaker(plan, self._sizes)
        self._measured: list[Measurement] = []  # in this block, as is the projection
        self._projection = EMPTY
        super().__init__(plan, monitor, checkpoint)

    def _begun(self) -> BandsState:
        plan, starts = self._plan, first_states(self._plan)
        rank, _, blocks, _ = plan.parameters
        state = BandsState(ranks=ranks_with_warm_up(rank, blocks), quanta=starts[:0], lost=starts[:0])
        shifts = plan.ground + plan.mean_field.excitation(starts)
        state.add(starts, shifts, self._hamiltonian.offsets, state.block_rank(self._sizes))
        self._monitor.update(start_shifts=tuple(shifts.tolist()))
        return state

    def _resumed(self, vectors: list[CPVector], arrays: dict[str, Any]) -> BandsState:
        return BandsState.restored(vectors, arrays)

    def run(self) -> Live[None]:
        state = self._state
        while True:
            self._monitor.expect(self._remaining_seconds())
            whole = bool((state.solved_in < state.block).all())
            yield from self._solve_vectors()
            outcome = self._outcome = yield from self._measure_and_mix()
            if state.block > 0:
                lines, errors = outcome.useful_lines, self._basis_errors()
                yield publish_lines(self._monitor, self._plan, state, outcome.mixture, lines, errors)
                self.save()
            if not self._prepare_next_block(outcome, whole):
                break
        self._check_result(outcome.useful_lines)
        if self._pursuit:
            self._pursuit.report("Every fundamental's error bar", float(self._needs(outcome).bars.max()))

    def _check_result(self, lines: Lines) -> None:
        plan = self._plan
        if lines.bars[0] > widest_useful_bar(plan) or not (len(lines.bars) > 1 or plan.settings.transitions):
            notice = notices.no_bands_notice(plan.mean_field, plan.system.large_amplitude)
            raise notices.Collapse(notice, plan.system.large_amplitude, 0, plan.basis)

    def eigenstates(self) -> Eigenstates:
        """Only the part of each line that lies in the vectors."""
        mixture, vectors = self._outcome.mixture, self._state.vectors
        bright = mixture.rotation[: len(vectors), self._outcome.useful_lines.columns]
        coefficients = mixture.orthonormaliser @ (bright / np.maximum(np.linalg.norm(bright, axis=0), 1e-300))
        modals = self._plan.mean_field.modals
        return Eigenstates(vectors, coefficients, modals, self._sizes, self._mirrors, self._characters)

    @property
    def _characters(self) -> Floats:
        return self._mirrors.characters(self._state.quanta)

    def _remaining_seconds(self) -> float:
        state = self._state
        later = [np.full(len(state.quanta), rank) for rank in state.ranks[state.block + 1 :]]
        return sum(map(self._block_seconds, [state.wanted_ranks, *later]))

    def _block_seconds(self, ranks: Integers) -> float:
        length = np.mean([len(self._tasks.listed(row)) for row in self._state.quanta])
        return block_seconds(self._plan, float(length), ranks.tolist())

    def _solve_vectors(self) -> Live[None]:
        state, gone = self._state, np.zeros(len(self._state.quanta), dtype=bool)
        targets = np.flatnonzero(state.solved_in < state.block).tolist()

        def note(target: int, solved: Solved) -> None:
            """One that fails keeps its last sound vector, if any, whose larger correction widens its bar."""
            is_new = state.solved_in[target] < 1 and np.isnan(state.line_energies[target])
            gone[target] = solved.vector is None and is_new
            if not gone[target]:
                state.solved_in[target], state.line_energies[target] = state.block, np.nan

        yield from self._solve(
            self._hamiltonian, {at: self._tasks.solving(state, at) for at in targets}, note
        )
        if gone[0]:
            raise notices.collapse(self._plan.mean_field, self._plan.hole.modes if self._plan.hole else [])
        state.lose(gone)

    def _measure_and_mix(self) -> Live[_Outcome]:
        plan, state, monitor, mean_field = self._plan, self._state, self._monitor, self._plan.mean_field
        stage = self._stage("projecting and correcting")
        yield from self._measure(stage)
        projection = yield from self._project(stage)
        asymmetry = yield from asymmetry_among(monitor, stage, mean_field, state.quanta)
        energies = own_energies(plan, state, projection, self._measured)
        bright = (
            (
                yield from brightness(
                    monitor, plan.system.moments, mean_field, state, self._sizes, projection.overlap
                )
            )
            if plan.system.moments
            else None
        )
        shown = bright.shown(mean_field, state.quanta) if bright else state.quanta[:0]
        added = np.diag(energies.lowering) + asymmetry.matrix
        mixture = mix(mean_field, state.quanta, projection, added, self._measured, shown)
        admixtures = next_admixtures(state, mixture, self._measured, plan.operator.mean_frequency)
        unsettled = admixtures.bars + asymmetry.bar
        unsettled[1:] += DRESSING_BAR * asymmetry.strongest
        moments = bright.of_mixture(mixture) if bright else None
        lines = lines_of(plan, state, mixture, self._measured, moments, energies.rank_bars, unsettled)
        return _Outcome(energies, mixture, admixtures, lines, lines.narrower_than(widest_useful_bar(plan)))

    def _project(self, stage: str) -> Live[Projection]:
        """In absolute energy."""
        vectors, hamiltonian = self._state.vectors, self._hamiltonian
        extension = Extension(self._projection, vectors, self._sizes, self._costs, self._characters)
        self._projection = extension.assemble(
            (yield from self._monitor.run(stage, hamiltonian, extension.tasks))
        )
        overlap = self._projection.overlap
        return Projection(overlap, self._projection.hamiltonian + hamiltonian.constant * overlap)

    def _measure(self, stage: str) -> Live[None]:
        """More rank must leave less to correct. A vector for which it does not is sliding, and goes back."""
        plan, state = self._plan, self._state
        new = range(len(self._measured), len(state.quanta))
        measured = self._measured + (
            yield from self._monitor.run(
                stage, self._squared, [self._tasks.measuring(state, target) for target in new]
            )
        )
        lowest = state.last_correction - _SLIDING * plan.operator.mean_frequency
        sliding = [target for target in new if measured[target].correction < lowest[target]]
        for target in sliding:
            state.go_back(target)
        again = yield from self._monitor.run(
            stage, self._squared, [self._tasks.measuring(state, target) for target in sliding]
        )
        for target, measurement in zip(sliding, again, strict=True):
            measured[target] = measurement
        self._measured = measured

    def _basis_errors(self) -> Floats:
        plan = self._plan
        edges = edge_functions(plan.mean_field.modals, plan.basis)
        shares = populations(self._mirrors, self._state.vectors, self._characters, self._sizes, edges)
        return truncation_errors(plan.operator, plan.basis, shares)

    def _promoted(self, outcome: _Outcome) -> Integers:
        """Aim at the accuracy of the last block, and be lenient there, since a newcomer means a repeat."""
        state, asked = self._state, self._plan.settings.tolerance
        if state.block == 0:
            return state.quanta[:0]
        fall = 1.0 if state.on_last_block else state.fall / 3
        tolerance = (
            _DARK_SHARE * asked / 3**state.repeats
            if asked
            else fall * float(np.median(outcome.lines.rank_bars))
        )
        return promoted_states(self._plan, state, self._sizes, outcome.mixture, outcome.lines, tolerance)

    def _prepare_next_block(self, outcome: _Outcome, timed: bool) -> bool:
        """Go on, or repeat the last block for what it lacks. False, with nothing changed, if all is done."""
        state, mixture = self._state, outcome.mixture
        higher = None
        if self._pursuit and state.on_last_block:
            higher = self._pursue(self._needs(outcome), state.wanted_ranks, self._sizes, timed)
        if self._pursuit and self._pursuit.is_over:
            return False
        promoted = self._promoted(outcome)
        if not state.on_last_block:
            state.last_variational, state.last_correction = outcome.own.variational, outcome.own.corrections
            state.last_vectors, state.last_shifts = list(state.vectors), state.shifts.copy()
            state.calibration = outcome.own.calibration
            state.block, state.repeats, state.admixtures = state.block + 1, 0, outcome.admixtures.amplitudes
            state.wanted_ranks = self._usual_ranks() if higher is None else higher
            self._measured, self._projection = [], EMPTY
        elif (rough := self._worth_polishing(outcome)).any():
            own_lines = np.abs(mixture.rotation[: len(rough)]).argmax(axis=1)
            state.line_energies[rough] = mixture.energies[own_lines[rough]]
            state.solved_in[rough] = state.block - 1
            state.last_variational[rough] = np.nan  # what polishing gains says nothing of the rank
            state.repeats, self._measured, self._projection = state.repeats + 1, [], EMPTY
        elif len(promoted) and (state.repeats < MOST_REPEATS if self._pursuit else state.may_improve):
            state.repeats += 1
        else:
            return False
        state.add(
            promoted,
            mixture.estimates.at(promoted)[0],
            self._hamiltonian.offsets,
            state.block_rank(self._sizes),
        )
        return True

    def _usual_ranks(self) -> Integers:
        ranks = np.full(len(self._state.quanta), self._state.block_rank(self._sizes))
        left = -self._state.last_correction[0] / self._plan.operator.mean_frequency
        ranks[0] = min(ground_rank(int(ranks[0]), left), useful_rank(self._sizes))
        return np.maximum(ranks, self._state.wanted_ranks)

    def _needs(self, outcome: _Outcome) -> Needs:
        """Of the main line of each fundamental and named state. Faint lines would ask for ever more."""
        lines, asked = outcome.useful_lines, list(map(self._tasks.is_asked_for, self._state.quanta))
        weights = outcome.mixture.rotation[: len(asked)] ** 2
        main = np.isin(lines.columns, weights[asked].argmax(axis=1))
        bars, parts = lines.bars[main], weights[:, lines.columns[main]] * outcome.own.rank_bars[:, None]
        bars[0] = min(bars[0], bars[1:].max(initial=0.0))  # it matters only as part of the others
        return Needs(bars, np.minimum(lines.rank_bars[main], bars), parts)

    def _worth_polishing(self, outcome: _Outcome) -> np.ndarray:
        """The fundamentals whose admixtures leave a wider bar than the rank does."""
        state = self._state
        least = max(
            NEGLIGIBLE * self._plan.operator.mean_frequency, float(np.median(outcome.lines.rank_bars))
        )
        allowed = state.may_improve and self._remaining_seconds() < _CHEAP_BLOCK
        return allowed & (state.quanta.sum(axis=1) == 1) & (outcome.admixtures.bars > least)
