"""The two ways in which any layer tells a user something: a refusal and a warning."""

from collections.abc import Iterable
from dataclasses import dataclass

PROVENANCE = ("built", "conformer", "qualitative", "hybrid", "isotopes")
"""The codes of the notices that say how a force field was made, and so go wherever it goes."""


class InputError(ValueError):
    """Bad input. The message names the cause and the place, and is shown to the user as plain text."""


@dataclass(frozen=True)
class Notice:
    """A warning in plain words, with a stable code for scripts."""

    code: str
    message: str


def frozen_notice(mode_names: Iterable[str]) -> Notice:
    """The method paragraph reads the names back from stored runs, so this wording must stay."""
    names = ", ".join(mode_names)
    return Notice(
        "frozen", f"Frozen at q = 0: mode {names}. The zero-point energy leaves out what is frozen."
    )
