"""Which product states get a vector of their own. A level can go missing only if its state has none."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.adaptive.correction import Resolvent, pair_elements
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.execution.workers import Task
from cpmsbii.engine.operator.configurations import lowest_configurations, without_known
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.projection import EMPTY, Extension
from cpmsbii.engine.tensor import CPVector
from cpmsbii.engine.work import Work

_DEGENERATE = 1e-4  # in mean frequencies
_CLEARANCE = 0.02  # as a share of the range's excitation energy
_SQUARE_TASKS = 4


def with_degenerate_partners(
    mean_field: MeanField, chosen: Integers, others: Integers, most: int
) -> Integers:
    """`chosen`, and those of `others` that are degenerate with any, unless that makes more than `most`."""
    others = without_known(others, chosen)
    gaps = np.abs(mean_field.excitation(others)[:, None] - mean_field.excitation(chosen))
    partners = others[gaps.min(axis=1, initial=np.inf) < _DEGENERATE * mean_field.model.mean_frequency]
    return np.vstack([chosen, partners]) if len(chosen) + len(partners) <= most else chosen


@dataclass(frozen=True)
class Survey:
    """A rough model of the start states and their `neighbours`, the lowest states that have no vector.

    It is H among them all, each lowered by its second-order coupling to the rest: `levels` are its
    eigenvalues, and `among_neighbours` is one block of it, lowered a little further. `leakage` is Π H Q H Π.
    """

    neighbours: Integers
    among_neighbours: Floats
    levels: Floats
    leakage: Floats

    def intruders(self, energies: Floats, top: float) -> Integers:
        """Neighbours that could give a level below `top`, to judge by how far off the model is elsewhere."""
        known = max(1, int(np.searchsorted(energies, top, side="right")))
        offset = np.min(energies[:known] - self.levels[:known])
        threshold = top + _CLEARANCE * (top - energies[0]) - offset
        outside = np.ones(len(self.neighbours), dtype=bool)
        while outside.any():
            values, vectors = np.linalg.eigh(self.among_neighbours[np.ix_(outside, outside)])
            weights = (vectors[:, values < threshold] ** 2).sum(axis=1)
            if not weights.any():
                break
            outside[np.flatnonzero(outside)[weights >= 0.5 * weights.max()]] = False
        return self.neighbours[~outside]


def survey(
    monitor: Monitor, stage: str, mean_field: MeanField, hamiltonian: Hamiltonian, starts: Integers
) -> Live[Survey]:
    count, sizes = len(starts), hamiltonian.sizes
    neighbours = without_known(
        lowest_configurations(mean_field.ladders, count + min(count, 300) + 40), starts
    )
    quanta = np.vstack([starts, neighbours])
    states = [CPVector.product(row, hamiltonian.offsets) for row in quanta]
    factors, work = CPVector.joined(states).factors, Work.of(mean_field.model.chain, sizes)
    excitations = mean_field.excitation(quanta)
    resolvent = Resolvent.fitted(mean_field, float(excitations.max()))

    def elements(pairs: Integers, decays: Floats) -> Task:
        seconds = work.double_layer(len(pairs) * len(decays))
        return Task(
            pair_elements, (sizes, factors[:, : pairs.max() + 1], pairs, decays, 0.0, seconds), seconds
        )

    extension, triangle = Extension(EMPTY, states, sizes, work), np.column_stack(np.tril_indices(count))
    tasks = [elements(np.arange(len(quanta)).repeat(2).reshape(-1, 2), resolvent.decays(mean_field))]
    tasks += [
        elements(part, np.ones((1, len(factors))))
        for part in np.array_split(triangle, min(count, _SQUARE_TASKS))
    ]
    results = yield from monitor.run(stage, hamiltonian, tasks + extension.tasks)

    matrix = extension.assemble(results[len(tasks) :]).hamiltonian
    lowering = resolvent.second_order(results[0], matrix, excitations, excitations)
    model = matrix + np.diag(lowering + hamiltonian.constant)
    # Second order falls short for a strongly coupled state, by about the square of its own lowering.
    pessimistic = model - np.diag(4 * (lowering - lowering[0]) ** 2 / mean_field.model.mean_frequency)
    square = np.zeros((count, count))
    square[tuple(triangle.T)] = square[tuple(triangle.T[::-1])] = np.vstack(results[1 : len(tasks)])[:, 0]
    inside = matrix[:count, :count]
    return Survey(
        neighbours, pessimistic[count:, count:], np.linalg.eigvalsh(model), square - inside @ inside
    )
