"""What the warm-up, and then each block, leaves in the state for the next block."""

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.schemes.adaptive.block_result import BlockResult, wanted_levels
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.tensors.rough_model import RoughModel

_CONVERGED = 1e-8  # a vector whose correction is below this many mean frequencies needs no more rank
_MISLEADING = 0.04  # in mean frequencies


def carry_over_warm_up(plan: LevelsPlan, state: AdaptiveState, model: RoughModel) -> None:
    """The start states alone, with their second order, stand for a block before the first."""
    own = slice(len(state.quanta))
    energies, rotation = np.linalg.eigh(model.matrix[own, own])
    wanted = wanted_levels(plan, energies)
    _place_range(state, energies, wanted)
    state.last_variational = np.linalg.eigvalsh(model.bare[own, own]) + model.constant
    state.last_correction, state.last_energies = energies - state.last_variational, energies
    state.last_sizes = -model.lowering[own] @ rotation**2
    state.importance = np.append(1.0, (rotation[1:, wanted] ** 2).sum(axis=1))
    state.shifts, state.block = np.diag(model.matrix)[own].copy(), 1


def retry_if_misled(plan: LevelsPlan, state: AdaptiveState, result: BlockResult) -> bool:
    """Under strong coupling the warm-up overshoots, and the first block is done again at better shifts."""
    energies = result.corrected.energies
    if state.blocks_run or abs(energies[0] - state.ground) < _MISLEADING * plan.operator.mean_frequency:
        return False
    _place_range(state, energies, result.wanted)
    _end_block(state)
    return True


def carry_over_block(plan: LevelsPlan, state: AdaptiveState, result: BlockResult) -> None:
    corrected = result.corrected
    energies, slack = corrected.energies, corrected.uncertainties
    low = -np.inf if plan.settings.levels else plan.window_at(energies[0])[0]
    relevant = (energies + slack >= low) & (energies - slack <= result.top)
    relevant[0] = True
    room_to_gain = -corrected.vector_corrections / (_CONVERGED * plan.operator.mean_frequency)
    state.importance = corrected.shares[:, relevant].sum(axis=1) * np.minimum(room_to_gain, 1.0)
    _place_range(state, energies, result.wanted)
    state.last_variational, state.last_correction = corrected.variational, corrected.correction
    state.last_sizes, state.last_energies = corrected.sizes, energies
    state.calibration, state.strays = corrected.calibration, corrected.strays
    state.coefficients = corrected.coefficients
    _end_block(state)


def _place_range(state: AdaptiveState, energies: Floats, wanted: slice) -> None:
    state.ground, state.cap = float(energies[0]), float(energies[max(wanted.stop, 1) - 1])


def _end_block(state: AdaptiveState) -> None:
    state.solved = np.zeros_like(state.solved)
    state.blocks_run += 1
