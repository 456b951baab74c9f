"""Which product states get a vector of their own. A level can go missing only if its state has none."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.correction import pair_task
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.operator.configurations import lowest_configurations, without_known
from cpmsbii.engine.operator.hamiltonian import Hamiltonian
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.rough_model import rough_model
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
    """The rough model of the start states and their `neighbours`, the lowest states that have no vector.

    `levels` are its eigenvalues, and `among_neighbours` is one block of it, lowered a little further.
    `leakage` is Π H Q H Π.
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
    count = len(starts)
    neighbours = without_known(
        lowest_configurations(mean_field.ladders, count + min(count, 300) + 40), starts
    )
    model = yield from rough_model(monitor, stage, mean_field, hamiltonian, np.vstack([starts, neighbours]))
    # Second order falls short for a strongly coupled state, by about the square of its own lowering.
    shortfall = 4 * (model.lowering - model.lowering[0]) ** 2 / mean_field.model.mean_frequency
    pessimistic = model.matrix - np.diag(shortfall)

    factors = CPVector.joined([CPVector.product(row, hamiltonian.offsets) for row in starts]).factors
    work, triangle = Work.of(mean_field.model.chain, hamiltonian.sizes), np.tril_indices(count)
    parts = np.array_split(np.column_stack(triangle), min(count, _SQUARE_TASKS))
    tasks = [pair_task(factors, pairs, np.ones((1, len(factors))), work) for pairs in parts]
    square = np.zeros((count, count))
    square[triangle] = square.T[triangle] = np.vstack((yield from monitor.run(stage, hamiltonian, tasks)))[
        :, 0
    ]
    inside = model.bare[:count, :count]
    return Survey(
        neighbours, pessimistic[count:, count:], np.linalg.eigvalsh(model.matrix), square - inside @ inside
    )
