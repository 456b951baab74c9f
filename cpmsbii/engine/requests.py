"""The two kinds of request. `Settings` holds the fields of both, and its scheme says which is meant."""

from dataclasses import dataclass

from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError


@dataclass(frozen=True)
class LevelsRequest:
    """Every level of a range: the lowest `count`, those in a window, or else the usual number."""

    count: int | None
    has_window: bool

    @classmethod
    def of(cls, settings: Settings) -> "LevelsRequest":
        if settings.states:
            raise InputError("Only the bands scheme computes named states.")
        return cls(settings.levels, settings.has_window)

    @property
    def has_range(self) -> bool:
        return bool(self.count or self.has_window)


@dataclass(frozen=True)
class SpectrumRequest:
    """The fundamentals, the named `states` and the lines around them; within the `transitions`, if given."""

    states: tuple[str, ...]
    transitions: tuple[float, float] | None

    @classmethod
    def of(cls, settings: Settings) -> "SpectrumRequest":
        if settings.levels or settings.window:
            raise InputError(
                "This scheme lists bands, not levels; narrow it with a range from the ground state."
            )
        return cls(settings.states, settings.transitions)
