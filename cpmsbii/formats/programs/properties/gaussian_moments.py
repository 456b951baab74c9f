"""A Gaussian log's VPT2 transition moments, which hold the dipole's second derivatives."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement, islice, permutations

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.constants import Constants, ListedMode
from cpmsbii.formats.lines import Place, Text
from cpmsbii.messages import InputError
from cpmsbii.problem.force_field import Monomial

_QUANTA = r"\d{1,4}\(\d(?:, ?[-+]?\d)?\)"
_STATE = rf"({_QUANTA}(?:\s*{_QUANTA}){{0,2}})"
_VECTOR = r"\s+(\S+)\s+(\S+)\s+(\S+)\s*$"
_ROW = re.compile(rf"\s*{_STATE}{_VECTOR}")
# Under IOp(10/96=2), each state heads a block of its terms and their total.
_BLOCK = re.compile(rf"[-\w ]{{1,40}}:\s*{_STATE}\s*$")
_TOTAL = re.compile(rf"\s*= *TOTAL{_VECTOR}", re.IGNORECASE)
_BETWEEN_ROWS = re.compile(r"\s*(?:[-=]{5}|## DEPERTURBED|Electric dipole|Mode\(|\d+\()")
_WIDEST_RESONANCE = 200.0
"""In cm⁻¹: Gaussian looks for none with a larger gap."""
_RESONANCE = re.compile(r"\s*(\d{1,4})\s+(\d{1,4})\s+(\d{1,4})\s+-?\d+\.")
_RESONANCE_COUNT = re.compile(r"\s*(\d{1,9}) Active Fermi resonances over\s+(\d{1,9})")

Moments = Mapping[Monomial, Floats]
"""⟨state|μ|0⟩ in e·bohr, for each state as its quanta's modes."""


def printed_transition_moments(text: Text, start: int, modes: Sequence[ListedMode]) -> Moments:
    """Before the variational correction. Degenerate modes are passed over: one component stands for both."""
    offset = text.content.find("Anharmonic Transition Moments", start)
    positions = {mode.name: position for position, mode in enumerate(modes)}
    moments: dict[Monomial, Floats] = {}
    for place, state, words in _printed_rows(text, offset) if offset >= 0 else ():
        quanta = re.findall(r"(\d+)\((\d)", state)
        if all(name in positions for name, _ in quanta):
            monomial = tuple(sorted(positions[name] for name, count in quanta for _ in range(int(count))))
            moments.setdefault(monomial, np.array([place.number(word) for word in words]))
    return moments


def _printed_rows(text: Text, offset: int) -> list[tuple[Place, str, Sequence[str]]]:
    rows: list[tuple[Place, str, Sequence[str]]] = []
    open_block = None
    for place, line in islice(text.lines(offset), 1, None):
        if block := _BLOCK.match(line):
            open_block = block[1]
        elif open_block:
            if total := _TOTAL.match(line):
                rows.append((place, open_block, total.groups()))
                open_block = None
        elif row := _ROW.match(line):
            rows.append((place, row[1], row.groups()[1:]))
        elif not _BETWEEN_ROWS.match(line):
            break
    if not rows:
        raise text.place(offset).error("no transition moments of the dipole could be read under this title.")
    return rows


def fundamentals(moments: Moments, count: int) -> Floats:
    """What μ_k would be if the fundamentals were harmonic; zero where none is printed."""
    return math.sqrt(2) * np.array([moments.get((mode,), np.zeros(3)) for mode in range(count)])


def second_derivatives(
    text: Text, start: int, constants: Constants, first: Floats, moments: Moments
) -> Floats:
    """μ_ij, shape (modes, modes, 3): the two-quantum moments, less what they borrow from the fundamentals."""
    modes, count = constants.modes, len(constants.modes)
    omega = np.array([mode.frequency for mode in modes])
    pairs = list(combinations_with_replacement(range(count), 2))
    if any(mode.name[-1].isalpha() for mode in modes):
        raise InputError("The log has transition moments for only one component of a degenerate mode.")
    if omega.min() <= 0 or not all(pair in moments for pair in pairs):
        raise InputError("The log lacks the transition moments of some overtones or combinations.")
    _check_fundamentals(first, moments)
    resonances = _resonances(text, start, constants)
    second = np.zeros((count, count, 3))
    for i, j in pairs:
        second[i, j] = second[j, i] = (math.sqrt(8) if i == j else 2) * moments[i, j]
    for monomial, constant in constants.values_of_order(3).items():
        for k, i, j in set(permutations(monomial)):
            weight = 1 / (omega[k] + omega[i] + omega[j])
            if (k, min(i, j), max(i, j)) not in resonances:
                weight += 1 / (omega[k] - omega[i] - omega[j])
            second[i, j] += constant * weight / 2 * first[k]
    return second


def _check_fundamentals(first: Floats, moments: Moments) -> None:
    """Anharmonicity can turn a weak or resonant band's moment, but not those that carry most intensity."""
    sizes = np.linalg.norm(first, axis=1)
    fitting = np.linalg.norm(fundamentals(moments, len(first)) - first, axis=1) <= sizes / 2
    if (sizes[fitting] ** 2).sum() < (sizes**2).sum() / 2:
        raise InputError("The fundamentals' transition moments do not fit the archive's dipole derivatives.")


def _could_resonate(constants: Constants) -> bool:
    omega = [mode.frequency for mode in constants.modes]
    triples = (triple for monomial in constants.values_of_order(3) for triple in permutations(monomial))
    return any(
        k not in (i, j) and abs(omega[k] - omega[i] - omega[j]) <= _WIDEST_RESONANCE for k, i, j in triples
    )


def _resonances(text: Text, start: int, constants: Constants) -> set[tuple[int, int, int]]:
    """Each ω_k ≈ ω_i + ω_j that Gaussian left out of its moments, as (k, i, j) with i ≤ j."""
    model = re.compile(r"PT2 model:(.*)").search(text.content, start)
    title = re.compile(r"^[ \t]*Fermi resonances[ \t]*$", re.MULTILINE).search(text.content, start)
    found: set[tuple[int, int, int]] = set()
    if not title and not _could_resonate(constants):
        return found
    for place, line in text.lines(title.end()) if title and model and "(DVPT2)" in model[1] else ():
        if row := _RESONANCE.match(line):
            k, i, j = (constants.position(name, place) for name in row.groups())
            found.add((k, min(i, j), max(i, j)))
        elif "No Fermi resonance" in line:
            return found
        elif closing := _RESONANCE_COUNT.match(line):
            if int(closing[1]) == int(closing[2]) == len(found):
                return found
            break
    raise InputError("The log does not tell which resonances its transition moments leave out.")
