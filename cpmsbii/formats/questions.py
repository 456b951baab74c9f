"""Refusals that one more answer from the user resolves, so that a page can ask for it."""

from collections.abc import Mapping, Sequence

from cpmsbii.messages import InputError


class ConventionNeeded(InputError):
    """The files do not say what their values are. `meanings` tells what each convention makes of them."""

    def __init__(self, message: str, meanings: Mapping[str, str]) -> None:
        super().__init__(message)
        self.meanings = meanings


class CompanionsNeeded(InputError):
    """These are only some of a force field's files."""


class ImaginaryModes(InputError):
    """The modes in `names` have imaginary or zero frequencies, and can be frozen."""

    def __init__(self, message: str, names: Sequence[str]) -> None:
        super().__init__(message)
        self.names = tuple(names)


class ScaleNeeded(InputError):
    """Reference levels that may be absolute, or relative to the zero-point energy."""
