"""Second-order vibrational perturbation theory, with Fermi resonances left out of its sums."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import chain, combinations, combinations_with_replacement, product

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.problem.fermi import CubicCouplings, FermiResonance, degenerate_sets
from cpmsbii.problem.force_field import ForceField, Monomial, derivative_factor

_OWN_SHARE = 0.9  # a mode that quadratic terms leave with less of itself is not a normal mode
_MOST_COMPONENTS = 60  # of one degenerate level; beyond, quanta are too many for second order anyway
_UNSPLIT = 1e-5  # relative spread below which the components of a level count as one
_QUANTA = re.compile(r"(\d{0,3})ν(.+)")


class Vpt2:
    """E = Σ ω_i (n_i + ½) + Σ_{i≤j} χ_ij (n_i + ½)(n_j + ½), in the force field's unit.

    `constants` is the symmetric χ. Terms above the fourth order do not enter. `coriolis` adds those terms
    where the force field has them. What involves a mode that is far from a normal mode is NaN.
    For a linear molecule this is G in E = G + B[J(J+1) − l²], as the solver's levels are.
    """

    def __init__(self, force_field: ForceField, coriolis: bool = False) -> None:
        self.coriolis = coriolis and force_field.rotation is not None
        self._force_field = force_field
        self._frequencies = np.array(force_field.frequencies)
        self._sets = degenerate_sets(force_field)
        self._cubic = CubicCouplings.of(force_field)
        self._momenta = self._angular_momenta()
        self.constants = self._quartic_part() + self._cubic_part() + (self._momenta**2).sum(axis=0)
        self.constants += self.constants.T - np.diag(self.constants.diagonal())
        self.fundamentals: Floats = (
            self._harmonic() + 1.5 * self.constants.diagonal() + self.constants.sum(axis=1) / 2
        )

    @cached_property
    def resonances(self) -> tuple[FermiResonance, ...]:
        return self._cubic.resonances()

    def transitions(self, excited: Sequence[int]) -> Floats:
        """From the ground state to the state that has a quantum for each entry: (0, 2, 2) is ν1 + 2ν3.

        Several quanta in degenerate modes give all the components of that level, ascending.
        """
        counts = Counter(self._sets[list(excited)].tolist())
        partners = {number: np.flatnonzero(self._sets == number).tolist() for number in counts}
        if sum(count for number, count in counts.items() if len(partners[number]) > 1) < 2:
            return np.array([self._diagonal(excited)])
        sizes = (math.comb(len(partners[number]) + count - 1, count) for number, count in counts.items())
        if math.prod(sizes) > _MOST_COMPONENTS:
            return np.array([math.nan])
        choices = (combinations_with_replacement(partners[number], count) for number, count in counts.items())
        matrix = self._degenerate_block([tuple(sorted(chain(*parts))) for parts in product(*choices)])
        return np.linalg.eigvalsh(matrix) if np.isfinite(matrix).all() else np.array([math.nan])

    def _diagonal(self, excited: Sequence[int]) -> float:
        pairs = (self.constants[i, j] * (1 + (i == j)) for i, j in combinations(excited, 2))
        return float(self.fundamentals[list(excited)].sum() + sum(pairs))

    # Each part of χ is an array whose entries ij and ji add up to χ_ij.

    def _quartic_part(self) -> Floats:
        part = np.zeros((len(self._frequencies),) * 2)
        for monomial, coefficient in self._force_field.terms.items():
            if len(monomial) == 4 and monomial[0] == monomial[1] and monomial[2] == monomial[3]:
                part[monomial[0], monomial[2]] = coefficient * (1.5 if monomial[0] == monomial[2] else 1.0)
        return part

    def _cubic_part(self) -> Floats:
        (i, j, k), squares = self._cubic.modes.T, self._cubic.derivatives**2
        frequencies, same = self._frequencies, i == j
        near = np.divide(
            squares, self._cubic.gaps, out=0 * squares, where=~self._cubic.resonant & (squares > 0)
        )
        far = squares / (frequencies[i] + frequencies[j] + frequencies[k])
        part, shifts = np.zeros((2, len(frequencies), len(frequencies)))
        np.add.at(part, (i, j), -(near + far) / np.where(same, 32, 8))
        # The same gap is met where a quantum of k turns into one of i, by way of j; and the other way round.
        np.add.at(part, (i, k), near / np.where(i == k, 16, 8))
        np.add.at(part, (j, k), ~same * near / np.where(j == k, 16, 8))
        shifts[i[same], k[same]] = self._cubic.derivatives[same]
        static = (shifts / frequencies) @ shifts.T
        return part - (static - np.diag(static.diagonal()) / 2) / 8

    def _angular_momenta(self) -> Floats:
        """(axis, k, l): the coefficient of q_k p_l in √B π."""
        rotation, frequencies = self._force_field.rotation, self._frequencies
        zetas = np.zeros((3, len(frequencies), len(frequencies)))
        if self.coriolis and rotation:
            for (axis, first, second), zeta in rotation.zetas.items():
                zetas[axis, first, second] = zeta * math.sqrt(rotation.constants[axis])
        return (zetas - zetas.transpose(0, 2, 1)) * np.sqrt(frequencies / frequencies[:, None])

    def _harmonic(self) -> Floats:
        """The frequencies after any linear and quadratic terms, such as a fitted surface has."""
        low = {monomial: value for monomial, value in self._force_field.terms.items() if len(monomial) < 3}
        frequencies = self._frequencies
        if not low:
            return frequencies
        hessian, gradient = np.diag(frequencies / 2), np.zeros(len(frequencies))
        for monomial, value in low.items():
            (gradient if len(monomial) == 1 else hessian)[monomial] += value
        i, j, k = self._cubic.modes.T
        np.add.at(hessian, (i, j), -self._cubic.derivatives * (gradient / frequencies)[k] / (1 + (i == j)))
        squares, vectors = np.linalg.eigh((hessian + hessian.T) * np.sqrt(np.outer(frequencies, frequencies)))
        nearest = (vectors**2).argmax(axis=1)
        shares = ((self._sets[:, None] == self._sets) @ vectors**2)[np.arange(len(nearest)), nearest]
        return np.sqrt(np.where((shares > _OWN_SHARE) & (squares[nearest] > 0), squares[nearest], np.nan))

    def _degenerate_block(self, states: list[Monomial]) -> Floats:
        """Two quanta at a time move among degenerate partners."""
        matrix = np.diag([self._diagonal(state) for state in states])
        for (row, first), (column, second) in combinations(enumerate(states), 2):
            for pair in set(combinations(first, 2)):
                rest = Counter(first) - Counter(pair)
                if rest <= Counter(second):
                    other = tuple((Counter(second) - rest).elements())
                    ways = math.sqrt(derivative_factor(first) * derivative_factor(second))
                    orders = derivative_factor((*rest.elements(),)) * derivative_factor(pair)
                    matrix[column, row] += (
                        self._exchange(*pair, *other) * ways / orders / derivative_factor(other)
                    )
        return matrix

    def _exchange(self, a: int, b: int, c: int, d: int) -> float:
        """T in ¼ Σ T a†b†cd, the two-quantum part of the effective Hamiltonian."""
        monomial = tuple(sorted((a, b, c, d)))
        total = self._force_field.terms.get(monomial, 0.0) * derivative_factor(monomial) / 4
        total += self._through_a_mode(a, b, c, d, 1) + self._through_a_mode(a, c, b, d, -1)
        total += self._through_a_mode(a, d, b, c, -1)

        def joined(k: int, m: int, sign: int) -> Floats:
            return self._momenta[:, k, m] + sign * self._momenta[:, m, k]

        rotating = joined(a, b, 1) @ joined(c, d, 1) - joined(a, c, -1) @ joined(b, d, -1)
        return float(total + (rotating - joined(a, d, -1) @ joined(b, c, -1)) / 2)

    def _through_a_mode(self, a: int, b: int, c: int, d: int, sign: int) -> float:
        """⅛ Σ_k φ_abk φ_cdk [1/(x − ω_k) − 1/(x + ω_k)], with x = ω_a ± ω_b."""
        frequencies, total = self._frequencies, 0.0
        handed = frequencies[a] + sign * frequencies[b]
        first, second = self._by_pair.get((a, b), {}), self._by_pair.get((c, d), {})
        for k in first.keys() & second.keys():
            emitted, absorbed = ((a, b, k), None) if sign > 0 else ((k, b, a), (k, a, b))
            for route, gap in ((emitted, handed - frequencies[k]), (absorbed, -handed - frequencies[k])):
                if route not in self._left_out:
                    total += first[k] * second[k] / gap / 8
        return total

    @cached_property
    def _by_pair(self) -> dict[tuple[int, int], dict[int, float]]:
        table: dict[tuple[int, int], dict[int, float]] = {}
        for (i, j, k), value in zip(
            self._cubic.modes.tolist(), self._cubic.derivatives.tolist(), strict=True
        ):
            table[j, i] = table.setdefault((i, j), {})
            table[i, j][k] = value
        return table

    @cached_property
    def _left_out(self) -> set[tuple[int, ...]]:
        return {(*each.pair[::step], each.mode) for each in self.resonances for step in (1, -1)}


def vpt2_of_labels(
    force_field: ForceField,
    labels: Sequence[str],
    coriolis: bool = False,
    near: Sequence[float] | None = None,
) -> list[float | None]:
    """The distance from the ground state of each level, such as "ν1 + 2ν3"; None where there is none.

    A label does not tell the components of a degenerate level apart. With `near`, the levels' own distances
    from the ground state, they are paired in order if all are there, else by nearness; without it they have
    None.
    """
    theory, sets = Vpt2(force_field, coriolis), degenerate_sets(force_field)
    modes = {name: mode for mode, name in enumerate(force_field.mode_names)}
    states = {position: _excited_modes(label, modes) for position, label in enumerate(labels)}
    siblings: dict[tuple[int, ...], list[int]] = {}
    for position, excited in states.items():
        if excited is not None:
            siblings.setdefault(tuple(sorted(sets[excited].tolist())), []).append(position)
    values: list[float | None] = [None] * len(labels)
    for positions in siblings.values():
        for rank, position in enumerate(sorted(positions, key=lambda at: 0 if near is None else near[at])):
            energies = theory.transitions(states[position] or ())
            if np.isnan(energies).any() or (near is None and np.ptp(energies) > _UNSPLIT * abs(energies[0])):
                continue
            nearest = 0 if near is None else np.abs(energies - near[position]).argmin()
            values[position] = float(energies[rank if len(positions) == len(energies) else nearest])
    return values


def _excited_modes(label: str, modes: dict[str, int]) -> list[int] | None:
    excited: list[int] = []
    for part in () if label == "ground" else re.split(r" \+ (?=\d*ν)", label):
        if not (found := _QUANTA.fullmatch(part)) or found[2] not in modes:
            return None
        excited += [modes[found[2]]] * int(found[1] or 1)
    return excited
