"""Which product states get a vector of their own. A level can go missing only if its state has none."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.errors.correction import pair_task
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.operator.configurations import lowest_configurations, without_known
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.operator.squared import Squared
from cpmsbii.engine.tensors.asymmetry import Asymmetry, asymmetry_among
from cpmsbii.engine.tensors.rough_model import RoughModel, RoughModelling
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.engine.tensors.tensor import CPVector

_DEGENERATE = 1e-4  # in mean frequencies
_CLEARANCE = 0.02  # as a share of the range's excitation energy
_WEIGHTS = np.array([1.0, 0.6, 0.35, 0.15, 0.0])  # of the second-order lowering


def with_degenerate_partners(
    mean_field: MeanField, chosen: Integers, others: Integers, most: int
) -> Integers:
    """`chosen`, and those of `others` that are degenerate with any, unless that makes more than `most`."""
    others = without_known(others, chosen)
    gaps = np.abs(mean_field.excitation(others)[:, None] - mean_field.excitation(chosen))
    partners = others[gaps.min(axis=1, initial=np.inf) < _DEGENERATE * mean_field.operator.mean_frequency]
    return np.vstack([chosen, partners]) if len(chosen) + len(partners) <= most else chosen


@dataclass(frozen=True)
class Survey:
    """The rough `model` of the start states and then their `neighbours`, the lowest states without a vector.

    `leakage` is Π H Q H Π.
    """

    neighbours: Integers
    model: RoughModel
    leakage: Floats
    asymmetry: Asymmetry

    def intruders(self, energies: Floats, top: float, mean_frequency: float, cautious: bool) -> Integers:
        """Neighbours that could give a level below `top`, to judge by how far off the model is elsewhere."""
        known = energies[: max(1, int(np.searchsorted(energies, top, side="right")))]
        clearance = _CLEARANCE * (top - energies[0])
        weight, offset = self._fit(known, clearance / 4)
        count, lowering = len(self.leakage), weight * self.model.lowering
        # Second order falls short for a strongly coupled state, by about the square of its own lowering.
        own = np.abs(lowering[count:] - lowering[0])
        shortfall = own * np.minimum(4 * own / mean_frequency, 1.0) * cautious
        among_neighbours = self.model.bare[count:, count:] + np.diag(lowering[count:] - shortfall)
        threshold = top + clearance - offset
        outside = np.ones(len(self.neighbours), dtype=bool)
        while outside.any():
            values, vectors = np.linalg.eigh(among_neighbours[np.ix_(outside, outside)])
            weights = (vectors[:, values < threshold] ** 2).sum(axis=1)
            if not weights.any():
                break
            outside[np.flatnonzero(outside)[weights >= 0.5 * weights.max()]] = False
        return self.neighbours[~outside]

    def _fit(self, known: Floats, noise: float) -> tuple[float, float]:
        """The weight of second order that best gives the `known` levels, and the least that they lie above.

        Many weak couplings screen each other, and second order then overshoots several times. The weight
        stays near 1 unless second order moves the levels by more than `noise`.
        """
        gaps = known - self._levels_by_weight[:, : len(known)]
        best = int(np.argmin(gaps.var(axis=1) + (noise * (1 - _WEIGHTS)) ** 2))
        return float(_WEIGHTS[best]), float(gaps[best].min())

    @cached_property
    def _levels_by_weight(self) -> Floats:
        return np.linalg.eigvalsh(self.model.bare + _WEIGHTS[:, None, None] * np.diag(self.model.lowering))


class Surveying:
    """Its tasks start at once, and run beside whatever follows."""

    def __init__(
        self, monitor: Monitor, mean_field: MeanField, squared: Squared, costs: TaskCosts, starts: Integers
    ) -> None:
        self._monitor, self._mean_field, self._starts = monitor, mean_field, starts
        lowest = lowest_configurations(mean_field.ladders, len(starts) + min(len(starts), 300) + 40)
        self._neighbours = without_known(lowest, starts)
        quanta, species = np.vstack([starts, self._neighbours]), mean_field.mirrors.species(starts)
        self._modelling = RoughModelling(monitor, mean_field, squared, costs, quanta)
        self._pairs = np.argwhere(np.tril(species[:, None] == species))
        factors = CPVector.products(starts, squared.hamiltonian.offsets).factors
        tasks = [pair_task(factors, self._pairs, np.ones((1, len(factors))), costs)]
        self._squares = monitor.start(squared, tasks)

    def result(self, stage: str) -> Live[Survey]:
        model, count, (rows, columns) = (
            (yield from self._modelling.result(stage)),
            len(self._starts),
            self._pairs.T,
        )
        square, inside = np.zeros((count, count)), model.bare[:count, :count]
        elements = np.vstack((yield from self._monitor.wait(stage, self._squares)))
        square[rows, columns] = square[columns, rows] = elements[:, 0]
        asymmetry = yield from asymmetry_among(self._monitor, stage, self._mean_field, self._starts)
        return Survey(self._neighbours, model, square - inside @ inside, asymmetry)
