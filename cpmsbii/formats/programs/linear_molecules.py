"""A linear molecule has 3N − 5 modes. A program that takes it for bent drops one bend as a rotation."""

import numpy as np

from cpmsbii.arrays import Floats

STRAIGHT = 0.01
"""Ångströms from the axis, within which a molecule is linear."""

NEARLY_STRAIGHT = 0.1
"""Within this, it is linear if its bends come in pairs: a loose optimisation leaves such a kink."""

PAIRED = 0.05
"""The share by which the frequencies of a bend's two components may differ."""


def distance_from_axis(positions: Floats) -> float:
    """How far the furthest atom lies from the best straight line; `positions` has shape (atoms, 3)."""
    centred = positions - positions.mean(axis=0)
    axis = np.linalg.svd(centred, full_matrices=False)[2][0]
    return float(np.linalg.norm(centred - np.outer(centred @ axis, axis), axis=1).max())


def are_paired(first: float, second: float) -> bool:
    return abs(first - second) <= PAIRED * abs(second)
