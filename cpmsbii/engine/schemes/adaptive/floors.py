"""Naming what keeps the error bars from falling, where more rank will not help."""

import numpy as np

from cpmsbii.energy_units import energy_text
from cpmsbii.engine.errors.basis import enlarged, lacking_modes
from cpmsbii.engine.notices import modes_text
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.schemes.adaptive.block_result import BlockResult
from cpmsbii.engine.schemes.adaptive.corrected_levels import ROUNDING
from cpmsbii.engine.schemes.adaptive.defaults import negligible_error, wants_more_than_standard
from cpmsbii.engine.snapshot import Remedy
from cpmsbii.messages import Notice

Advice = tuple[tuple[Notice, ...], tuple[Remedy, ...]]


def floor_advice(plan: LevelsPlan, mean_field: MeanField, result: BlockResult) -> Advice:
    """For the last block, if more than the standard accuracy was asked and the bars are mostly floor."""
    corrected, wanted = result.corrected, result.wanted
    rounding = ROUNDING * np.abs(corrected.energies[wanted])
    floors = corrected.floors[wanted] - rounding
    if tolerance := plan.settings.tolerance:
        wants_more, bearable = result.needs.bars.max() > tolerance, 0.0
    else:
        wants_more, bearable = wants_more_than_standard(plan), negligible_error(plan)
    if not wants_more or floors.sum() <= (corrected.rank_errors[wanted] + rounding + bearable).sum():
        return (), ()
    remedies: tuple[Remedy, ...] = ()
    if result.basis_floors.sum() > floors.sum() / 3:
        cause, remedies = _basis_floor(plan, mean_field, result)
    elif corrected.asymmetry_bars[wanted].sum() > floors.sum() / 3:
        cause = "small constants that break the molecule's symmetry. If they are noise, remove them"
    elif tolerance:
        cause = "states near the range that have no vector. Raise S"
    else:
        return (), ()  # each block of a higher rank aims the vectors better
    size = energy_text(float(f"{floors.mean():.1g}"), plan.operator.unit)
    message = f"More rank will not narrow the error bars: on average {size} of them comes from {cause}."
    return (Notice("floor", message),), remedies


def _basis_floor(
    plan: LevelsPlan, mean_field: MeanField, result: BlockResult
) -> tuple[str, tuple[Remedy, ...]]:
    lacking = lacking_modes(result.basis_errors, result.basis_errors.sum(axis=1).mean() / 2)
    cause = f"the basis of {modes_text(np.flatnonzero(lacking).tolist(), mean_field)}"
    way, remedies = plan.system.way_to_larger_basis(enlarged(mean_field.basis, lacking))
    return cause + way, remedies
