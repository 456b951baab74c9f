"""Where each block's shifts go, and which harmonic state each one starts from."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.schemes.paper.completeness import Census


@dataclass(frozen=True)
class Block:
    """Ascending shifts, and for each the number of its start state among the plan's candidates."""

    shifts: Floats
    starts: Integers


def first_block(plan: LevelsPlan) -> Block:
    """Evenly spaced shifts. Every start state is used at least once, lest its level be lost."""
    count, estimates = plan.parameters[3][0], plan.estimates
    low, high = plan.window
    shifts = np.linspace(low, high, count)
    # States below the window get one extra shift each, so that the levels in it keep their numbers.
    below = plan.first_level
    stop = below + plan.levels
    stop = min(stop + max(2, stop // 12), below + count, len(estimates))
    distances = (shifts[:, None] - estimates[below:stop]) ** 2
    starts = distances.argmin(axis=1)
    rows, columns = _cheapest_pairing(distances - distances.min(axis=1, keepdims=True))
    starts[rows] = columns
    return Block(
        np.concatenate([estimates[:below], shifts]), np.concatenate([np.arange(below), below + starts])
    )


def later_block(plan: LevelsPlan, census: Census, count: int) -> Block:
    """Shifts on the Ritz values of the first block, and the rest midway between the closest of them.

    Ritz values are upper bounds, so those of the wanted levels count even where they lie above the window.
    A state that the first block has lost gets a shift at its expected energy.
    """
    values, overlaps = census.values, census.overlaps
    first = min(plan.first_level, len(values) - 1)
    stop = max(first + plan.levels, int(np.searchsorted(values, plan.window_at(values[0])[1])))
    stop = min(stop, first + count, len(values), len(overlaps))
    levels, states = _cheapest_pairing(-(overlaps[:, :stop].T ** 2))
    lost = census.lost_states(stop)
    lost = lost[~np.isin(lost, states[:first])]
    kept = (levels >= first) & ~np.isin(states, lost)
    shifts = np.concatenate([values[levels[kept]], census.expected(stop)[0][lost]])
    lowest = np.argsort(shifts, kind="stable")[:count]
    shifts, starts = shifts[lowest], np.concatenate([states[kept], lost])[lowest]
    closest = np.resize(np.argsort(np.diff(shifts), kind="stable"), count - len(shifts))
    neighbour = np.minimum(closest + 1, len(shifts) - 1)
    shifts = np.concatenate([shifts, (shifts[closest] + shifts[neighbour]) / 2])
    starts = np.concatenate([starts, starts[neighbour]])
    order = np.argsort(shifts, kind="stable")
    return Block(shifts[order], starts[order])


def _cheapest_pairing(costs: Floats) -> tuple[Integers, Integers]:
    from scipy.optimize import linear_sum_assignment  # slow to import, and only this scheme needs it

    return linear_sum_assignment(costs)
