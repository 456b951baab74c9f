"""Labels for levels, from their leading configurations."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.configurations import configuration_label
from cpmsbii.engine.snapshot import Configuration

_LISTED = 6
_SMALLEST_LISTED = 1e-3


def assign(
    quanta: Integers, weights: Floats, mode_names: Sequence[str]
) -> list[tuple[str, tuple[Configuration, ...]]]:
    """Each level's label and leading configurations, from `weights` (configurations, levels).

    Levels that share their leading configurations get one each, so that no label is used twice.
    """
    labels = [configuration_label(row, mode_names) for row in quanta]
    own = weights.argmax(axis=0)
    configurations, levels = linear_sum_assignment(weights, maximize=True)
    own[levels] = configurations
    leading = np.argsort(-weights, axis=0, kind="stable")[:_LISTED].T
    return [
        (
            labels[chosen],
            tuple(
                Configuration(labels[row], float(shares[row]))
                for row in rows
                if shares[row] >= _SMALLEST_LISTED
            ),
        )
        for chosen, rows, shares in zip(own, leading, weights.T, strict=True)
    ]
