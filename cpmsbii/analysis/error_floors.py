"""Errors that no rank will pass, as far as they are known before the run."""

from dataclasses import dataclass
from statistics import fmean

from cpmsbii.analysis.errors import accuracy
from cpmsbii.engine.errors.basis import NEGLIGIBLE_ERROR
from cpmsbii.engine.schemes.adaptive.corrected_levels import ROUNDING
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.problem.definition import Problem, Reference

_MOST_DECIMALS = 8


@dataclass(frozen=True, order=True)
class Floor:
    """The `cause` ends with the remedy, if there is one."""

    error: float
    cause: str


def highest_floor(
    run: Snapshot,
    error: float,
    problem: Problem | None,
    reference: Reference | None,
    yardstick: Snapshot | None,
) -> Floor:
    """For runs like this one, which has this `error`. The `reference` may be made of a `yardstick` run."""
    energy = fmean(abs(level.energy) for level in run.levels)
    floors = [Floor(3 * ROUNDING * energy, "The rounding errors of the arithmetic can be that large.")]
    # The solver warns of its own basis only if it cannot enlarge it.
    chose_basis = problem is not None and problem.basis is None
    lasting = ("floor", "basis") if chose_basis else ("floor",)
    floors += [Floor(error, notice.message) for notice in run.warnings if notice.code in lasting]
    if any(level.large_amplitude for level in run.levels):
        cause = "Levels that excite a large-amplitude mode do not settle with the rank. Freeze that mode."
        floors.append(Floor(error, cause))
    if yardstick and (bars := accuracy(yardstick, None)):
        cause = "The yardstick's own error bars are that wide. Sweep higher ranks, which raises its rank too."
        floors.append(Floor(bars.mean, cause))
    elif reference and (step := _printed_step(reference)):
        floors.append(Floor(step / 2, f"The levels of {reference.name} are rounded to {step:g}."))
    if problem and chose_basis and run.model.surface == "completed":
        cause = (
            "The solver enlarges its basis no further on a completed surface. Give a larger Basis yourself."
        )
        floors.append(Floor(NEGLIGIBLE_ERROR * fmean(problem.force_field.frequencies) / 2, cause))
    return max(floors)


def _printed_step(reference: Reference) -> float:
    """The last decimal place in use; 0 for a list at full precision, or of whole numbers."""
    fitting = (
        decimals
        for decimals in range(_MOST_DECIMALS)
        if all(round(energy, decimals) == energy for energy in reference.energies)
    )
    return 10.0**-decimals if (decimals := next(fitting, 0)) else 0.0
