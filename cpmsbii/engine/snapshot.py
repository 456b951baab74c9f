"""The one record that serves both the live display and the result. Plain data throughout."""

from dataclasses import dataclass, field
from typing import Literal

from cpmsbii.engine.settings import Completing, Settings
from cpmsbii.messages import Notice

Status = Literal["running", "finished", "cancelled", "failed"]


@dataclass(frozen=True)
class Configuration:
    """A product of one-mode functions, and its share (0 to 1) of a level's wavefunction."""

    label: str
    weight: float


@dataclass(frozen=True)
class Level:
    """One level. `index` counts from the ground state, also in a window that starts above it.

    `energy` is `variational` plus the residual correction, where the scheme has one. `uncertainty` is the
    half-width of its error bar, within the basis if the user gave one; None in the paper scheme.
    `transition_uncertainty` is that of its distance from the ground state, where some error cancels.
    `model_uncertainty` is how far other completions move its distance from the ground state; None on a given
    surface, and until the run has finished. A `large_amplitude` level excites such a mode.
    `intensity` is in km/mol from the ground state; None without dipoles, and until the run has finished.

    In the bands scheme a level is a line of the spectrum: `index` is only its place in the list,
    `uncertainty` is that of its distance from the ground state, and `variational` repeats `energy`. An
    `estimated` line is mostly a state without a vector.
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
class Share:
    """How much (0 to 1) of a fundamental lies in the level with this index."""

    level: int
    weight: float


@dataclass(frozen=True)
class Fundamental:
    """A mode's name, and the lines that hold its fundamental; none if that was not computed."""

    mode: str
    shares: tuple[Share, ...]


@dataclass(frozen=True)
class ModelRecord:
    """Which Hamiltonian was solved, and to which order in q the intensities know the dipole moment."""

    surface: Literal["given", "completed"] = "given"
    coriolis: bool = False
    large_amplitude_modes: tuple[str, ...] = ()
    dipole_order: int | None = None
    mirror_images: int = 1  # of each vector's terms

    def still_true(self, warnings: tuple[Notice, ...]) -> tuple[Notice, ...]:
        """A reader's warnings, less those that this model has made moot."""
        return tuple(notice for notice in warnings if not (self.coriolis and notice.code == "coriolis"))


@dataclass(frozen=True)
class Remedy:
    """A change to the job that should cure a failure or a warning. What is None or empty stays as it is."""

    title: str
    complete: Completing | None = None
    freeze: tuple[str, ...] = ()
    basis: tuple[int, ...] | None = None
    levels: int | None = None


@dataclass(frozen=True)
class Step:
    """One Rayleigh–Ritz step: a block of the adaptive scheme, or part of a block of the paper scheme.

    `shifts` are those of the whole block. `energies`, `variational` and the two kinds of error bar (empty in
    the paper scheme) belong to the levels numbered from `first_level`. `dropped` counts the nearly dependent
    directions left out of a basis of `vectors` vectors.
    """

    block: int
    rank: int
    vectors: int
    dropped: int
    seconds: float
    shifts: tuple[float, ...]
    first_level: int
    energies: tuple[float, ...]
    variational: tuple[float, ...]
    uncertainties: tuple[float, ...]
    zero_point_energy: float
    transition_uncertainties: tuple[float, ...] = ()


@dataclass(frozen=True)
class Snapshot:
    """The state of a run. `settings` and `basis` are those in use, with every default filled in.

    `shifts` are the current ones, which move between steps; `start_shifts` are where they began. `window` is
    the energy range worked on, also where a number of levels was asked for. A failed run has no levels, and
    `stop_reason` says why. `tolerance_reached` is None until a run that has a tolerance has finished.
    """

    status: Status
    stage: str
    progress: float
    seconds: float
    seconds_left: float | None
    unit: str
    settings: Settings
    basis: tuple[int, ...]
    window: tuple[float, float]
    start_shifts: tuple[float, ...] = ()
    shifts: tuple[float, ...] = ()
    levels: tuple[Level, ...] = ()
    history: tuple[Step, ...] = ()
    warnings: tuple[Notice, ...] = ()
    stop_reason: str = ""
    model: ModelRecord = field(default_factory=ModelRecord)
    remedies: tuple[Remedy, ...] = ()
    fundamentals: tuple[Fundamental, ...] = ()
    tolerance_reached: bool | None = None

    @property
    def zero_point_energy(self) -> float | None:
        return self.history[-1].zero_point_energy if self.levels else None
