"""The unit and the convention of a force field's values: what a file states, and what its user chooses."""

from dataclasses import dataclass

from cpmsbii.formats.lines import quote
from cpmsbii.messages import InputError

CONVENTIONS = ("derivative", "monomial")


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
