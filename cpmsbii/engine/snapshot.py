"""The one record that serves both the live display and the result. Plain data throughout."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from cpmsbii.engine.listed_spectrum import as_levels, as_spectrum
from cpmsbii.engine.results import Fundamental, Level, Spectrum
from cpmsbii.engine.settings import Completing, Settings, SurfaceName
from cpmsbii.messages import Notice

Status = Literal["running", "finished", "cancelled", "failed"]


@dataclass(frozen=True)
class ModelRecord:
    """Which Hamiltonian was solved, and to which order in q the intensities know the dipole moment."""

    surface: SurfaceName = "given"
    coriolis: bool = False
    large_amplitude_modes: tuple[str, ...] = ()
    dipole_order: int | None = None
    mirror_images: int = 1  # of each vector's terms
    set_aside: tuple[str, ...] = ()  # the modes that act only in second order, and have no basis
    point_group: str | None = None  # over which the constants were averaged

    def still_true(self, warnings: tuple[Notice, ...]) -> tuple[Notice, ...]:
        """A reader's warnings, less those that this model has made moot."""
        moot = {"coriolis": self.coriolis, "semi-quartic": self.surface == "curvilinear"}
        return tuple(notice for notice in warnings if not moot.get(notice.code))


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

    @classmethod
    def of_spectrum(
        cls, spectrum: Spectrum, block: int, rank: int, seconds: float, shifts: tuple[float, ...]
    ) -> "Step":
        ground, lines = spectrum.ground, spectrum.lines
        energies = (ground.energy, *(ground.energy + line.energy for line in lines))
        bars = tuple(line.uncertainty for line in lines)
        figures = energies, energies, (ground.uncertainty or 0.0, *bars), ground.energy, (0.0, *bars)
        return cls(block, rank, len(shifts), 0, seconds, shifts, 0, *figures)


@dataclass(frozen=True)
class Snapshot:
    """The state of a run. `settings` and `basis` are those in use, with every default filled in.

    `shifts` are the current ones, which move between steps; `start_shifts` are where they began. `window` is
    the energy range worked on, also where a number of levels was asked for. A failed run has no levels, and
    `stop_reason` says why. `tolerance_reached` is None until a run that has a tolerance has finished.

    The result is either `levels` or a `spectrum`. The latter is repeated in `levels` and `fundamentals`, for
    programs that were written before it had a type.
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
    spectrum: Spectrum | None = None

    def __post_init__(self) -> None:
        if self.spectrum and not self.levels:
            object.__setattr__(self, "levels", as_levels(self.spectrum))
            object.__setattr__(self, "fundamentals", self.spectrum.fundamentals)
        elif self.fundamentals and self.levels and not self.spectrum:
            listed = as_spectrum(self.levels, self.fundamentals, self.warnings, self.settings.has_window)
            object.__setattr__(self, "spectrum", listed)

    def updated(self, **changes: Any) -> "Snapshot":
        """New `levels` or a new `spectrum` replace the whole result."""
        if changes.keys() & {"levels", "spectrum"}:
            changes = {"levels": (), "fundamentals": (), "spectrum": None} | changes
        return replace(self, **changes)

    def as_stored(self) -> dict[str, Any]:
        return vars(self) | ({"levels": (), "fundamentals": ()} if self.spectrum else {})

    @property
    def zero_point_energy(self) -> float | None:
        return self.history[-1].zero_point_energy if self.levels else None
