"""Judging each level by itself, for both schemes."""

from dataclasses import dataclass, replace

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine import notices
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.registry import scheme_named
from cpmsbii.engine.soundness.whereabouts import Whereabouts, whereabouts
from cpmsbii.engine.steps.eigenstates import Eigenstates
from cpmsbii.messages import Notice
from cpmsbii.problem.force_field import WAVENUMBERS

# Set on random fields near the edge of a hole: a level with 1 % outside the well lies about 30 cm⁻¹ below
# that of a grid confined to it.
_MOST_OUTSIDE = 0.012
_MOST_OUTSIDE_COMPLETED = 0.05  # nothing lies lower out there, and the model's own doubt is the larger
_COMPLETED_EFFORT = 0.3  # so large a share shows in fewer samples
_EARLY_LENIENCY = 4.0  # unfinished vectors get a quicker look, which catches only the plain cases
_LEAST_START_WEIGHT = 0.25
_LARGEST_DROP = 0.6  # below the mean-field energy, in mean frequencies

# Levels that keep to their start states and clear of the edge of the basis need no closer look.
_PLAIN_START_WEIGHT = 0.7
_CORRELATION_A_MODE = 0.01  # the weight that a sound level loses to other states
_PLAIN_BASIS_ERROR = 3e-4  # in mean frequencies

_WIDEST_BAR = {WAVENUMBERS: 100.0}
_WIDEST_SHARE = 0.06  # of the mean frequency, in any other unit
# Of a transition: by how much the mean field may overrate it. A methyl torsion's comes to 1.1, and those of
# the water dimer, which no rank pins down, to 3 or 4.
_FARTHEST_DROP = 1.7
_MODES_A_BAR = 30  # the error of an absolute energy grows with the molecule
_ENOUGH_AS_GIVEN, _ENOUGH_AT_LAST = 0.7, 0.5  # shares of the levels wanted


@dataclass(frozen=True)
class Evidence:
    """Arrays run over the levels, from the ground state to the highest wanted; `first` is the lowest wanted.

    `leaders` number the vectors that are most like the levels. `drops` say how far each level lies below the
    mean-field energy of the start states in it, and `basis_errors` is (levels, modes).
    """

    mean_field: MeanField
    states: Eigenstates
    leaders: Integers
    first: int
    start_weights: Floats
    drops: Floats
    transitions: Floats
    bars: Floats
    basis_errors: Floats


@dataclass(frozen=True)
class Verdict:
    """The levels below number `stop` may be listed."""

    stop: int
    warnings: tuple[Notice, ...] = ()


def judge_levels(plan: Plan, evidence: Evidence, final: bool) -> Verdict:
    """Raises Collapse where too few levels are sound. Wide bars count only once the levels are `final`."""
    count = len(evidence.bars)
    false, places = _false_levels(plan, evidence, final)
    vague = _vague_levels(plan, evidence) & final
    if not (false | vague).any():
        return Verdict(count, wide_bar_notices(plan, evidence.bars[evidence.first :]) if final else ())
    stop = int((false | vague).argmax())
    modes = _modes_to_blame(evidence, places, stop)
    if stop < evidence.first + _needed(plan, count - evidence.first):
        cause = notices.false_level if false[stop] else notices.vague_level
        raise notices.Collapse(
            cause(evidence.mean_field, stop, modes), modes, stop, evidence.mean_field.basis
        )
    return Verdict(stop, (notices.withheld_notice(evidence.mean_field, stop, modes, bool(false[stop])),))


def _needed(plan: Plan, wanted: int) -> float:
    """A list may be cut short, unless the user named its end and a completed surface could reach that."""
    if not plan.may_complete:
        return max(min(2, wanted), _ENOUGH_AT_LAST * wanted)
    return _ENOUGH_AS_GIVEN * wanted if plan.range_is_default else wanted


def _false_levels(plan: Plan, evidence: Evidence, final: bool) -> tuple[np.ndarray, Whereabouts | None]:
    model, none = plan.model, np.zeros(len(evidence.bars), dtype=bool)
    if model.force_field.order == 2 or not len(none):
        return none, None
    completed, leniency = plan.surface.completed, 1.0 if final else _EARLY_LENIENCY
    if completed and not final:  # it has no hole to fall into, and a level that strays is rare
        return none, None
    if not completed and (_looks_plain(plan, evidence, leniency) or not plan.well.has_rivals):
        return none, None
    effort = _COMPLETED_EFFORT if completed else 1 / leniency
    places = whereabouts(plan.well, evidence.states, evidence.leaders, len(model.terms.indices), effort)
    most = _MOST_OUTSIDE_COMPLETED if completed else _MOST_OUTSIDE
    scale = model.mean_frequency * max(1.0, model.force_field.modes / _MODES_A_BAR)
    sunk, estranged = evidence.drops > _LARGEST_DROP * scale, evidence.start_weights < _LEAST_START_WEIGHT
    false = (places.outside - places.noise > leniency * most) | (estranged & (sunk | (completed and final)))
    false[0] |= sunk[0]
    return false, places


def _looks_plain(plan: Plan, evidence: Evidence, leniency: float) -> bool:
    usual_loss = leniency * _CORRELATION_A_MODE * (plan.model.force_field.modes + 2)
    return bool(
        evidence.start_weights.min() > max(_PLAIN_START_WEIGHT, 1 - usual_loss)
        and evidence.basis_errors.sum(axis=1).max()
        < leniency**2 * _PLAIN_BASIS_ERROR * plan.model.mean_frequency
        and not _has_stray_modals(plan, evidence.mean_field)
    )


def _has_stray_modals(plan: Plan, mean_field: MeanField) -> bool:
    """Whether a start state may itself lie outside the well: a modal is twice as wide as its oscillator's."""
    highest = plan.candidates[: plan.first_level + plan.levels].max(axis=0).tolist()
    return any(
        (moments[2, : top + 1] > 2 * np.arange(top + 1) + 1).any()
        for moments, top in zip(mean_field.moments, highest, strict=True)
    )


def _vague_levels(plan: Plan, evidence: Evidence) -> np.ndarray:
    """Levels whose doubt is too wide to be of use, and comes from the surface rather than from the rank."""
    widest = widest_useful_bar(plan)
    # A basis that the solver chose stays too small only where a hole is in the way.
    blocked = evidence.basis_errors.sum(axis=1) * (plan.problem.basis is None and not plan.surface.completed)
    vague = evidence.bars + blocked > widest
    if plan.surface.completed and plan.surface.large_amplitude and widest < np.inf:
        vague[1:] |= (evidence.drops - evidence.drops[:1] > _FARTHEST_DROP * evidence.transitions)[1:]
    vague[: evidence.first] = False
    if plan.surface.completed or not vague.any():
        return vague
    suspect = (evidence.start_weights < _PLAIN_START_WEIGHT) | (blocked > widest / 2)
    suspect |= bool(plan.surface.large_amplitude)
    return vague & suspect & (plan.model.force_field.order > 2 and plan.well.has_rivals)


def widest_useful_bar(plan: Plan) -> float:
    """Whoever asks for less rank than any quality has means to see large errors."""
    quick = replace(plan.settings, rank=None, quality="quick")
    lowest = scheme_named(quick.scheme).with_defaults(quick, plan.model, range(0), 0).rank
    if lowest and (plan.asked.rank or lowest) < lowest:
        return np.inf
    return _widest_bar(plan) * max(1.0, plan.model.force_field.modes / _MODES_A_BAR)


def _widest_bar(plan: Plan) -> float:
    return _WIDEST_BAR.get(plan.model.force_field.unit, _WIDEST_SHARE * plan.model.mean_frequency)


def wide_bar_notices(plan: Plan, bars: Floats) -> tuple[Notice, ...]:
    wide = bars > _widest_bar(plan)
    return (
        (notices.wide_bars_notice(int(wide.sum()), bars.max(), plan.model.force_field),) if wide.any() else ()
    )


def _modes_to_blame(evidence: Evidence, places: Whereabouts | None, level: int) -> list[int]:
    far = places is not None and places.outside[level] > 0.1 * _MOST_OUTSIDE
    blame = places.distances[level] if places and far else evidence.basis_errors[level]
    return [int(mode) for mode in np.argsort(-blame, kind="stable") if blame[mode] > 0.6 * blame.max()]
