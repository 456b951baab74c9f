"""Refusals that one more answer from the user resolves, so that a page can ask for it."""

from collections.abc import Mapping, Sequence

from cpmsbii.formats.source import SourceFile
from cpmsbii.messages import InputError
from cpmsbii.molecule.structure import HarmonicField, Structure


class ConventionNeeded(InputError):
    """The files do not say what their values are. `meanings` tells what each convention makes of them."""

    def __init__(self, message: str, meanings: Mapping[str, str]) -> None:
        super().__init__(message)
        self.meanings = meanings


class CompanionsNeeded(InputError):
    """These are only some of a force field's files."""


class NotAForceField(InputError):
    """A file of another kind altogether, which no option would make readable."""


class SpectrumGiven(NotAForceField):
    """`file` is a measured spectrum, which can be overlaid on a computed one."""

    def __init__(self, message: str, file: SourceFile) -> None:
        super().__init__(message)
        self.file = file


class AnharmonicityNeeded(InputError):
    """The files hold a geometry or a plain frequency job, which is `found`. A force field can be built."""

    def __init__(self, message: str, found: Structure | HarmonicField) -> None:
        super().__init__(message)
        self.found = found


class ImaginaryModes(InputError):
    """The modes in `names` have imaginary or zero frequencies, and can be frozen."""

    def __init__(self, message: str, names: Sequence[str]) -> None:
        super().__init__(message)
        self.names = tuple(names)


class ScaleNeeded(InputError):
    """Reference levels that may be absolute, or relative to the zero-point energy."""
