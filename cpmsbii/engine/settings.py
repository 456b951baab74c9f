"""What a user asks of the solver."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from cpmsbii.messages import InputError

SchemeName = Literal["adaptive", "paper"]
Quality = Literal["quick", "standard", "precise"]
Completing = Literal["auto", "yes", "no"]

LIMITS = {"levels": 1000, "rank": 2000, "inverses": 200, "blocks": 50, "sweeps": 50}
MAX_SHIFTS = 2000


@dataclass(frozen=True)
class Settings:
    """Whatever is left as None is chosen from the problem and the quality.

    levels    report the lowest N levels
    window    report the levels between two absolute energies; with `levels` too, the paper scheme places
              its shifts in the window and reports the lowest N
    rank      R, the (final) CP rank
    inverses  P, linear solves for each vector in a block
    blocks    B, blocks of filtered vectors (paper) or of rising rank (adaptive)
    shifts    (S,) or, in the paper scheme, (S1, S2): the vectors in the first and in later blocks
    sweeps    N_ALS, sweeps over the modes in each solve
    complete  whether to solve a completed surface; "auto" does so where the polynomial has no sound levels
    """

    scheme: SchemeName = "adaptive"
    quality: Quality = "standard"
    levels: int | None = None
    window: tuple[float, float] | None = None
    rank: int | None = None
    inverses: int | None = None
    blocks: int | None = None
    shifts: tuple[int, ...] | None = None
    sweeps: int = 1
    seed: int = 0
    complete: Completing = "auto"

    def __post_init__(self) -> None:
        if isinstance(self.complete, bool):
            object.__setattr__(self, "complete", "yes" if self.complete else "no")
        for name, kind in (("scheme", SchemeName), ("quality", Quality), ("complete", Completing)):
            if getattr(self, name) not in get_args(kind):
                choices = ", ".join(get_args(kind))
                raise InputError(f"Unknown {name} {getattr(self, name)!r}; choose from {choices}.")
        for name, limit in LIMITS.items():
            if getattr(self, name) is not None:
                _check_whole(name, getattr(self, name), 1, limit)
        _check_whole("seed", self.seed, 0, 2**63 - 1)
        if self.shifts is not None:
            shifts = (self.shifts,) if isinstance(self.shifts, int) else tuple(self.shifts)
            if len(shifts) not in (1, 2):
                raise InputError(f"Give one number of shifts, or two (S1, S2), not {len(shifts)}.")
            for count in shifts:
                _check_whole("shifts", count, 1, MAX_SHIFTS)
            object.__setattr__(self, "shifts", shifts)
        if self.window is not None:
            if len(self.window) != 2 or not all(map(math.isfinite, self.window)):
                raise InputError("The window needs two finite energies, low and high.")
            low, high = map(float, self.window)
            if low >= high:
                raise InputError(f"The window is empty: its low end, {low:g}, is not below {high:g}.")
            object.__setattr__(self, "window", (low, high))


def _check_whole(name: str, value: object, lowest: int, highest: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not lowest <= value <= highest:
        raise InputError(f"{name} must be a whole number from {lowest} to {highest}, not {value!r}.")
