"""From the runs of a sweep to the rank, time and memory that a wanted accuracy needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cpmsbii.analysis.error_floors import Floor, highest_floor
from cpmsbii.analysis.errors import mean_by_step
from cpmsbii.analysis.sweep import Outcome
from cpmsbii.analysis.wording import amount
from cpmsbii.engine.cost import Cost, estimate_cost
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.settings import LIMITS, Settings
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.jobs.planning import make_plan
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem, Reference

TRUSTED_REACH = 4
"""Predictions are checked up to this multiple of the largest rank tried."""
_FITTED_POINTS = 4
_FLATTEST_SLOPE = 0.3
_LAST_STRETCH = 1.2  # between closer ranks, the scatter hides the slope
_STEEPEST_SLOPE = 2.0
# The adaptive scheme's errors fall the faster, the fewer modes there are.
_SLOPE_TIMES_MODES, _USUAL_SLOPES = 15, (1.3, 3.0)
_SETTLED_RANK = 64
# The range of a prediction. Just beyond the ranks tried it is the scatter from rank to rank, and it widens as
# if the exponent were uncertain by this much.
_MEASURED_SCATTER, _ESTIMATED_SCATTER = 2.0, 1.25
_SLOPE_BAR = 0.5
# With few modes the adaptive scheme's errors come down in stairs, as the basis grows and vectors are aimed.
_STAIR_MODES, _STAIR_SCATTERS = (4, 6, 12), (5.0, 2.0, 1.0)


@dataclass(frozen=True)
class Trend:
    """error ∝ rank^−slope through the last of `errors`. `anchor` is the run made with `settings`.

    The errors are `measured` against a reference, or else are error bars, which fall more smoothly.
    """

    errors: dict[int, float]
    slope: float
    settings: Settings
    anchor: Outcome
    measured: bool
    floor: Floor

    @property
    def top_rank(self) -> int:
        return max(self.errors)

    @property
    def suggested_error(self) -> float:
        return float(f"{self.errors[self.top_rank] / 2:.1g}")

    def error_at(self, rank: int) -> float:
        return self.errors.get(rank) or self.errors[self.top_rank] * (rank / self.top_rank) ** -self.slope

    def error_range(self, rank: int) -> tuple[float, float]:
        scatter = _MEASURED_SCATTER if self.measured else _ESTIMATED_SCATTER
        if offers_of(self.settings.scheme).rising_ranks:
            scatter *= float(np.interp(len(self.anchor.snapshot.basis), _STAIR_MODES, _STAIR_SCATTERS))
        factor = scatter * max(rank / self.top_rank, 1.0) ** _SLOPE_BAR
        return self.error_at(rank) / factor, self.error_at(rank) * factor

    def rank_for(self, error: float) -> int:
        """The lowest rank tried from which on the error is met, else the extrapolated one."""
        if self.errors[self.top_rank] <= error:
            too_rough = max((rank for rank, found in self.errors.items() if found > error), default=0)
            return min(rank for rank in self.errors if rank > too_rough)
        if error < self.floor.error:
            raise InputError(
                f"No rank can be expected to take the error below {amount(self.floor.error)}. "
                f"{self.floor.cause}"
            )
        self._check_still_falling()
        rank = self.top_rank * (self.errors[self.top_rank] / error) ** (1 / self.slope) if error else math.inf
        if rank > LIMITS["rank"]:
            raise InputError(f"At this trend the accuracy needs a rank above the limit of {LIMITS['rank']}.")
        return math.ceil(rank)

    def _check_still_falling(self) -> None:
        top, lowest = self.top_rank, min(self.errors)
        before = max((rank for rank in self.errors if _LAST_STRETCH * rank <= top), default=lowest)
        if min(self.slope, _slope({rank: self.errors[rank] for rank in (before, top)})) < _FLATTEST_SLOPE:
            raise InputError(
                f"The error no longer falls steadily with the rank: it is {amount(self.errors[before])} at "
                f"R = {before} and {amount(self.errors[top])} at R = {top}. So no rank can be recommended. "
                "Sweep higher ranks to see whether it falls again. If not, the limit is the reference's own "
                "accuracy, the basis, or P, B or S."
            )


@dataclass(frozen=True)
class Prediction:
    settings: Settings
    error: float
    error_range: tuple[float, float]
    seconds: float
    bytes: float


def on_surface_of(snapshot: Snapshot, settings: Settings) -> Settings:
    """A run that turned to the completed surface on its way would be planned on the given one again."""
    return replace(settings, complete="yes") if snapshot.model.surface == "completed" else settings


def fit_trend(
    results: Sequence[tuple[Settings, Outcome]],
    reference: Reference | None,
    problem: Problem | None = None,
    yardstick: Snapshot | None = None,
) -> Trend:
    """Follow the most accurate sound run and those that differ from it only in rank, on the same surface.

    Each outcome comes with the settings that were asked for. A lone adaptive run offers its own ladder.
    The `problem`, and the `yardstick` if the reference is made of one, tell of floors.
    """
    sound = [
        (on_surface_of(outcome.snapshot, settings), outcome) for settings, outcome in results if outcome.sound
    ]
    if not sound:
        raise InputError("No run of this sweep has all its levels, so there is nothing to extrapolate from.")
    best = replace(min(sound, key=lambda result: result[1].error)[0], rank=None)
    family = {
        outcome.snapshot.settings.rank or 1: (settings, outcome)
        for settings, outcome in sound
        if replace(settings, rank=None) == best
    }
    errors = {rank: outcome.error for rank, (_, outcome) in family.items()}
    settings, anchor = family[max(family)]
    if len(errors) == 1 and offers_of(settings.scheme).rising_ranks:
        blocks = zip(anchor.snapshot.history, mean_by_step(anchor.snapshot, reference), strict=True)
        errors = {step.rank: error for step, error in blocks if error} | errors
    errors = {rank: max(errors[rank], np.finfo(float).tiny) for rank in sorted(errors)}
    if len(errors) < 2:
        raise InputError("Extrapolation needs finished runs at two ranks or more. Sweep the rank.")
    slope = _slope(dict(list(errors.items())[-_FITTED_POINTS:]))
    if offers_of(settings.scheme).rising_ranks and slope >= _FLATTEST_SLOPE:
        slope = _lasting_slope(slope, max(errors), len(anchor.snapshot.basis))
    else:
        slope = min(slope, _STEEPEST_SLOPE)
    floor = highest_floor(anchor.snapshot, anchor.error, problem, reference, yardstick)
    return Trend(errors, slope, settings, anchor, reference is not None, floor)


def _slope(errors: dict[int, float]) -> float:
    return float(-np.polyfit(np.log(list(errors)), np.log(list(errors.values())), 1)[0])


def _lasting_slope(fitted: float, top_rank: int, modes: int) -> float:
    """At low rank the adaptive scheme's errors are erratic, and their slope says little."""
    usual = float(np.clip(_SLOPE_TIMES_MODES / modes, *_USUAL_SLOPES))
    trust = min(top_rank / _SETTLED_RANK, 1.0)
    return trust * min(fitted, max(_STEEPEST_SLOPE, usual)) + (1 - trust) * usual


def predict(problem: Problem, trend: Trend, rank: int, cores: int | None = None) -> Prediction:
    return predict_from(lambda settings: estimate_cost(make_plan(problem, settings), cores), trend, rank)


def predict_from(cost_of: Callable[[Settings], Cost], trend: Trend, rank: int) -> Prediction:
    """The engine's model of the work, rescaled by the time that the anchor run really took."""
    settings = replace(trend.settings, rank=rank)
    cost, modelled = cost_of(settings), cost_of(trend.settings).seconds
    seconds = cost.seconds * trend.anchor.seconds / modelled
    return Prediction(settings, trend.error_at(rank), trend.error_range(rank), seconds, cost.bytes)
