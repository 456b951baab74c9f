"""Aiming a vector at its level, which cures the error of mixing vectors that were solved at other energies.

A level solves the deflated equation exactly if the right-hand side is its own part in Π, and σ its energy.
"""

import numpy as np

from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.schemes.adaptive.block_result import BlockResult
from cpmsbii.engine.schemes.adaptive.corrected_levels import ROUNDING
from cpmsbii.engine.schemes.adaptive.defaults import negligible_error, wants_more_than_standard
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.tensors.assignment import own_configurations

# An aimed vector needs more rank, so the shifts' errors must be such a share of the rank's in the whole list.
# They must be glaring in a single level, and after the last block, where aiming means a repeat.
_WIDESPREAD, _GLARING = 0.6, 4.0
_HARMLESS = 0.03  # of the rank's error: levels so close that mixing their vectors costs this stay together


def aim_vectors(plan: LevelsPlan, state: AdaptiveState, result: BlockResult) -> bool:
    """Aim the vectors of detuned levels, and those aimed before. Whether any level was detuned."""
    corrected, sources = result.corrected, state.sources.copy()
    energies, amplitudes = corrected.energies, corrected.amplitudes
    detuned, stop = _detuned_levels(plan, state, result), max(result.wanted.stop, 1)
    # Detuning by Δ costs about Δ² times the weight outside Π, over a mean frequency.
    outside = np.maximum(1 - (amplitudes**2).sum(axis=0), ROUNDING)
    reach = np.sqrt(_HARMLESS * corrected.rank_errors * plan.operator.mean_frequency / outside)
    for level, vector in enumerate(own_configurations(corrected.shares[:, :stop])):
        if detuned[level] or np.count_nonzero(state.sources[vector]) > 1:
            near = amplitudes[:, np.abs(energies - energies[level]) <= reach[level]]
            source = near @ (near.T @ state.sources[vector])
            sources[vector] = source / np.linalg.norm(source)
    state.sources = sources
    return bool(detuned.any())


def _detuned_levels(plan: LevelsPlan, state: AdaptiveState, result: BlockResult) -> np.ndarray:
    corrected, tolerance = result.corrected, plan.settings.tolerance
    errors, others = np.zeros_like(corrected.shift_errors), corrected.rank_errors
    errors[0], errors[result.wanted] = corrected.shift_errors[0], corrected.shift_errors[result.wanted]
    errors[errors < ROUNDING * np.abs(corrected.energies)] = 0.0
    if state.on_last_block and tolerance:
        return (errors > np.maximum(others / 2, tolerance / 5)) & (result.needs.bars.max() > tolerance)
    if state.on_last_block:
        may_repeat = wants_more_than_standard(plan) and state.may_improve
        errors *= may_repeat & (errors > negligible_error(plan))
    share = _GLARING if state.on_last_block else _WIDESPREAD / state.block  # the first blocks overrate them
    widespread = errors.sum() > share * others[result.wanted].sum()
    return errors > (_HARMLESS * min(share, 1.0) if widespread else _GLARING) * others
