"""Each bright state's tasks, with its list of states to keep clear of."""

import numpy as np

from cpmsbii.arrays import Integers
from cpmsbii.engine.errors.correction import Resolvent
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.bands.defaults import SPARE_MODALS, first_states
from cpmsbii.engine.schemes.bands.neighbourhood import Neighbourhoods
from cpmsbii.engine.schemes.bands.state import BandsState
from cpmsbii.engine.schemes.bands.tasks import Measuring, measure_bright, polish_bright, solve_bright
from cpmsbii.engine.tensors.deflated_solve import ATTEMPTS, BlockSetup

# ⟨x|x⟩ against its usual size. Beyond it, the vector has left its start state for one outside the list.
_LARGEST_NORM = 1.5
_WARM_UP_SOLVES = 4  # that block is not shown, and its few terms settle early
# Of the excitation, at least: steeper exponentials would blow up on the low states beyond the list.
_RESOLVENT_SHARE = 0.6


class TaskMaker:
    def __init__(self, plan: Plan, sizes: Integers) -> None:
        self._plan, self._sizes = plan, sizes
        self._neighbourhoods = Neighbourhoods.of(plan.mean_field, sizes)
        self._costs, self._measuring_costs = plan.costs(sizes), plan.correction_costs(sizes)
        self._asked = {row.tobytes() for row in first_states(plan)}
        self._lists: dict[bytes, Integers] = {}

    def is_asked_for(self, start: Integers) -> bool:
        return start.tobytes() in self._asked

    def listed(self, start: Integers) -> Integers:
        if (key := start.tobytes()) not in self._lists:
            self._lists[key] = self._neighbourhoods.around(start)
        return self._lists[key]

    def solving(self, state: BandsState, target: int) -> Task:
        plan, listed, rank = self._plan, self.listed(state.quanta[target]), int(state.wanted_ranks[target])
        solves = plan.parameters[1] if state.block else min(plan.parameters[1], _WARM_UP_SOLVES)
        setup = BlockSetup(
            quanta=listed,
            active=self._sizes,
            ground=plan.ground,
            cap=float(plan.mean_field.diagonal(listed[:1])[0]),
            mean_frequency=plan.operator.mean_frequency,
            solves=solves,
            sweeps=plan.settings.sweeps,
            seed=(plan.settings.seed, int.from_bytes(listed[0].tobytes(), "little") << 16),
            largest_norm=_LARGEST_NORM * (1 + plan.background),
            attempts=tuple((noise, retreat) for noise, retreat in ATTEMPTS if not retreat),
            admixture=state.admixtures.get(listed[0].tobytes(), {}),
        )
        seconds, vector = (
            plan.settings.sweeps * self._costs.deflated_sweep(rank, len(listed)),
            state.vectors[target],
        )
        if not np.isnan(state.line_energies[target]):
            return Task(
                polish_bright, (setup, vector, rank, float(state.line_energies[target])), solves * seconds
            )
        last_resort = bool(state.solved_in[target] < 1 and self.is_asked_for(listed[0]))
        arguments = (setup, vector, rank, float(state.shifts[target]), seconds, last_resort)
        return Task(solve_bright, arguments, solves * seconds)

    def measuring(self, state: BandsState, target: int) -> Task:
        plan, costs, vector = self._plan, self._measuring_costs, state.vectors[target]
        listed, shift = self.listed(state.quanta[target]), float(state.shifts[target])
        excitations = self._neighbourhoods.excitation(listed)
        lowest = max(self._neighbourhoods.gap, _RESOLVENT_SHARE * excitations[0])
        resolvent, wider = (
            Resolvent.above(plan.mean_field, lowest),
            np.minimum(self._sizes + SPARE_MODALS, plan.basis),
        )
        decays = resolvent.decays(plan.mean_field)
        measuring = Measuring(resolvent, decays, self._sizes, wider, plan.operator.mean_frequency)
        seconds = costs.correction(vector.rank) + costs.projection(vector.rank * len(listed))
        return Task(
            measure_bright, (measuring, listed, excitations, vector, shift, costs.pair_correction()), seconds
        )
