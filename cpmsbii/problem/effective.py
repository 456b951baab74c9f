"""The Hamiltonian to second order, after a contact transformation has removed the cubic terms that it can."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.problem.fermi import CubicCouplings, degenerate_sets
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.polynomial import Form, row_keys

_OWN_SHARE = 0.9  # a mode that quadratic terms leave with less of itself is not a normal mode


class EffectiveHamiltonian:
    """Σ h_ab a†b + ¼ Σ T_abcd a†b†cd, and the cubic terms that `cubic` marks as resonant."""

    def __init__(self, force_field: ForceField, cubic: CubicCouplings, coriolis: bool) -> None:
        self.force_field, self.cubic, self.sets = force_field, cubic, degenerate_sets(force_field)
        self._frequencies = np.array(force_field.frequencies)
        self._rotation = force_field.rotation if coriolis else None
        self._quartic = Form.of(force_field, 4)
        self._momenta = self._angular_momenta()
        self.constants = self._quartic_part() + self._cubic_part() + (self._momenta**2).sum(axis=0)
        self.constants += self.constants.T - np.diag(self.constants.diagonal())
        self.fundamentals: Floats = (
            self._harmonic() + 1.5 * self.constants.diagonal() + self.constants.sum(axis=1) / 2
        )

    def diagonal(self, excited: Sequence[int]) -> float:
        """Above the ground state."""
        pairs = [self.constants.item(i, j) * (1 + (i == j)) for i, j in combinations(excited, 2)]
        return sum(map(self.fundamentals.item, excited), sum(pairs, 0.0))

    def ground_state(self) -> float:
        frequencies, (gradient, quadratic) = self._frequencies, self._low_orders
        (i, j, k), derivatives = self.cubic.modes.T, self.cubic.derivatives
        force = gradient + np.bincount(k, derivatives * (i == j), len(frequencies)) / 4
        energy = (frequencies + quadratic.diagonal() - force**2 / frequencies).sum() / 2
        energy -= ((quadratic + quadratic.T) ** 2 / (frequencies + frequencies[:, None])).sum() / 8
        energy -= ((2 - (i == j)) * derivatives**2 / frequencies[self.cubic.modes].sum(axis=1)).sum() / 48
        quartic = self._quartic_part()
        energy += (quartic.sum() + quartic.trace()) / 4
        energy += ((self._momenta + self._momenta.transpose(0, 2, 1)) ** 2).sum() / 8
        if self._rotation and not self._rotation.linear:
            energy -= sum(self._rotation.constants) / 4
        return float(energy)

    @cached_property
    def hops(self) -> Floats:
        """h_ab = ½ Σ_k T_akbk, which T leaves when its operators are put in order; good off the diagonal."""
        (rows, derivatives, summed, differenced), traced = self._by_pair, self._quartic.half_laplacian()
        doubled = rows.diagonal()
        static = derivatives @ differenced[doubled].sum(axis=0) + differenced @ derivatives[doubled].sum(
            axis=0
        )
        half = static[rows] / 64
        for column in rows:
            modes, own = np.flatnonzero(column), column[column > 0]
            half[np.ix_(modes, modes)] += (summed[own] + differenced[own]) @ derivatives[own].T / 32
        half[tuple(traced.indices.T)] += traced.coefficients / 4
        half += sum(momenta @ momenta.T + momenta.T @ momenta for momenta in self._momenta) / 4
        return half + half.T

    def exchanges(self, a: Integers, b: Integers, c: Integers, d: Integers) -> Floats:
        """T, with the mean of the denominators that the two states see."""
        (rows, derivatives, summed, differenced), (keys, quartic) = self._by_pair, self._quartic_derivatives
        wanted = row_keys(np.sort(np.column_stack([a, b, c, d]), axis=1))
        found = np.searchsorted(keys, wanted)
        total = quartic[found] * (keys[found] == wanted) / 4
        for first, second, sign in (((a, b), (c, d), 1), ((a, c), (b, d), -1), ((a, d), (b, c), -1)):
            one, other, divided = rows[first], rows[second], summed if sign > 0 else differenced
            total += np.einsum("...k,...k", divided[one], derivatives[other]) / 16
            total += np.einsum("...k,...k", derivatives[one], divided[other]) / 16
            if self._rotation:
                left, right = (
                    self._momenta[:, k, m] + sign * self._momenta[:, m, k] for k, m in (first, second)
                )
                total += sign * (left * right).sum(axis=0) / 2
        return total

    @cached_property
    def couples_four_modes(self) -> bool:
        return bool((self._quartic.mode_counts == 4).any())

    @cached_property
    def _by_pair(self) -> tuple[Integers, Floats, Floats, Floats]:
        """Each pair's row of φ_ijk, and of φ_ijk [1/(x − ω_k) − 1/(x + ω_k)] for x = ω_i ± ω_j."""
        cubic, size = self.cubic, len(self._frequencies)
        (i, j, k), rows = cubic.modes.T, np.zeros((size, size), np.int64)
        rows[i, j] = 1
        rows *= rows.cumsum().reshape(size, size)  # row 0 stays empty, for the pairs without a constant
        rows = np.maximum(rows, rows.T)
        derivatives, summed, differenced = np.zeros((3, rows.max() + 1, size))
        near = np.divide(
            cubic.derivatives, cubic.gaps, out=0 * cubic.gaps, where=~cubic.resonant & (cubic.gaps != 0)
        )
        derivatives[rows[i, j], k] = cubic.derivatives
        summed[rows[i, j], k] = -near - cubic.derivatives / self._frequencies[cubic.modes].sum(axis=1)
        np.add.at(differenced, (rows[i, k], j), near * (1 + (i == k)))
        np.add.at(differenced, (rows[j, k], i), near * (1 + (j == k)) * (i != j))
        return rows, derivatives, summed, differenced

    @cached_property
    def _quartic_derivatives(self) -> tuple[Integers, Floats]:
        """Ascending keys and their values; every search ends at the last key at the latest."""
        keys = np.append(row_keys(self._quartic.indices), np.iinfo(np.int64).max)
        return keys, np.append(self._quartic.coefficients * self._quartic.repeats.prod(axis=1), 0.0)

    @cached_property
    def _low_orders(self) -> tuple[Floats, Floats]:
        gradient, quadratic = np.zeros(len(self._frequencies)), np.zeros((len(self._frequencies),) * 2)
        for monomial, value in self.force_field.terms.items():
            if len(monomial) < 3:
                (gradient if len(monomial) == 1 else quadratic)[monomial] = value
        return gradient, quadratic

    # Each part of χ is an array whose entries ij and ji add up to χ_ij.

    def _quartic_part(self) -> Floats:
        part, even = np.zeros((len(self._frequencies),) * 2), self._quartic.where(self._quartic.even)
        i, j = even.indices[:, ::2].T
        part[i, j] = even.coefficients * np.where(i == j, 1.5, 1.0)
        return part

    def _cubic_part(self) -> Floats:
        (i, j, k), squares = self.cubic.modes.T, self.cubic.derivatives**2
        frequencies, same = self._frequencies, i == j
        near = np.divide(
            squares, self.cubic.gaps, out=0 * squares, where=~self.cubic.resonant & (squares > 0)
        )
        far = squares / (frequencies[i] + frequencies[j] + frequencies[k])
        part, shifts = np.zeros((2, len(frequencies), len(frequencies)))
        np.add.at(part, (i, j), -(near + far) / np.where(same, 32, 8))
        # The same gap is met where a quantum of k turns into one of i, by way of j; and the other way round.
        np.add.at(part, (i, k), near / np.where(i == k, 16, 8))
        np.add.at(part, (j, k), ~same * near / np.where(j == k, 16, 8))
        shifts[i[same], k[same]] = self.cubic.derivatives[same]
        static = (shifts / frequencies) @ shifts.T
        return part - (static - np.diag(static.diagonal()) / 2) / 8

    def _angular_momenta(self) -> Floats:
        """(axis, k, l): the coefficient of q_k p_l in √B π."""
        rotation, frequencies = self._rotation, self._frequencies
        zetas = np.zeros((3, len(frequencies), len(frequencies)))
        if rotation:
            for (axis, first, second), zeta in rotation.zetas.items():
                zetas[axis, first, second] = zeta * rotation.constants[axis] ** 0.5
        return (zetas - zetas.transpose(0, 2, 1)) * np.sqrt(frequencies / frequencies[:, None])

    def _harmonic(self) -> Floats:
        """The frequencies after any linear and quadratic terms, such as a fitted surface has."""
        frequencies, (gradient, quadratic) = self._frequencies, self._low_orders
        if not (gradient.any() or quadratic.any()):
            return frequencies
        hessian = np.diag(frequencies / 2) + quadratic
        i, j, k = self.cubic.modes.T
        np.add.at(hessian, (i, j), -self.cubic.derivatives * (gradient / frequencies)[k] / (1 + (i == j)))
        squares, vectors = np.linalg.eigh((hessian + hessian.T) * np.sqrt(np.outer(frequencies, frequencies)))
        nearest = (vectors**2).argmax(axis=1)
        shares = ((self.sets[:, None] == self.sets) @ vectors**2)[np.arange(len(nearest)), nearest]
        return np.sqrt(np.where((shares > _OWN_SHARE) & (squares[nearest] > 0), squares[nearest], np.nan))
