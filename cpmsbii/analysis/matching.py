"""Which computed level belongs to which reference level, and how far apart they are."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from cpmsbii.analysis.species import SpeciesRule, separated_label
from cpmsbii.engine.results import Level
from cpmsbii.problem.definition import Reference

REACH = 0.1
"""Matching by nearness joins nothing further apart than this share of the excitation energy."""

_QUANTA = re.compile(r"(\d*)ν(\S.*)")
_PLUS = re.compile(r"(?<=\S) ?\+ ?(?=\d*ν)")
_Assignment = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Pair:
    """A level and the reference entry at `position`, both on the reference's own scale."""

    level: Level
    position: int
    label: str
    computed: float
    expected: float

    @property
    def error(self) -> float:
        return self.computed - self.expected


@dataclass(frozen=True)
class Matching:
    """`unmatched_references` holds positions in the reference. The summaries are None without a pair.

    A relative reference compares transition energies, so the ground state is neither paired nor unmatched;
    `zero_point_error` tells of it where the reference knows its zero-point energy.
    """

    pairs: tuple[Pair, ...]
    unmatched_levels: tuple[Level, ...]
    unmatched_references: tuple[int, ...]
    zero_point_error: float | None = None

    @property
    def mean_error(self) -> float | None:
        return fmean(abs(pair.error) for pair in self.pairs) if self.pairs else None

    @property
    def largest_error(self) -> float | None:
        return max((abs(pair.error) for pair in self.pairs), default=None)

    @property
    def mean_relative_error(self) -> float | None:
        ratios = [abs(pair.error / pair.expected) for pair in self.pairs if pair.expected]
        return fmean(ratios) if ratios else None


def match_levels(levels: Sequence[Level], zero_point_energy: float, reference: Reference) -> Matching:
    """Match by position in a full list; else by label where there is one, else by nearness.

    An entry whose label no level carries stays unmatched: its level may lie outside the run. An entry that
    states a species is never paired with a level of another.
    """
    origin = zero_point_energy if reference.relative else 0.0
    labels = reference.labels or ("",) * len(reference.energies)
    positions = list(range(len(reference.energies)))
    candidates = list(levels)
    if reference.relative:
        positions = [position for position in positions if reference.energies[position] != 0]
        candidates = [level for level in levels if level.index != 0]

    names = _mode_names(levels) if reference.labels else set()
    species = SpeciesRule(levels, labels, names)
    if reference.complete:
        known = set(positions)
        partners = {level.index: level for level in candidates if level.index in known}
        partners = {place: level for place, level in partners.items() if species.allows(level, place)}
    else:
        expected = np.array(reference.energies) + origin
        assignments = {place: _reference_assignment(species.labels[place], names) for place in positions}
        partners = _by_label(candidates, expected, assignments, species)
        free = _without(candidates, partners)
        unlabelled = [position for position in positions if assignments[position] is None]
        if free and unlabelled:
            cost = _nearness_cost(free, expected[unlabelled], levels, zero_point_energy)
            partners |= _one_to_one(free, unlabelled, cost, species)

    pairs = (
        Pair(level, position, labels[position], level.energy - origin, reference.energies[position])
        for position, level in partners.items()
    )
    known_ground = reference.zero_point_energy
    return Matching(
        tuple(sorted(pairs, key=lambda pair: pair.level.index)),
        tuple(_without(candidates, partners)),
        tuple(position for position in positions if position not in partners),
        None if known_ground is None else zero_point_energy - known_ground,
    )


def excites(label: str, modes: Collection[str]) -> bool:
    """Whether a reference's label names one of these modes, or the degenerate set that it belongs to."""
    names = {*modes, *(name for name, _ in _without_components(tuple((mode, 1) for mode in modes)))}
    label, _ = separated_label(label, modes)
    return any(name in names for name, _ in _reference_assignment(label, modes) or ())


def _without(levels: Sequence[Level], partners: dict[int, Level]) -> list[Level]:
    taken = {level.index for level in partners.values()}
    return [level for level in levels if level.index not in taken]


def _assignment(label: str) -> _Assignment | None:
    """The quanta that a label such as `ν4 + 2ν11` names; None for any other text."""
    if label == "ground":
        return ()
    parts = [_QUANTA.fullmatch(part) for part in _PLUS.split(label.strip())]
    if not all(parts):
        return None
    return tuple(sorted((part[2], int(part[1] or 1)) for part in parts if part))


def _mode_names(levels: Sequence[Level]) -> set[str]:
    labels = {level.label for level in levels}
    labels |= {each.label for level in levels for each in level.configurations}
    return {name for label in labels for name, _ in _assignment(label) or ()}


def _reference_assignment(label: str, names: Collection[str]) -> _Assignment | None:
    """Only the modes' `names` tell an assignment in words, `νOH stretch`, from a remark, `ν3 band`."""
    if label in names and not label[0].isdigit():
        return ((label, 1),)
    assignment = _assignment(label)
    if any(re.search(r"[\s+]", name) and name not in names for name, _ in assignment or ()):
        return None
    return assignment


def _without_components(assignment: _Assignment) -> _Assignment:
    """Spectroscopists write ν3 for ν3a and ν3b, and 2ν3 for ν3a + ν3b."""
    quanta: dict[str, int] = {}
    for name, count in assignment:
        mode = re.sub(r"(?<=\d)[a-e]$", "", name)
        quanta[mode] = quanta.get(mode, 0) + count
    return tuple(sorted(quanta.items()))


def _by_label(
    levels: Sequence[Level],
    expected: NDArray[np.float64],
    assignments: dict[int, _Assignment | None],
    species: SpeciesRule,
) -> dict[int, Level]:
    partners: dict[int, Level] = {}
    for simplify in (lambda assignment: assignment, _without_components):
        carriers: dict[_Assignment, list[Level]] = {}
        for level in _without(levels, partners):
            if (assignment := _assignment(level.label)) is not None:
                carriers.setdefault(simplify(assignment), []).append(level)
        wanted: dict[_Assignment, list[int]] = {}
        for position, assignment in assignments.items():
            if assignment in carriers and position not in partners:
                wanted.setdefault(assignment, []).append(position)
        for assignment, positions in wanted.items():
            distance = np.array([[level.energy] for level in carriers[assignment]]) - expected[positions]
            cost = (distance / (2 * np.abs(distance).max() or 1)) ** 2
            partners |= _one_to_one(carriers[assignment], positions, cost, species)
    return partners


def _nearness_cost(
    free: Sequence[Level], expected: NDArray[np.float64], levels: Sequence[Level], zero_point_energy: float
) -> NDArray[np.float64]:
    """Squared distances, shape (free levels, entries), in units that make 1 too far to match."""
    spectrum = np.array([level.energy for level in levels])
    energies = np.array([[level.energy] for level in free])
    spacing = np.ptp(spectrum) / (len(spectrum) - 1) if len(spectrum) > 1 else abs(zero_point_energy)
    reach = np.maximum(REACH * np.maximum(energies - zero_point_energy, spacing), np.finfo(float).tiny)
    # An entry beyond the computed range belongs to a level that the run did not reach. Letting it in
    # would push every other entry onto its neighbour.
    margin = max(spacing / 2, 1e-3 * (spectrum.max() - zero_point_energy))
    covered = (expected >= spectrum.min() - margin) & (expected <= spectrum.max() + margin)
    distance = np.abs(energies - expected)
    near = covered & (distance < reach)
    return np.where(near, (np.minimum(distance, reach) / reach.max()) ** 2, 1.0)


def _one_to_one(
    levels: Sequence[Level], positions: Sequence[int], cost: NDArray[np.float64], species: SpeciesRule
) -> dict[int, Level]:
    from scipy.optimize import linear_sum_assignment  # slow to import, and full lists do without

    cost = np.where(species.barred(levels, positions), 1.0, cost)
    rows, columns = linear_sum_assignment(cost)
    return {
        positions[column]: levels[row]
        for row, column in zip(rows, columns, strict=True)
        if cost[row, column] < 1
    }
