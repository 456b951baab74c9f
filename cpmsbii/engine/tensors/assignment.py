"""Labels for levels, from their leading configurations."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.configurations import configuration_label
from cpmsbii.engine.results import Configuration
from cpmsbii.engine.thresholds import FAINT

LEADING = 6
"""So many of a state's configurations are sought, and listed."""
_EXCITED_SHARE = 0.2


def assign_labels(
    quanta: Integers, weights: Floats, mode_names: Sequence[str]
) -> list[tuple[str, tuple[Configuration, ...]]]:
    """Each level's label and leading configurations, from `weights` (configurations, levels)."""
    labels = [configuration_label(row, mode_names) for row in quanta]
    own = own_configurations(weights)
    leading = np.argsort(-weights, axis=0, kind="stable")[:LEADING].T
    return [
        (
            labels[chosen],
            tuple(Configuration(labels[row], float(shares[row])) for row in rows if shares[row] >= FAINT),
        )
        for chosen, rows, shares in zip(own, leading, weights.T, strict=True)
    ]


def levels_exciting(quanta: Integers, weights: Floats, modes: Sequence[int]) -> np.ndarray:
    """Which levels excite any of these modes, from `weights` (configurations, levels)."""
    return quanta[:, list(modes)].any(axis=1) @ weights > _EXCITED_SHARE * weights.sum(axis=0)


def own_configurations(weights: Floats) -> Integers:
    """Each level's leading configuration. Levels that share it get one each, the purest first."""
    own = weights.argmax(axis=0)
    free = weights.copy()
    for level in np.argsort(-weights.max(axis=0), kind="stable"):
        if free[:, level].max() > FAINT:
            own[level] = free[:, level].argmax()
            free[own[level]] = 0.0
    return own
