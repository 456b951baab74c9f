"""Two cores against one. The two take turns, so that a drift in the machine's speed touches both alike."""

from collections import deque
from typing import Any

import numpy as np

import cpmsbii

_PAIRS = 7


def one_and_two_cores(preset: str, settings: dict[str, Any]) -> tuple[float, float]:
    """The median seconds of each."""
    job = cpmsbii.load(preset).job(**settings)

    def seconds(workers: int) -> float:
        return deque(cpmsbii.solve(job.problem, job.settings, workers=workers), maxlen=1)[0].seconds

    one, two = np.median([(seconds(1), seconds(2)) for _ in range(_PAIRS)], axis=0)
    return one, two
