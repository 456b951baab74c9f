"""Whether the Ritz values are all the levels of their range, or a list with gaps."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine import notices
from cpmsbii.engine.errors.verdict import LEAST_START_WEIGHT
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.tensors.assignment import own_configurations
from cpmsbii.engine.tensors.rough_model import RoughModel
from cpmsbii.messages import Notice

_HEIGHTS_TRIED = 12


def state_energies(model: RoughModel) -> Floats:
    """For each of the model's states, the energy of the level that it leads."""
    values, vectors = np.linalg.eigh(model.matrix)
    energies = np.diag(model.matrix).copy()
    energies[own_configurations(vectors**2)] = values
    return energies


@dataclass(frozen=True)
class Census:
    """Ritz values, their vectors' `overlaps` with the plan's candidates, and the latter's `energies`."""

    values: Floats
    overlaps: Floats
    energies: Floats

    def expected(self, stop: int) -> tuple[Floats, float]:
        """Where each state should turn up, judging by the lowest `stop` levels, and a tolerance."""
        found = self.values[: max(stop, 1)]
        offsets = found - self.energies[(self.overlaps[:, : len(found)] ** 2).argmax(axis=0)]
        offset = np.median(offsets)
        spread = np.percentile(np.abs(offsets - offset), 75)
        return self.energies + offset, float(max(4 * spread, 0.015 * np.ptp(found), 1e-9 * abs(found[0])))

    def lost_states(self, stop: int) -> Integers:
        """Those of the lowest `stop` states that no Ritz vector near their energy holds."""
        expected, tolerance = self.expected(stop)
        heights = np.sort(expected)[:stop][:: -max(1, stop // _HEIGHTS_TRIED)]
        losses = [self._uncaptured(expected <= height, height + tolerance) for height in heights]
        return max(losses, key=len, default=np.zeros(0, dtype=np.int64))

    def notices(self, plan: LevelsPlan, stop: int) -> tuple[Notice, ...]:
        """The levels reported end before number `stop`."""
        window = plan.window_at(self.values[0])
        levels, top = plan.settings.levels, window[1]
        lost = max(len(self.lost_states(stop)), (levels or 0) - stop)
        if levels:
            return (notices.lost_levels_notice(lost),) if lost else ()
        # A window also loses the levels that their errors push over its top.
        estimate = np.inf if plan.settings.transitions else plan.mean_field.ground_estimate(0.5)
        ground = min(self.values[0], estimate)
        inside = self.energies - self.energies.min() < 0.99 * (top - ground)
        lost = max(lost, len(self._uncaptured(inside, top)))
        found = (notices.lost_levels_notice(lost),) if lost else ()
        return found + notices.window_notices(window, self.values, np.zeros_like(self.values))

    def _uncaptured(self, states: np.ndarray, top: float) -> Integers:
        """One state for each combination of these that the Ritz vectors up to `top` hardly hold."""
        captured = self.overlaps[np.ix_(states, self.values <= top)]
        weights, combinations = np.linalg.eigh(captured @ captured.T)
        absent = combinations[:, weights < LEAST_START_WEIGHT * (self.overlaps[:, 0] ** 2).max()]
        return np.flatnonzero(states)[np.argsort(-(absent**2).sum(axis=1), kind="stable")[: absent.shape[1]]]
