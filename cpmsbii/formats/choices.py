"""The unit and the convention of a force field's values: what a file states, and what its user chooses."""

import re
from dataclasses import dataclass

from cpmsbii.formats.lines import quote
from cpmsbii.messages import InputError
from cpmsbii.problem.force_field import DIMENSIONLESS

UNITS = ("cm-1", "hartree", "eV", DIMENSIONLESS)
CONVENTIONS = ("derivative", "monomial")

# CODATA 2018.
WAVENUMBERS_IN = {"cm-1": 1.0, "hartree": 219474.6313632, "eV": 8065.543937, DIMENSIONLESS: 1.0}

_SPELLINGS = {
    # A legacy code page has no superscript minus, and leaves a question mark.
    "cm-1": r"cm[-⁻?][1¹?]|cm1|1/cm|/cm|wavenumbers?",
    "hartree": r"hartrees?|ha|eh|au|atomicunits?",
    "eV": r"ev|electronvolts?",
    DIMENSIONLESS: r"dimensionless|unitless|none",
}


def as_unit(text: str) -> str | None:
    """The entry of UNITS that this text spells, or None."""
    compact = re.sub(r"[\s.^{}_$]", "", text.lower())
    return next((unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(spelling, compact)), None)


def known_unit(text: str, where: object) -> str:
    if (unit := as_unit(text)) is None:
        raise InputError(f"{where}: the unit {quote(text)} is unknown; use one of {', '.join(UNITS)}.")
    return unit


def known_convention(text: str, where: object) -> str:
    convention = text.strip().lower().removesuffix("s")
    if convention not in CONVENTIONS:
        raise InputError(f"{where}: the convention {quote(text)} is unknown; use {' or '.join(CONVENTIONS)}.")
    return convention


@dataclass(frozen=True)
class Choices:
    """Entries of UNITS and CONVENTIONS, or None for what nobody has said yet."""

    unit: str | None = None
    convention: str | None = None

    def stated(self, where: object, *, unit: str | None = None, convention: str | None = None) -> "Choices":
        """These choices and what a file states; a contradiction is refused."""
        for kind, said, chosen in (("unit", unit, self.unit), ("convention", convention, self.convention)):
            if said and chosen and said != chosen:
                raise InputError(
                    f"{where}: the {kind} here is {said}, but {chosen} was chosen or stated before. "
                    f"Leave the {kind} to the file, or correct the file."
                )
        return Choices(unit or self.unit, convention or self.convention)
