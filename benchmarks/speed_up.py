"""Two cores against one. The two take turns, so that a drift in the machine's speed touches both alike.

Short runs gain less. About a quarter of a quick run's time on one core is planning and eigenproblems, and as
much again is Python around kernel calls of under a millisecond, which one thread runs at a time.
"""

from typing import Any

import numpy as np

import cpmsbii

_PAIRS = 7


def one_and_two_cores(preset: str, settings: dict[str, Any]) -> tuple[float, float]:
    """The median seconds of each."""
    source = cpmsbii.load(preset)

    def seconds(workers: int) -> float:
        return cpmsbii.run(source, workers=workers, **settings).snapshot.seconds

    one, two = np.median([(seconds(1), seconds(2)) for _ in range(_PAIRS)], axis=0)
    return one, two
