"""The two kinds of result: numbered levels, and a spectrum. Plain data throughout."""

import math
from dataclasses import dataclass
from typing import Literal

Method = Literal["variational", "second-order"]


@dataclass(frozen=True)
class Configuration:
    """A product of one-mode functions, and its share (0 to 1) of a wavefunction."""

    label: str
    weight: float


@dataclass(frozen=True)
class Level:
    """One level. `index` counts from the ground state, also in a window that starts above it.

    `energy` is `variational` plus the residual correction, where the scheme has one. `uncertainty` is the
    half-width of its error bar, within the basis if the user gave one; None in the paper scheme.
    `transition_uncertainty` is that of its distance from the ground state, where some error cancels.
    `model_uncertainty` is how far that distance may be from the whole potential's; None on a given
    surface, and until the run has finished. A `large_amplitude` level excites such a mode.
    `intensity` is in km/mol from the ground state; None without dipoles, and until the run has finished.
    """

    index: int
    energy: float
    variational: float
    uncertainty: float | None
    label: str
    configurations: tuple[Configuration, ...] = ()
    model_uncertainty: float | None = None
    large_amplitude: bool = False
    intensity: float | None = None
    symmetry: str | None = None
    estimated: bool = False
    transition_uncertainty: float | None = None


@dataclass(frozen=True)
class Line:
    """A transition from the ground state. An `estimated` one is mostly a state without a vector.

    `weight` is how much it holds of the fundamentals, and `intensity` is in km/mol.
    """

    energy: float
    uncertainty: float
    label: str
    configurations: tuple[Configuration, ...] = ()
    weight: float = 0.0
    intensity: float | None = None
    model_uncertainty: float | None = None
    symmetry: str | None = None
    estimated: bool = False
    large_amplitude: bool = False
    method: Method = "variational"

    @property
    def total_uncertainty(self) -> float:
        return math.hypot(self.uncertainty, self.model_uncertainty or 0.0)

    @property
    def height(self) -> float:
        return self.weight if self.intensity is None else self.intensity


@dataclass(frozen=True)
class Share:
    """How much (0 to 1) of a fundamental lies in one line. `level` numbers the lines from 1."""

    level: int
    weight: float


@dataclass(frozen=True)
class Fundamental:
    """A mode's name, and the lines that hold its fundamental: none if it failed or lies `outside_range`.

    The `centre` and `width` are those of the whole band, and both uncertainties are the centre's.
    """

    mode: str
    shares: tuple[Share, ...]
    outside_range: bool = False
    centre: float | None = None
    centre_uncertainty: float | None = None
    width: float | None = None
    model_uncertainty: float | None = None
    method: Method = "variational"


@dataclass(frozen=True)
class Spectrum:
    """The `lines` ascend, and there is a fundamental for each mode."""

    ground: Level
    lines: tuple[Line, ...]
    fundamentals: tuple[Fundamental, ...]

    def line_of(self, share: Share) -> Line:
        return self.lines[share.level - 1]
