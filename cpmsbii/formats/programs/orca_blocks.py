"""The blocks of ORCA's `.vpt2` file: a title, dimensions and rows."""

import re
from collections.abc import Iterator
from itertools import product, takewhile

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.lines import Place, Text

_Rows = Iterator[tuple[Place, list[str]]]


def _title(text: Text, title: str) -> re.Match[str] | None:
    """In any letter case, and with any spaces or hyphens between its words."""
    words = "[- _]*".join(map(re.escape, re.split("[- ]", title)))
    return re.search(rf"#[ \t]*{words}", text.content, re.IGNORECASE)


def has_block(text: Text, title: str) -> bool:
    return bool(_title(text, title))


def block_offset(text: Text, title: str) -> int:
    if not (found := _title(text, title)):
        raise text.last_place().error(f"the file has no block “{title}”. It may be cut off.")
    return found.start()


def block_place(text: Text, title: str) -> Place:
    return text.place(block_offset(text, title))


def block(text: Text, title: str) -> tuple[Place, tuple[int, ...], _Rows]:
    """The line of a block's dimensions, those dimensions, and its rows."""
    lines = text.lines(block_offset(text, title))
    heading, _ = next(lines)
    rows = ((place, line.split()) for place, line in takewhile(lambda row: "#" not in row[1], lines))
    place, words = next(rows, (heading, []))
    shape = tuple(place.whole(word, "a dimension") for word in words)
    if not shape or 0 in shape:
        raise place.error(f"the block “{title}” is empty. The file may be cut off.")
    return place, shape, rows


def entries(text: Text, title: str, expected: tuple[int, ...]) -> Iterator[tuple[Place, list[str], float]]:
    place, shape, rows = block(text, title)
    if shape != expected:
        raise place.error(f"the block “{title}” has dimensions {shape}, but {expected} are needed.")
    for indices in product(*([str(index) for index in range(size)] for size in shape)):
        place, words = next(rows, (place, []))
        if not words:
            raise place.error(f"the block “{title}” is cut off before its entry {' '.join(indices)}.")
        if tuple(words[:-1]) != indices:
            raise place.error(f"expected the entry {' '.join(indices)} of “{title}” and its value.")
        yield place, words[:-1], place.number(words[-1])
    for place, _ in rows:
        raise place.error(f"the block “{title}” has more rows than its dimensions allow.")


def dense_block(text: Text, title: str, shape: tuple[int, ...]) -> Floats:
    return np.array([value for *_, value in entries(text, title, shape)]).reshape(shape)
