"""A measured spectrum's numbers as its file gives them, and the limits on them."""

from collections.abc import Callable
from dataclasses import dataclass

from cpmsbii.arrays import Floats
from cpmsbii.messages import InputError, Notice

MAX_MEGABYTES = 20
MAX_POINTS = 500_000
MAX_LINES = MAX_POINTS + 10_000
MIN_POINTS = 3


@dataclass(frozen=True)
class MeasuredPoints:
    """A missing value is NaN. `x_words` and `y_words` may name the units; the most trusted come first.

    `numbered` says that the file counts its points in a column of their own.
    """

    x: Floats
    y: Floats
    x_words: tuple[str, ...]
    y_words: tuple[str, ...]
    notices: tuple[Notice, ...] = ()
    peaks_only: bool = False
    numbered: bool = False


@dataclass(frozen=True)
class HeldSpectrum:
    """One of a file's spectra. It is read only if chosen, so that a fault in another is no obstacle.

    Unless the user chooses, the first with the highest `merit` is. `code` is that of the notice that says so.
    """

    name: str
    read: Callable[[], MeasuredPoints]
    merit: int = 0
    code: str = "spectra"


def check_count(name: str, points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(f"{name} has more points than the limit of {MAX_POINTS:,}.")
