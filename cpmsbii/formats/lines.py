"""Lines of a text that know their place, and the numbers on them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cpmsbii.messages import InputError

MAX_LINE_LENGTH = 50_000
LARGEST_VALUE = 1e30

NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"\+?(\d{1,9})(?:[.,]0*)?", re.ASCII)


def quote(text: str) -> str:
    """A piece of the user's file, short enough for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:40])
    return f"“{shown}…”" if len(text) > 40 else f"“{shown}”"


def as_whole(word: str) -> int | None:
    """The whole number in `7`, `7.0` or `7.000e+00`, or None."""
    if match := _WHOLE.fullmatch(word):
        return int(match[1])
    if "e" in word.lower() and NUMBER.fullmatch(word) and 0 <= float(word) < 1e9 and float(word).is_integer():
        return int(float(word))
    return None


class Place(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self}: {cause}")

    def number(self, word: str) -> float:
        """A finite number, with Fortran's D exponent allowed."""
        if not NUMBER.fullmatch(word):
            if "**" in word:
                raise self.error("a value is printed as asterisks, because it overflowed its field.")
            raise self.error(f"{quote(word)} is not a number." if word else "the value is missing.")
        value = float(word.lower().replace("d", "e"))
        if abs(value) > LARGEST_VALUE:
            raise self.error(f"{quote(word)} is too large; the limit is {LARGEST_VALUE:g}.")
        return value

    def whole(self, word: str, meaning: str) -> int:
        if (value := as_whole(word)) is None:
            raise self.error(f"{quote(word)} is not {meaning}, which must be a whole number.")
        return value


@dataclass(frozen=True)
class Text:
    """A file's text, or the part of it that begins at `first_line`."""

    name: str
    content: str
    first_line: int = 1

    @property
    def head(self) -> str:
        """As much as any program prints before it has said who it is."""
        return self.content[:50_000]

    def place(self, offset: int) -> Place:
        return Place(self.name, self.content.count("\n", 0, offset) + self.first_line)

    def lines(self, offset: int = 0) -> Iterator[tuple[Place, str]]:
        """The lines that are not blank, from the one that holds `offset`."""
        start = self.content.rfind("\n", 0, offset) + 1
        number = self.place(start).line
        for match in re.compile(r"\S[^\n]*").finditer(self.content, start):
            number += self.content.count("\n", start, match.start())
            start = self.content.rfind("\n", start, match.start()) + 1 or start
            place = Place(self.name, number)
            if match.end() - start > MAX_LINE_LENGTH:
                raise place.error(f"the line is longer than {MAX_LINE_LENGTH:,} characters.")
            yield place, self.content[start : match.end()]
            start = match.end()

    def last_place(self) -> Place:
        return self.place(len(self.content.rstrip()))


def begins_a_line(sign: str, content: str) -> bool:
    """Whether this pattern does, in any letter case and after any indent."""
    return bool(re.search(rf"^[ \t]*(?:{sign})", content, re.MULTILINE | re.IGNORECASE))
