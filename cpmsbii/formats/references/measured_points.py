"""A measured spectrum's numbers as its file gives them, and the limits on them."""

from dataclasses import dataclass

from cpmsbii.arrays import Floats
from cpmsbii.messages import InputError, Notice

MAX_MEGABYTES = 20
MAX_POINTS = 500_000
MAX_LINES = MAX_POINTS + 10_000
MIN_POINTS = 3


@dataclass(frozen=True)
class MeasuredPoints:
    """A missing value is NaN. `x_words` and `y_words` may name the units; the most trusted come first."""

    x: Floats
    y: Floats
    x_words: tuple[str, ...]
    y_words: tuple[str, ...]
    notices: tuple[Notice, ...] = ()


def check_count(name: str, points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(f"{name} has more points than the limit of {MAX_POINTS:,}.")
