"""Climbing the ranks until every error bar is within a tolerance."""

from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.energy_units import energy_text
from cpmsbii.engine.execution.memory import memory_limit
from cpmsbii.engine.execution.monitor import Monitor
from cpmsbii.engine.execution.workers import available_cores
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.settings import LIMITS, USUAL_TIME_LIMIT
from cpmsbii.messages import Notice

RANK_EXPONENT = 1.5
"""Errors and bars fall about as this power of the rank."""
LEAST_RISE, _MOST_RISE = 1.25, 2.0
"""Of a rank, for a further block to be worth its time."""
_AIM = 0.8  # of the tolerance, since bars scatter from block to block
_NOTABLE_PART = 0.1  # of a level's correction
_HOPELESS = 0.4  # rank's part of a bar, against the rest, below which more is of no use
_MEMORY_SHARE = 0.5

_GAPS = ("missing-bands", "second-order", "withheld")
_SHORTFALLS = {
    "time": "a further block would pass the time limit of {limit:g} s",
    "rank": "the rank is at its limit, {rank}",
    "blocks": "the number of blocks is at its limit, {blocks}",
    "memory": "a higher rank would not fit in memory",
    "floor": "what is left of the bars comes from states that have no vector, and no rank removes it",
    "named floor": "no rank removes what is left of the bars, as the other warning explains",
    "hole": "at a higher rank the vectors fall into a hole of the potential. A completed surface has none",
}


@dataclass(frozen=True)
class Needs:
    """The levels' `bars`, the ground state's first, and the parts of them that rank can `cure`.

    `parts` (vectors, levels) is how much of each level's correction is each vector's.
    """

    bars: Floats
    cure: Floats
    parts: Floats


class Pursuit:
    def __init__(self, plan: Plan, monitor: Monitor, resumed: bool) -> None:
        assert plan.settings.tolerance
        self._plan, self._monitor, self._tolerance = plan, monitor, plan.settings.tolerance
        self._limit = plan.settings.time_limit or USUAL_TIME_LIMIT
        self._deadline = self._limit + monitor.seconds * resumed
        self._block_began, self._pace = monitor.seconds, 0.0
        self.shortfall = "floor"

    @property
    def is_over(self) -> bool:
        """Whether the tolerance is met, or the time is up."""
        return self.shortfall in ("none", "time")

    def next_ranks(
        self,
        needs: Needs,
        ranks: Integers,
        useful: int,
        seconds_of: Callable[[Integers], float],
        timed: bool,
        block: int,
    ) -> Integers | None:
        """A rank for each vector in a further block; None if there is to be none.

        None can use more than the `useful` rank. The last `block` was `timed` if it solved all its vectors.
        """
        now = self._monitor.seconds
        self._pace = (now - self._block_began) / seconds_of(ranks) if timed else self._pace or 1.0
        self._block_began, self.shortfall = now, "floor"
        if (met := (needs.bars <= self._tolerance).all()) or now > self._deadline:
            self.shortfall = "none" if met else "time"
            return None
        if (rises := self._rises(needs)).max() == 1:
            return None
        if self._plan.asked.blocks and block >= self._plan.asked.blocks:
            self.shortfall = "blocks"
            return None
        ceilings = {"floor": useful, "rank": self._plan.asked.rank or LIMITS["rank"], "memory": self._room()}
        self.shortfall = min(ceilings, key=ceilings.__getitem__)
        while True:
            higher = np.maximum(np.minimum(np.ceil(ranks * rises), ceilings[self.shortfall]), ranks).astype(
                int
            )
            if (higher[1:] == ranks[1:]).all() and (higher[0] == ranks[0] or rises[1:].max(initial=1) > 1):
                return None
            if now + self._pace * seconds_of(higher) < self._deadline:
                return higher
            if (rises := rises**0.8).max() < LEAST_RISE:
                self.shortfall = "time"
                return None

    def _rises(self, needs: Needs) -> Floats:
        """The factor by which each vector's rank should grow."""
        aim = _AIM * self._tolerance
        rest = np.sqrt(np.maximum(needs.bars**2 - needs.cure**2, 0.0))
        hopeful = needs.cure > _HOPELESS * rest
        if not (hopeful & (needs.bars > self._tolerance)).any():
            return np.ones(len(needs.parts))
        excess = hopeful * needs.cure / np.sqrt(np.maximum(aim**2 - rest**2, (_HOPELESS * aim) ** 2))
        notable = needs.parts >= np.minimum(_NOTABLE_PART * needs.parts.sum(axis=0), needs.parts.max(axis=0))
        worst = (notable * excess).max(axis=1)
        return np.where(worst > 1, np.clip(worst ** (1 / RANK_EXPONENT), LEAST_RISE, _MOST_RISE), 1.0)

    def _room(self) -> int:
        """The highest rank whose sweeps fit in memory, one on each core."""
        cores, costs = available_cores(), self._plan.costs(np.array(self._plan.basis))
        numbers = _MEMORY_SHARE * memory_limit(cores).spare_bytes / 8 / cores
        return bisect(range(1, LIMITS["rank"] + 1), numbers, key=costs.sweep_numbers)

    def report(self, subject: str, widest: float) -> None:
        """Say how the pursuit ended, given the `widest` of the bars that it was about."""
        snapshot, tolerance = self._monitor.snapshot, self._tolerance
        goal = f"±{energy_text(tolerance, snapshot.unit)}"
        whole = not any(notice.code in _GAPS for notice in snapshot.warnings)
        if whole and widest <= tolerance:
            self._monitor.update(tolerance_reached=True, stop_reason=f"{subject} is within {goal}.")
            return
        shortfall = self.shortfall if self.shortfall in _SHORTFALLS else "floor"
        if shortfall == "floor" and any(notice.code in ("floor", "basis") for notice in snapshot.warnings):
            shortfall = "named floor"
        cause = _SHORTFALLS[shortfall].format(
            limit=self._limit, rank=snapshot.settings.rank, blocks=snapshot.settings.blocks
        )
        message = f"The tolerance of {goal} was not reached, and the widest bar is ±{widest:.2g}: {cause}."
        if widest <= tolerance:
            cause = "some of what was asked for could not be computed"
            message = f"The tolerance of {goal} was not reached: {cause}. The rest is within it."
        warnings = (
            *(each for each in snapshot.warnings if each.code != "tolerance"),
            Notice("tolerance", message),
        )
        self._monitor.update(
            tolerance_reached=False, stop_reason=f"The tolerance was not reached: {cause}.", warnings=warnings
        )
