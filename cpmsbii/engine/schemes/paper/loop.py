"""The scheme of Kallullathil and Carrington: Algorithm 1 of their paper."""

import math

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine import notices
from cpmsbii.engine.errors.basis import edge_functions, truncation_errors
from cpmsbii.engine.errors.verdict import LEAST_START_WEIGHT, judge_levels, widest_useful_bar
from cpmsbii.engine.execution.checkpoint import Checkpoint
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.hamiltonian import in_own_basis
from cpmsbii.engine.operator.squared import squared_in_modal_basis
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.results import Level
from cpmsbii.engine.schemes.paper.completeness import Census, state_energies
from cpmsbii.engine.schemes.paper.defaults import FIRST_INVERSES
from cpmsbii.engine.schemes.paper.shifts import Block, first_block, later_block
from cpmsbii.engine.schemes.paper.workload import STEPS_WANTED, workload
from cpmsbii.engine.snapshot import Step
from cpmsbii.engine.system import Evidence
from cpmsbii.engine.tensors.assignment import assign_labels, levels_exciting
from cpmsbii.engine.tensors.composition import amplitudes, populations
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.engine.tensors.filters import Filter, filtered_vector
from cpmsbii.engine.tensors.projection import EMPTY, Extension, Projection, Ritz
from cpmsbii.engine.tensors.rough_model import RoughModelling
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.engine.tensors.tensor import CPVector

_LEAST_PART = 12


class PaperRun:
    def __init__(self, plan: LevelsPlan, monitor: Monitor, checkpoint: Checkpoint) -> None:
        self._plan, self._monitor, self._checkpoint = plan, monitor, checkpoint
        self._hamiltonian = in_own_basis(plan.operator, plan.basis)
        self._costs = TaskCosts.of(plan.operator.chain, plan.basis)
        self._first = first_block(plan)
        self._later = Block(np.zeros(0), np.zeros(0, dtype=np.int64))
        self._vectors: list[CPVector] = []
        self._projection, self._energies = EMPTY, plan.estimates
        self._amplitudes = np.zeros((len(plan.candidates), 0))
        shifts = tuple(self._first.shifts.tolist())
        monitor.update(start_shifts=shifts, shifts=shifts)
        if saved := checkpoint.load():
            monitor.continue_from(saved.snapshot)
            self._vectors, self._amplitudes = saved.vectors, saved.arrays["amplitudes"]
            self._projection = Projection(saved.arrays["overlap"], saved.arrays["hamiltonian"])
            self._later = Block(saved.arrays["shifts"], saved.arrays["starts"])

    def run(self) -> Live[None]:
        _, inverses, blocks, (_, later_count) = self._plan.parameters
        self._monitor.expect(workload(self._plan).seconds * (1 - self._monitor.snapshot.progress))
        mean_field, candidates = self._plan.mean_field, self._plan.candidates
        modelling = RoughModelling(
            self._monitor, mean_field, squared_in_modal_basis(mean_field), self._costs, candidates
        )
        self._energies = state_energies((yield from modelling.result("Start vectors")))
        yield from self._add_block(1, self._first, FIRST_INVERSES, 0)
        if not len(self._later.shifts):
            census = self._census(self._projection.ritz(self._vectors))
            self._later = later_block(self._plan, census, later_count)
        for number in range(2, blocks + 1):
            earlier = len(self._first.shifts) + (number - 2) * len(self._later.shifts)
            yield from self._add_block(number, self._later, inverses, earlier)

    def save(self) -> None:
        arrays = {
            "overlap": self._projection.overlap,
            "hamiltonian": self._projection.hamiltonian,
            "amplitudes": self._amplitudes,
            "shifts": self._later.shifts,
            "starts": self._later.starts,
        }
        self._checkpoint.save(self._monitor.update(), self._vectors[: len(self._projection.overlap)], arrays)

    def eigenstates(self) -> Eigenstates:
        return self._eigenstates(self._projection.ritz(self._vectors).coefficients)

    def _eigenstates(self, coefficients: Floats) -> Eigenstates:
        bases: list[Floats] = [np.eye(size) for size in self._plan.basis]
        return Eigenstates(self._vectors, coefficients, bases, self._hamiltonian.sizes)

    def _add_block(self, number: int, block: Block, inverses: int, earlier: int) -> Live[None]:
        """Filter and project a block in a few parts, from the lowest shift up, showing levels after each."""
        plan, monitor, count = self._plan, self._monitor, len(block.shifts)
        rank, _, blocks, _ = plan.parameters
        parts = max(1, min(math.ceil(STEPS_WANTED / blocks), count // _LEAST_PART))
        seconds = inverses * plan.settings.sweeps * self._costs.inverse_sweep(rank)
        recipe = Filter(
            rank, inverses, plan.settings.sweeps, plan.operator.mean_frequency, self._costs.direct_reach(rank)
        )
        stage = f"Block {number} of {blocks}"
        for part in np.array_split(np.arange(count), parts):
            if len(self._vectors) > earlier + part[-1]:
                continue
            monitor.update(shifts=tuple(block.shifts.tolist()))
            tasks = [
                Task(
                    filtered_vector,
                    (
                        recipe,
                        plan.candidates[block.starts[at]],
                        float(block.shifts[at]),
                        (plan.settings.seed, number, at),
                    ),
                    seconds,
                )
                for at in part.tolist()
            ]
            new = yield from monitor.run(f"{stage}: filtering", self._hamiltonian, tasks)
            extension = Extension(self._projection, self._vectors + new, self._hamiltonian.sizes, self._costs)
            tiles = yield from monitor.run(f"{stage}: projecting", self._hamiltonian, extension.tasks)
            self._vectors, self._projection = self._vectors + new, extension.assemble(tiles)
            overlaps = amplitudes(self._hamiltonian.offsets, plan.candidates, new)
            self._amplitudes = np.hstack([self._amplitudes, overlaps])
            whole = number > 1 or part[-1] == count - 1
            most = None if whole else len(set(block.starts[: part[-1] + 1].tolist()))
            self._report(number, most, final=number == blocks and part[-1] == count - 1)
            yield monitor.snapshot
            if part[-1] == count - 1 or self._checkpoint.due:
                self.save()

    def _census(self, ritz: Ritz) -> Census:
        return Census(
            ritz.values + self._hamiltonian.constant, self._amplitudes @ ritz.coefficients, self._energies
        )

    def _report(self, number: int, most: int | None, final: bool) -> None:
        """Show the levels; no more than `most` while the first block is only partly done."""
        plan, ritz = self._plan, self._projection.ritz(self._vectors)
        census = self._census(ritz)
        values, overlaps = census.values, census.overlaps
        low, high = np.searchsorted(values, plan.window_at(values[0])).tolist()
        first, stop = (0, plan.settings.levels) if plan.settings.levels else (low, high)
        stop = min(stop, len(values), most or len(values))
        if plan.hole and ((overlaps[:, :stop] ** 2).sum(axis=0) < LEAST_START_WEIGHT).any():
            raise notices.collapse(plan.mean_field, plan.hole.modes)
        evidence = self._evidence(ritz, census, min(first, stop), stop)
        verdict = judge_levels(plan, evidence, final)
        wanted = slice(evidence.first, verdict.stop)
        energies = tuple(values[wanted].tolist())
        assigned = assign_labels(plan.candidates, overlaps[:, wanted] ** 2, plan.operator.mode_names)
        step = Step(
            block=number,
            rank=plan.parameters[0],
            vectors=len(self._vectors),
            dropped=ritz.dropped,
            seconds=self._monitor.seconds,
            shifts=self._monitor.snapshot.shifts,
            first_level=wanted.start,
            energies=energies,
            variational=energies,
            uncertainties=(),
            zero_point_energy=float(values[0]),
        )
        warnings = plan.warnings + verdict.warnings
        if most is None:
            warnings += notices.basis_notices(plan.mean_field, evidence.basis_errors[wanted], 0.0)
            warnings += census.notices(plan, stop) if wanted.stop == stop else ()
        marked = levels_exciting(
            plan.candidates, overlaps[:, wanted] ** 2, plan.system.large_amplitude
        ).tolist()
        species = plan.system.species_of(plan.candidates, overlaps[:, wanted] ** 2)
        self._monitor.update(
            levels=tuple(
                Level(
                    wanted.start + at,
                    energy,
                    energy,
                    None,
                    *assigned[at],
                    large_amplitude=marked[at],
                    symmetry=species[at],
                )
                for at, energy in enumerate(energies)
            ),
            history=(*self._monitor.snapshot.history, step),
            warnings=warnings,
            window=plan.window_at(float(values[0])),
        )

    def _evidence(self, ritz: Ritz, census: Census, first: int, stop: int) -> Evidence:
        """Each level's basis error is that of the filtered vector which is most like it."""
        plan, states = self._plan, self._eigenstates(ritz.coefficients[:, :stop])
        likest = np.abs(self._projection.overlap @ states.coefficients).argmax(axis=0)
        edges = edge_functions(states.bases, plan.basis)
        vectors, characters = [self._vectors[at] for at in likest], np.ones((len(likest), 1))
        shares = populations(self._hamiltonian.mirrors, vectors, characters, states.sizes, edges)
        weights = census.overlaps[:, :stop] ** 2
        start_weights = np.maximum(weights.sum(axis=0), 1e-300)
        return Evidence(
            mean_field=plan.mean_field,
            states=states,
            leaders=np.unique(likest),
            first=first,
            start_weights=start_weights,
            drops=plan.mean_field.diagonal(plan.candidates) @ weights / start_weights - census.values[:stop],
            transitions=census.values[:stop] - census.values[0],
            bars=np.zeros(stop),
            basis_errors=truncation_errors(plan.operator, plan.basis, shares),
            highest_quanta=plan.highest_quanta,
            useful_bar=widest_useful_bar(plan),
        )
