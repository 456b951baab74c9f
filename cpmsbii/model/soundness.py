"""Judging each level by itself: whether it lives in the well, and whether it can be pinned down."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.engine.errors.verdict import MODES_A_BAR
from cpmsbii.engine.notices import Collapse, along
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.system import Evidence, Verdict
from cpmsbii.messages import Notice
from cpmsbii.model.surface import Surface
from cpmsbii.model.well import Well
from cpmsbii.model.whereabouts import Whereabouts, whereabouts

# Set on random fields near the edge of a hole: a level with 1 % outside the well lies about 30 cm⁻¹ below
# that of a grid confined to it.
_MOST_OUTSIDE = 0.012
_MOST_OUTSIDE_COMPLETED = 0.05  # nothing lies lower out there, and the model's own error is the larger
_COMPLETED_EFFORT = 0.3  # so large a share shows in fewer samples
_EARLY_LENIENCY = 4.0  # unfinished vectors get a quicker look, which catches only the plain cases
_LEAST_START_WEIGHT = 0.25
_LARGEST_DROP = 0.6  # below the mean-field energy, in mean frequencies

# Levels that keep to their start states and clear of the edge of the basis need no closer look.
_PLAIN_START_WEIGHT = 0.7
_CORRELATION_A_MODE = 0.01  # the weight that a sound level loses to other states
_PLAIN_BASIS_ERROR = 3e-4  # in mean frequencies

# Of a transition: by how much the mean field may overrate it. A methyl torsion's comes to 1.1, and those of
# the water dimer, which no rank pins down, to 3 or 4.
_FARTHEST_DROP = 1.7
_ENOUGH_AS_GIVEN, _ENOUGH_AT_LAST = 0.7, 0.5  # shares of the levels wanted


@dataclass(frozen=True)
class Judge:
    """The solver may have `chosen_basis`, and the user the range. The run `may_complete` the surface yet."""

    surface: Surface
    well: Well
    chosen_basis: bool
    may_complete: bool
    range_was_given: bool

    def verdict(self, evidence: Evidence, final: bool) -> Verdict:
        count, mean_field = len(evidence.bars), evidence.mean_field
        false, places = self._false_levels(evidence, final)
        vague = self._vague_levels(evidence) & final
        if not (false | vague).any():
            return Verdict(count)
        stop = int((false | vague).argmax())
        modes = _modes_to_blame(evidence, places, stop)
        if stop < evidence.first + self._needed(count - evidence.first):
            cause = _false_level if false[stop] else _vague_level
            raise Collapse(cause(mean_field, stop, modes), modes, stop, mean_field.basis)
        return Verdict(stop, (_withheld_notice(mean_field, stop, modes, bool(false[stop])),))

    def _needed(self, wanted: int) -> float:
        """A list may be cut short, unless the user named its end and a completed surface could reach that."""
        if not self.may_complete:
            return max(min(2, wanted), _ENOUGH_AT_LAST * wanted)
        return wanted if self.range_was_given else _ENOUGH_AS_GIVEN * wanted

    def _false_levels(self, evidence: Evidence, final: bool) -> tuple[np.ndarray, Whereabouts | None]:
        force_field, none = self.surface.force_field, np.zeros(len(evidence.bars), dtype=bool)
        if force_field.order == 2 or not len(none):
            return none, None
        completed, leniency = self.surface.completed, 1.0 if final else _EARLY_LENIENCY
        if completed and not final:  # it has no hole to fall into, and a level that strays is rare
            return none, None
        if not completed and (_looks_plain(evidence, leniency) or not self.well.has_rivals):
            return none, None
        effort = _COMPLETED_EFFORT if completed else 1 / leniency
        places = whereabouts(self.well, evidence.states, evidence.leaders, len(force_field.terms), effort)
        most = _MOST_OUTSIDE_COMPLETED if completed else _MOST_OUTSIDE
        scale = evidence.mean_field.operator.mean_frequency * max(1.0, force_field.modes / MODES_A_BAR)
        sunk, estranged = evidence.drops > _LARGEST_DROP * scale, evidence.start_weights < _LEAST_START_WEIGHT
        false = (places.outside - places.noise > leniency * most) | (
            estranged & (sunk | (completed and final))
        )
        false[0] |= sunk[0]
        return false, places

    def _vague_levels(self, evidence: Evidence) -> np.ndarray:
        """Levels whose bar is too wide to be of use, and comes from the surface, not from the rank."""
        surface, widest = self.surface, evidence.useful_bar
        # A basis that the solver chose stays too small only where a hole is in the way.
        blocked = evidence.basis_errors.sum(axis=1) * (self.chosen_basis and not surface.completed)
        vague = evidence.bars + blocked > widest
        if surface.completed and surface.large_amplitude and widest < np.inf:
            vague[1:] |= (evidence.drops - evidence.drops[:1] > _FARTHEST_DROP * evidence.transitions)[1:]
        vague[: evidence.first] = False
        if surface.completed or not vague.any():
            return vague
        suspect = (evidence.start_weights < _PLAIN_START_WEIGHT) | (blocked > widest / 2)
        suspect |= bool(surface.large_amplitude)
        return vague & suspect & (surface.force_field.order > 2 and self.well.has_rivals)


def _looks_plain(evidence: Evidence, leniency: float) -> bool:
    mean_field = evidence.mean_field
    usual_loss = leniency * _CORRELATION_A_MODE * (len(mean_field.basis) + 2)
    small = leniency**2 * _PLAIN_BASIS_ERROR * mean_field.operator.mean_frequency
    return bool(
        evidence.start_weights.min() > max(_PLAIN_START_WEIGHT, 1 - usual_loss)
        and evidence.basis_errors.sum(axis=1).max() < small
        and not _has_stray_modals(evidence)
    )


def _has_stray_modals(evidence: Evidence) -> bool:
    """Whether a start state may itself lie outside the well: a modal is twice as wide as its oscillator's."""
    return any(
        (moments[2, : top + 1] > 2 * np.arange(top + 1) + 1).any()
        for moments, top in zip(evidence.mean_field.moments, evidence.highest_quanta.tolist(), strict=True)
    )


def _modes_to_blame(evidence: Evidence, places: Whereabouts | None, level: int) -> list[int]:
    far = places is not None and places.outside[level] > 0.1 * _MOST_OUTSIDE
    blame = places.distances[level] if places and far else evidence.basis_errors[level]
    return [int(mode) for mode in np.argsort(-blame, kind="stable") if blame[mode] > 0.6 * blame.max()]


def _false_level(mean_field: MeanField, index: int, modes: Sequence[int]) -> Notice:
    state = f"Level {index}" if index else "The lowest state"
    return Notice(
        "hole",
        f"{state} leaks out of the molecule's well{along(modes, mean_field)}, into a hole or a second "
        "minimum of the polynomial. Its energy would be false, so no levels are given.",
    )


def _vague_level(mean_field: MeanField, index: int, modes: Sequence[int]) -> Notice:
    return Notice(
        "wide-bars",
        f"Level {index} does not settle: it spreads too far{along(modes, mean_field)} to be pinned down. An "
        "energy with so wide an error bar is of no use, so no levels are given.",
    )


def _withheld_notice(mean_field: MeanField, index: int, modes: Sequence[int], false: bool) -> Notice:
    fault = "leaks out of the molecule's well" if false else "spreads too far to be pinned down"
    return Notice(
        "withheld",
        f"The list ends early: level {index} {fault}{along(modes, mean_field)}, so it and those above it "
        "are left out.",
    )
