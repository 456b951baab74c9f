"""The named arrays of a Gaussian formatted checkpoint file."""

import math
import re

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.lines import LARGEST_VALUE, Place, Text

_HEADING = re.compile(r"^[ \t]*([A-Za-z][^\n]{0,60}?)[ \t]+[IR][ \t]+N=[ \t]*(\d{1,12})[ \t]*$", re.MULTILINE)
_NEXT_HEADING = re.compile(r"\n[ \t]*(?!NaN|Inf)[A-Za-z]")
# Fortran drops the E of an exponent of three digits.
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}\b)")


class CheckpointArrays:
    """Each is parsed when it is asked for, since most of a file is orbitals."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._headings: dict[str, re.Match[str]] = {}
        for heading in _HEADING.finditer(text.content):
            first = self._headings.setdefault(" ".join(heading[1].split()), heading)
            if first is not heading and heading[1] == "Atomic numbers":
                raise text.place(heading.start()).error(
                    "a second checkpoint file begins. Give one at a time."
                )

    def __contains__(self, name: str) -> bool:
        return name in self._headings

    def place(self, name: str) -> Place:
        return self._text.place(self._heading(name).start())

    def size(self, name: str) -> int:
        return int(self._heading(name)[2])

    def whole(self, name: str) -> int:
        """A number that stands on its heading's line."""
        found = re.search(rf"^[ \t]*{name}[ \t]+I[ \t]+(-?\d{{1,9}})[ \t]*$", self._text.head, re.MULTILINE)
        if not found:
            raise self._text.place(0).error(f"the file does not state its “{name}”. Copy all of it.")
        return int(found[1])

    def array(self, name: str, *shape: int) -> Floats:
        """In this shape, the last index running fastest; without one, whatever its length."""
        heading, place = self._heading(name), self.place(name)
        if shape and self.size(name) != math.prod(shape):
            raise place.error(
                f"“{name}” has {self.size(name):,} values, but {math.prod(shape):,} are needed."
            )
        ending = _NEXT_HEADING.search(self._text.content, heading.end())
        body = self._text.content[heading.end() : ending.start() if ending else None]
        values = _values(Text(place.file, body, place.line))
        if len(values) != self.size(name):
            raise place.error(
                f"“{name}” should have {self.size(name):,} values, but it has {len(values):,}. The file may "
                "be cut off."
            )
        return values.reshape(shape or -1)

    def _heading(self, name: str) -> re.Match[str]:
        if name not in self._headings:
            raise self._text.last_place().error(f"the file has no array “{name}”. It may be cut off.")
        return self._headings[name]


def _values(body: Text) -> Floats:
    try:
        values = np.array(body.content.split(), dtype=float)
        if (np.abs(values) <= LARGEST_VALUE).all():
            return values
    except ValueError:
        pass
    # Word by word is slower, and names the line at fault.
    rows = ((place, _BARE_EXPONENT.sub("E", line)) for place, line in body.lines())
    return np.array([place.number(word) for place, line in rows for word in line.split()])
