"""Which product states get a vector of their own. A level can go missing only if its state has none."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.configurations import lowest_configurations, without_known
from cpmsbii.engine.operator.mean_field import MeanField

_DEGENERATE = 1e-4  # in mean frequencies
_CLEARANCE = 0.02  # as a share of the range's excitation energy


def next_states(mean_field: MeanField, quanta: Integers) -> Integers:
    """The lowest states that have no vector yet."""
    return without_known(
        lowest_configurations(mean_field.ladders, len(quanta) + min(len(quanta), 300) + 40), quanta
    )


def with_degenerate_partners(
    mean_field: MeanField, chosen: Integers, others: Integers, most: int
) -> Integers:
    """`chosen`, and those of `others` that are degenerate with any, unless that makes more than `most`."""
    others = without_known(others, chosen)
    gaps = np.abs(mean_field.excitation(others)[:, None] - mean_field.excitation(chosen))
    partners = others[gaps.min(axis=1, initial=np.inf) < _DEGENERATE * mean_field.model.mean_frequency]
    return np.vstack([chosen, partners]) if len(chosen) + len(partners) <= most else chosen


@dataclass(frozen=True)
class Neighbours:
    """The next states, with H among them, and the levels that the start states give without their vectors."""

    quanta: Integers
    hamiltonian: Floats
    bare_levels: Floats

    def intruders(self, energies: Floats, top: float) -> Integers:
        """States that could reach down to `top` if a vector lowered them as much as it has any other."""
        lowering = np.min(energies - self.bare_levels)
        threshold = top + _CLEARANCE * (top - energies[0]) - lowering
        outside = np.ones(len(self.quanta), dtype=bool)
        while outside.any():
            values, vectors = np.linalg.eigh(self.hamiltonian[np.ix_(outside, outside)])
            weights = (vectors[:, values < threshold] ** 2).sum(axis=1)
            if not weights.any():
                break
            outside[np.flatnonzero(outside)[weights >= 0.3 * weights.max()]] = False
        return self.quanta[~outside]
