"""The states that resonances join, and the effective Hamiltonian's eigenstates among them."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain, combinations, combinations_with_replacement, product

import numpy as np
from scipy.optimize import linear_sum_assignment

from cpmsbii.arrays import Floats, Integers
from cpmsbii.problem.effective import EffectiveHamiltonian
from cpmsbii.problem.fermi import LARGEST_ERROR, wavenumber
from cpmsbii.problem.force_field import Monomial
from cpmsbii.problem.polynomial import distinct_rows

_MOST_COMPONENTS = 60  # of one degenerate level; beyond, quanta are too many for second order anyway
_MOST_STATES = 24  # a polyad takes no more levels once it has these
# In cm⁻¹, by the quanta that move. One has Gaussian's limit; two reach from water's 2ν1 to its 2ν3.
_WIDEST_GAPS = {1: 100.0, 2: 300.0}


@dataclass(frozen=True)
class Polyad:
    """`weights` is (states, eigenstates). States of one degenerate level share their number in `levels`."""

    states: list[Monomial]
    levels: Integers
    energies: Floats
    weights: Floats

    def weights_of(self, states: Sequence[Monomial]) -> Floats:
        """Their mean. That of a whole level is the same whatever the axes of degenerate modes."""
        return self.weights[list(map(self.states.index, states))].mean(axis=0)

    def led_by(self, states: Sequence[Monomial]) -> Floats:
        """The energy of the eigenstate that falls to each."""
        return self.energies[self._assignment[list(map(self.states.index, states))]]

    @cached_property
    def _assignment(self) -> Integers:
        # A state's own weight only decides within its level.
        shares = (self.levels[:, None] == self.levels) @ self.weights + 1e-6 * self.weights
        return linear_sum_assignment(shares, maximize=True)[1]


class Polyads:
    """A state has a sorted mode for each quantum, and its level a degenerate set in place of each mode.

    Terms and levels are always kept or dropped for all degenerate partners together.
    """

    def __init__(self, hamiltonian: EffectiveHamiltonian) -> None:
        self._hamiltonian, self._sets = hamiltonian, hamiltonian.sets
        self._unit = wavenumber(hamiltonian.force_field)
        self._partners = [np.flatnonzero(self._sets == at).tolist() for at in range(self._sets.max() + 1)]
        self._set_of: list[int] = self._sets.tolist()
        self._moves, self._row = cache(self._find_moves), cache(self._find_row)
        self._states, self._energy = cache(self._find_states), cache(self._find_energy)
        self._neighbours, self._solved = cache(self._find_neighbours), cache(self._solve)
        self._exchanged = cache(self._darling_dennison)
        self._grown, self._level = cache(self._grow), cache(self.level)

    def level(self, excited: Sequence[int]) -> Monomial:
        return tuple(sorted([self._set_of[mode] for mode in excited]))

    def components(self, excited: Sequence[int]) -> list[Monomial]:
        """The states of this one's level; none if they are too many."""
        return self._states(self.level(excited))

    def of(self, excited: Sequence[int], alone: bool = False) -> Polyad | None:
        """`alone` keeps to the state's own level. None where second order has no value."""
        level = self.level(excited)
        if math.isnan(self._energy(level)):
            return None
        return self._solved((level,) if alone else self._grown(level))

    def _grow(self, start: Monomial) -> tuple[Monomial, ...]:
        """Levels join in the order of a first-order guess at their amplitude in the starting one."""
        queue, energy = [(-1.0, start)], self._energy(start)
        taken: set[Monomial] = set()
        size = 0
        while queue and size < _MOST_STATES:
            amplitude, level = heapq.heappop(queue)
            if level not in taken:
                taken.add(level)
                size += len(self._states(level))
                for other, coupling, own in self._neighbours(level):
                    if other not in taken:
                        heapq.heappush(
                            queue, (amplitude * coupling / math.hypot(coupling, own - energy), other)
                        )
        return tuple(sorted(taken))

    def _solve(self, levels: tuple[Monomial, ...]) -> Polyad:
        states = [state for level in levels for state in self._states(level)]
        places = {state: place for place, state in enumerate(states)}
        matrix = np.diag([self._hamiltonian.diagonal(state) for state in states])
        for place, state in enumerate(states):
            row = self._row(state)
            for other in row.keys() & places.keys():
                matrix[place, places[other]] = row[other]
        energies, vectors = np.linalg.eigh(matrix)
        numbers = np.repeat(range(len(levels)), [len(self._states(level)) for level in levels])
        return Polyad(states, numbers, energies, vectors**2)

    def _find_states(self, level: Monomial) -> list[Monomial]:
        counts = [(self._partners[number], count) for number, count in Counter(level).items()]
        if math.prod(math.comb(len(modes) + count - 1, count) for modes, count in counts) > _MOST_COMPONENTS:
            return []
        choices = product(*(combinations_with_replacement(modes, count) for modes, count in counts))
        return [tuple(sorted(chain(*parts))) for parts in choices]

    def _find_energy(self, level: Monomial) -> float:
        states = self._states(level)
        return sum(map(self._hamiltonian.diagonal, states)) / len(states) if states else math.nan

    def _find_neighbours(self, level: Monomial) -> list[tuple[Monomial, float, float]]:
        """Each level that this one is coupled to, the coupling and its energy."""
        squares: dict[Monomial, float] = defaultdict(float)
        for state in (states := self._states(level)):
            for other, element in self._row(state).items():
                squares[self._level(other)] += element**2 / len(states)
        found = [
            (other, math.sqrt(square), self._energy(other)) for other, square in squares.items() if square
        ]
        return [each for each in found if not math.isnan(each[2])]

    def _find_row(self, state: Monomial) -> dict[Monomial, float]:
        """The elements off the diagonal."""
        row: dict[Monomial, float] = defaultdict(float)
        for taken in sorted({*combinations(state, 1), *combinations(state, 2)}):
            rest = list(state)
            for mode in taken:
                rest.remove(mode)
            ways = _ways(taken, rest)
            for given, element in self._moves(taken):
                row[tuple(sorted([*rest, *given]))] += element * math.sqrt(ways * _ways(given, rest))
        return row

    def _find_moves(self, taken: Monomial) -> list[tuple[Monomial, float]]:
        """What one or two quanta can turn into, and the element if there are no other quanta."""
        return self._fermi.get(taken, []) + self._exchanged(self.level(taken))[taken]

    @cached_property
    def _fermi(self) -> dict[Monomial, list[tuple[Monomial, float]]]:
        moves: dict[Monomial, list[tuple[Monomial, float]]] = defaultdict(list)
        for each in self._hamiltonian.cubic.resonances():
            moves[each.mode,].append((each.pair, each.coupling))
            moves[each.pair].append(((each.mode,), each.coupling))
        return moves

    def _darling_dennison(self, level: Monomial) -> dict[Monomial, list[tuple[Monomial, float]]]:
        """For each state of the level: its partners, and the near levels that would shift it noticeably."""
        modes, levels, harmonic = self._simple_states[len(level)]
        own = (levels[:, 0] == level[0]) & (levels[:, -1] == level[-1])
        gaps = np.abs(harmonic - harmonic[own][0])
        shared = np.logical_or.reduce([column == number for column in levels.T for number in level])
        near = gaps < self._unit * np.where(shared, _WIDEST_GAPS[1], _WIDEST_GAPS[len(level)])
        if len(level) == 2 and level[0] != level[1] and not self._hamiltonian.couples_four_modes:
            # Without its quartic constant, the cubic terms that it would cancel are worse than nothing.
            near &= shared | (levels[:, 0] == levels[:, 1])
        starts, ends = modes[own], modes[near]
        elements = self._elements(starts, ends)
        numbers = distinct_rows(levels[near])[1]
        squares = np.bincount(numbers, (elements**2).sum(axis=0))[numbers]
        error = self._unit * LARGEST_ERROR
        kept = own[near] | (squares > error * np.maximum(gaps[near], error))
        others = [*map(tuple, ends[kept].tolist())]
        return {
            start: [move for move in zip(others, row, strict=True) if move[0] != start]
            for start, row in zip(map(tuple, starts.tolist()), elements[:, kept].tolist(), strict=True)
        }

    def _elements(self, starts: Integers, ends: Integers) -> Floats:
        if starts.shape[1] == 1:
            return self._hamiltonian.hops[starts, ends.T]
        (a, b), (c, d) = np.repeat(starts, len(ends), axis=0).T, np.tile(ends, (len(starts), 1)).T
        elements = self._hamiltonian.exchanges(a, b, c, d) / np.sqrt((1 + (a == b)) * (1 + (c == d)))
        return elements.reshape(len(starts), -1)

    @cached_property
    def _simple_states(self) -> dict[int, tuple[Integers, Integers, Floats]]:
        """All states of one and of two quanta, with their levels and harmonic energies."""
        sets, frequencies = self._sets, self._hamiltonian.force_field.frequencies
        means = np.bincount(sets, frequencies) / np.bincount(sets)
        states = {1: np.arange(len(sets))[:, None], 2: np.column_stack(np.triu_indices(len(sets)))}
        return {
            quanta: (modes, np.sort(sets[modes], axis=1), means[sets[modes]].sum(axis=1))
            for quanta, modes in states.items()
        }


def _ways(quanta: Monomial, rest: list[int]) -> int:
    """To pick these one or two quanta from among themselves and the rest."""
    first = rest.count(quanta[0]) + 1
    if len(quanta) == 1:
        return first
    return first * (first + 1) // 2 if quanta[0] == quanta[1] else first * (rest.count(quanta[1]) + 1)
