"""VHCI's result file: the zero-point energy, then excitation energies with their leading states."""

import re

from cpmsbii.formats.lines import Text
from cpmsbii.formats.references.labels import GROUND, label_of
from cpmsbii.formats.references.level_list import Listed, check_count

_GROUND_ROW = re.compile(r"\s*\S+\s+-?[\d.]+\s+\(\)")
_STATE = re.compile(r"(\d\.\d{1,20}) \(((?:\d{1,2}w\d{1,4}\+?){0,50})\)")


def recognises(text: Text) -> bool:
    first = next((line for _, line in text.lines() if line.lstrip()[0].isdigit()), "")
    return bool(_GROUND_ROW.match(first))


def read(text: Text) -> list[Listed]:
    levels: list[Listed] = []
    for place, line in text.lines():
        energy, *rest = line.split()
        if energy.startswith(("#", "```")) or not (levels or energy[0].isdigit()):
            continue
        levels.append(Listed(place.number(energy), _label(" ".join(rest)) if levels else GROUND, place))
        check_count(len(levels), text.name)
    return levels


def _label(states: str) -> str:
    """`2w10` is two quanta in the mode that VHCI, counting from 0, calls 10."""
    _, leading = max(_STATE.findall(states), key=lambda state: float(state[0]), default=("", ""))
    quanta = {str(int(mode) + 1): int(count) for count, mode in re.findall(r"(\d+)w(\d+)", leading)}
    return label_of(quanta) if quanta else ""
