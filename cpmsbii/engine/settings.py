"""What a user asks of the solver."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Literal, get_args

from cpmsbii.messages import InputError

SchemeName = Literal["adaptive", "paper", "bands"]
Quality = Literal["quick", "standard", "precise"]
Completing = Literal["auto", "yes", "no"]
SurfaceName = Literal["given", "completed", "curvilinear"]

_COMPLETING = {"given": "no", "completed": "yes", "curvilinear": "auto"}
LIMITS = {"levels": 1000, "rank": 2000, "inverses": 200, "blocks": 50, "sweeps": 50}
MAX_SHIFTS = 2000
USUAL_TIME_LIMIT = 60.0
"""In seconds, for a run that has a tolerance."""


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
    transitions  a window measured from the ground state, in place of `window`
    coriolis  whether the Hamiltonian has the Coriolis terms, which the force field must then know
    states    labels such as "ν1 + 2ν5" that the bands scheme computes besides the fundamentals
    tolerance  raise the ranks until every error bar is this small; `rank` and `blocks` are then ceilings
    time_limit  the seconds that reaching the tolerance may take
    surface   names the model, in place of `complete`. Any but the given one is averaged over its point group
    set_aside  the modes to treat in second order: their names, "none", or "auto" for those of large
              amplitude, which is the default where the `surface` is completed or curvilinear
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
    transitions: tuple[float, float] | None = None
    coriolis: bool = False
    states: tuple[str, ...] = ()
    tolerance: float | None = None
    time_limit: float | None = None
    surface: SurfaceName | None = None
    set_aside: Literal["auto", "none"] | tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.complete, bool):
            object.__setattr__(self, "complete", "yes" if self.complete else "no")
        for name, kind in (("scheme", SchemeName), ("quality", Quality), ("complete", Completing)):
            if getattr(self, name) not in get_args(kind):
                choices = ", ".join(get_args(kind))
                raise InputError(f"Unknown {name} {getattr(self, name)!r}; choose from {choices}.")
        for name, limit in LIMITS.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _whole(name, getattr(self, name), 1, limit))
        object.__setattr__(self, "seed", _whole("seed", self.seed, 0, 2**63 - 1))
        if self.shifts is not None:
            shifts = tuple(self.shifts) if isinstance(self.shifts, Iterable) else (self.shifts,)
            if len(shifts) not in (1, 2):
                raise InputError(f"Give one number of shifts, or two (S1, S2), not {len(shifts)}.")
            object.__setattr__(
                self, "shifts", tuple(_whole("shifts", each, 1, MAX_SHIFTS) for each in shifts)
            )
        for name in ("window", "transitions"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _energy_range(getattr(self, name)))
        if self.window and self.transitions:
            raise InputError("Give the window in absolute energy or from the ground state, not both.")
        if self.transitions and self.transitions[1] <= 0:
            raise InputError(
                f"The window is empty: it ends at {self.transitions[1]:g} from the ground state."
            )
        states = (self.states,) if isinstance(self.states, str) else self.states
        if not isinstance(states, Iterable) or not all(isinstance(label, str) for label in states):
            raise InputError(f"states must be labels such as 'ν1 + 2ν5', not {self.states!r}.")
        object.__setattr__(self, "states", tuple(states))
        if self.coriolis not in (True, False):
            raise InputError(f"coriolis must be true or false, not {self.coriolis!r}.")
        object.__setattr__(self, "coriolis", bool(self.coriolis))
        for name in ("tolerance", "time_limit"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _positive(name, getattr(self, name)))
        if self.time_limit and not self.tolerance:
            raise InputError("A time limit belongs to a tolerance: it ends the climb towards one.")
        self._check_model()

    def _check_model(self) -> None:
        if self.surface is not None:
            if self.surface not in get_args(SurfaceName):
                raise InputError(
                    f"Unknown surface {self.surface!r}; choose from {', '.join(get_args(SurfaceName))}."
                )
            if self.complete not in ("auto", _COMPLETING[self.surface]):
                raise InputError(
                    f"The {self.surface} surface contradicts complete = {self.complete}; give only one."
                )
            object.__setattr__(self, "complete", _COMPLETING[self.surface])
        if self.set_aside not in (None, "auto", "none"):
            given = self.set_aside.split(",") if isinstance(self.set_aside, str) else self.set_aside
            names = (
                str(name).strip().removeprefix("ν")
                for name in (given if isinstance(given, Iterable) else [given])
            )
            object.__setattr__(self, "set_aside", tuple(dict.fromkeys(filter(None, names))) or "none")

    def changed(self, **changes: Any) -> "Settings":
        """A new `surface` or `complete` replaces both."""
        if changes.keys() & {"surface", "complete"}:
            changes = {"surface": None, "complete": "auto"} | changes
        return replace(self, **changes)

    @property
    def has_window(self) -> bool:
        return bool(self.window or self.transitions)

    def absolute_window(self, ground: float) -> tuple[float, float] | None:
        return (
            (ground + self.transitions[0], ground + self.transitions[1]) if self.transitions else self.window
        )


def _whole(name: str, value: object, lowest: int, highest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise InputError(f"{name} must be a whole number from {lowest} to {highest}, not {value!r}.")
    return int(value)


def _positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name.replace('_', ' ')} must be a number above zero, not {value!r}.")
    return float(value)


def _energy_range(given: object) -> tuple[float, float]:
    ends = tuple(given) if isinstance(given, Iterable) else ()
    if len(ends) != 2 or not all(isinstance(end, Real) and math.isfinite(end) for end in ends):
        raise InputError("The window needs two finite energies, low and high.")
    low, high = map(float, ends)
    if low >= high:
        raise InputError(f"The window is empty: its low end, {low:g}, is not below {high:g}.")
    return low, high
