"""The two ways in which any layer tells a user something: a refusal and a warning."""

from dataclasses import dataclass


class InputError(ValueError):
    """Bad input. The message names the cause and the place, and is shown to the user as plain text."""


@dataclass(frozen=True)
class Notice:
    """A warning in plain words, with a stable code for scripts."""

    code: str
    message: str
