"""A Gaussian log's tables other than the force constants, which begin at the offset `start`."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.constants import Constants, ListedMode
from cpmsbii.formats.lines import NUMBER, Text, quote

ECKART = "set in Eckart orientation"

_ATOM = re.compile(r"\s*(?:[A-Z][a-z]?|\d+\s+[1-9]\d*(?:\s+\d+)?)" + r"\s+(-?\d{1,6}\.\d+)" * 3 + r"\s*$")
_ZETA = re.compile(r"\s*([xyz])\s+(\w+)\s+(\w+)\s+(\S+)\s*$", re.IGNORECASE)
_ZETA_COUNT = re.compile(r"\s*(?:Num\. of Coriolis[^:]*:\s*(\d{1,9})|(\d{1,9}) +Coriolis)", re.IGNORECASE)
_MOMENTS = re.compile(r"Inertia moments *: *X=([^,\n]*), *Y=([^,\n]*), *Z=([^,\n]*)")


class PrintedMode(NamedTuple):
    frequency: float
    species: str
    intensity: float | None


def printed_positions(text: Text, start: int, *titles: str) -> Floats | None:
    """In ångströms, from the last table with one of these titles; shape (atoms, 3)."""
    offset = max(text.content.rfind(title, 0, start) for title in titles)
    positions = []
    for number, (_, line) in enumerate(text.lines(offset) if offset >= 0 else ()):
        if atom := _ATOM.match(line):
            positions.append([float(coordinate) for coordinate in atom.groups()])
        elif "---" in line if positions else number > 4:
            break
    return np.array(positions) if positions else None


def printed_moments(text: Text, start: int) -> Floats | None:
    """Gaussian 16's moments of inertia about its Eckart axes, in u bohr²."""
    offset = text.content.rfind("Inertia moments", 0, start)
    if offset < 0 or not (match := _MOMENTS.match(text.content, offset)):
        return None
    return np.array([text.place(offset).number(word.strip()) for word in match.groups()])


def printed_rotational_constants(text: Text, start: int) -> list[float]:
    """Those of Ae, Be and Ce that are printed as numbers, in cm⁻¹. The same follow in MHz."""
    words = (re.compile(rf" {axis}e= *(\S+)").search(text.content, start) for axis in "ABC")
    return [float(word[1]) for word in words if word and re.fullmatch(r"\d{1,4}\.\d+", word[1])]


def printed_zetas(text: Text, start: int, constants: Constants) -> Floats | None:
    """ζ[axis, k, l]. Whatever the order of I and J, a row holds ζ(higher mode, lower mode)."""
    offset = text.content.rfind("CORIOLIS COUPLINGS", 0, start)
    if offset < 0:
        return None
    modes = constants.modes
    ascending = _harmonic_numbers(text, start, modes)
    zetas = np.zeros((3, len(modes), len(modes)))
    count = 0
    for place, line in islice(text.lines(offset), 1, None):
        if closing := _ZETA_COUNT.match(line):
            if count != (stated := int(closing[1] or closing[2])):
                raise place.error(f"the Coriolis table should have {stated} rows, but it has {count}.")
            return zetas
        if row := _ZETA.match(line):
            count += 1
            lower, higher = sorted(
                (constants.position(name, place) for name in row.group(2, 3)), key=ascending.__getitem__
            )
            axis, zeta = "xyz".index(row[1].lower()), place.number(row[4])
            zetas[axis, higher, lower], zetas[axis, lower, higher] = zeta, -zeta
        elif count or not line.lstrip().startswith((":", "Ax")):
            raise place.error(
                f"expected an axis, two modes and a Coriolis constant, not {quote(line.strip())}."
            )
    raise text.last_place().error("the log is cut off inside the Coriolis table.")


def _harmonic_numbers(text: Text, start: int, modes: Sequence[ListedMode]) -> list[float]:
    """Numbers that rise with the frequency. Only the table of (H) and (A) orders degenerate modes."""
    rows = re.compile(r"^[ \t]*\(A\) *\|(.*)", re.MULTILINE).findall(text.content, 0, start)
    names = [name for row in rows for name in row.replace("|", " ").split()]
    numbers = {name: float(number) for number, name in enumerate(names)}
    if all(mode.name in numbers for mode in modes):
        return [numbers[mode.name] for mode in modes]
    return [mode.frequency + 1e-4 * position for position, mode in enumerate(modes)]


def harmonic_modes(text: Text, start: int) -> list[PrintedMode]:
    """From the last harmonic section. Under HPModes it comes twice, so a mode goes by its number."""
    offset = text.content.rfind("Harmonic frequencies (cm**-1)", 0, start)
    rows = [line.split() for line in text.content[offset:start].splitlines() if line.strip() and offset >= 0]
    modes: dict[str, PrintedMode] = {}
    for row, words in enumerate(rows):
        if row < 2 or words[0] != "Frequencies":
            continue
        numbers, labels, frequencies = rows[row - 2], rows[row - 1], _values(words)
        intensities = next((_values(below) for below in rows[row : row + 8] if below[0] == "IR"), [])
        if not len(numbers) == len(labels) == len(frequencies):
            return []
        for column, number in enumerate(numbers):
            intensity = intensities[column] if len(intensities) == len(numbers) else None
            modes[number] = PrintedMode(frequencies[column], labels[column], intensity)
    return list(modes.values())


def _values(words: Sequence[str]) -> list[float]:
    return [float(word) for word in words if NUMBER.fullmatch(word) and "d" not in word.lower()]
