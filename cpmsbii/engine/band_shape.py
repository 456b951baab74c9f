"""A band's centre and width: the mean and spread of its lines, within a window that has no sharp edge."""

import numpy as np

from cpmsbii.arrays import Floats

REACH = 0.1
"""Of the window, in mean frequencies. A partner much further away pushes the band, and is no part of it."""


def window(distances: Floats, reach: float) -> Floats:
    return np.exp(-((distances / reach) ** 4))


def centres_and_widths(energies: Floats, weights: Floats, reach: float) -> tuple[Floats, Floats]:
    """Of the states that have these `weights` (states, lines)."""
    centres = weights @ energies / weights.sum(axis=1)
    for _ in range(8):
        near = weights * (window(energies - centres[:, None], reach) + 1e-300)
        near /= near.sum(axis=1, keepdims=True)
        centres = near @ energies
    return centres, np.sqrt((near * (energies - centres[:, None]) ** 2).sum(axis=1))
