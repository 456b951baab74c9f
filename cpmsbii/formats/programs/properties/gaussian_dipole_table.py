"""The dipole's derivatives, which a Gaussian log tabulates when it is run with `IOp(10/96=2)`."""

import re
from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.constants import ListedMode
from cpmsbii.formats.lines import Text, quote
from cpmsbii.molecule.normal_modes import coordinate_scales
from cpmsbii.problem.force_field import Monomial

_TITLE = re.compile(r"Electric Dipole[-\s]+Unit of the property *: *([^\n]*)", re.IGNORECASE)
_ROW = re.compile(r"\s*P(\d)\s*\|([^|]*)\|([^|]*)$")
_ATOMIC_UNITS_IN = {"debye": 1 / 2.541746473, "a.u.": 1.0, "au": 1.0}
# A wide value runs into the one before it.
_BETWEEN_VALUES = re.compile(r"\s+|(?<=\d)(?=-)")

DipoleTable = list[tuple[Monomial, Floats]]
"""Derivatives along the q, in e·bohr. One derivative may come several times."""


def has_dipole_table(text: Text, start: int) -> bool:
    return bool(_TITLE.search(text.content, start))


def tabulated_derivatives(text: Text, start: int, modes: Sequence[ListedMode]) -> DipoleTable:
    """Row Pn holds an n-th derivative along mass-weighted coordinates, in u^½ bohr."""
    if not (title := _TITLE.search(text.content, start)):
        return []
    heading = text.place(title.end())
    if not (unit := _ATOMIC_UNITS_IN.get(title[1].strip().lower())):
        raise heading.error(f"the unit {quote(title[1].strip())} is unknown.")
    rows = []
    for place, line in text.lines(title.end() + 1):
        if not re.match(r"\s*(?:-{5}|\||P\d)", line):
            break
        if line.lstrip().startswith("P"):
            row = _ROW.match(line)
            labels, words = (row[2].split(), _BETWEEN_VALUES.split(row[3].strip())) if row else ([], [])
            if not row or len(labels) != int(row[1]) or len(words) != 3:
                raise place.error("expected the order of a derivative, its modes, and X, Y and Z.")
            rows.append((place, labels, unit * np.array([place.number(word) for word in words])))
    if not any(labels for _, labels, _ in rows):
        raise heading.error("no derivatives follow.")
    # Without letters, the components of a degenerate mode count one by one.
    lettered = any(label[-1].isalpha() for _, labels, _ in rows for label in labels)
    counted = not lettered and any(mode.name[-1].isalpha() for mode in modes)
    positions = {str(at + 1) if counted else mode.name: at for at, mode in enumerate(modes)}
    scales = coordinate_scales(np.array([mode.frequency for mode in modes]))
    table = []
    for place, labels, derivative in rows:
        if unknown := [label for label in labels if label not in positions]:
            raise place.error(f"mode {quote(unknown[0])} is unknown: it has no frequency.")
        # A row of zeros may stand for an estimate that was not made, and must not enter a mean.
        if labels and derivative.any():
            indices = [positions[label] for label in labels]
            table.append((tuple(sorted(indices)), derivative * scales[indices].prod()))
    return table


def of_order(table: DipoleTable, order: int, count: int) -> Floats:
    """As a symmetric array, of shape (modes, 3) or (modes, modes, 3)."""
    array = np.zeros((*[count] * order, 3))
    for monomial, derivative in table:
        if len(monomial) == order:
            array[monomial] = array[monomial[::-1]] = derivative
    return array
