"""The vibrational self-consistent field (VSCF) of the ground state."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.operator.mirrors import Mirrors

_MAX_SWEEPS = 30
# Any orthonormal modals give the same H, so a rough field costs no accuracy.
_TOLERANCE = 1e-8


@dataclass(frozen=True)
class MeanField:
    """Each mode's modals (columns, in its own functions) and their energies, lowest first.

    `fields[j, k]` is the coefficient of operator k that the couplings add to mode j's own terms, and
    `moments[j][k, i]` is its mean in modal i.
    """

    operator: CompiledOperator
    basis: tuple[int, ...]
    modals: list[Floats]
    ladders: list[Floats]
    fields: Floats
    moments: list[Floats]

    @cached_property
    def mirrors(self) -> Mirrors:
        pairs = zip(self.operator.modes, self.modals, strict=True)
        odd = np.concatenate([mode.parities(len(modals)) @ modals**2 < 0 for mode, modals in pairs])
        return Mirrors(self.operator.flips, np.where(odd, -1.0, 1.0), np.cumsum([0, *self.basis]))

    def diagonal(self, quanta: Integers) -> Floats:
        """⟨H⟩ in the products of modals given by the rows of `quanta`."""
        moments = np.array([table[:, column] for table, column in zip(self.moments, quanta.T, strict=True)])
        own = sum(ladder[column] for ladder, column in zip(self.ladders, quanta.T, strict=True))
        return (
            own
            - np.einsum("jk,jks->s", self.fields, moments)
            + self.operator.products.coupling_energy(moments)
        )

    def excitation(self, quanta: Integers) -> Floats:
        """The sums of the modals' excitation energies."""
        columns = zip(self.ladders, quanta.T, strict=True)
        return np.sum([ladder[column] - ladder[0] for ladder, column in columns], axis=0)

    def ground_estimate(self, share: float) -> float:
        """The VSCF energy plus a share of a rough second-order energy.

        That can be almost twice too large, and is seldom much too small.
        """
        ground = np.zeros((1, len(self.basis)), dtype=np.uint8)
        return float(self.diagonal(ground)[0]) + share * self.second_order

    @cached_property
    def second_order(self) -> float:
        """Each coupling term is taken to act alone."""
        terms = self.operator.terms
        variance, gap = np.ones((2, len(self.basis), terms.operators.count))
        for mode, (modals, ladder) in enumerate(zip(self.modals, self.ladders, strict=True)):
            strengths = ((terms.operators.matrices(mode, len(ladder)) @ modals[:, 0]) @ modals[:, 1:]) ** 2
            variance[mode] = strengths.sum(axis=1)
            gap[mode] = strengths @ (ladder[1:] - ladder[0]) / np.maximum(variance[mode], 1e-300)
        strength = terms.coefficients**2 * terms.of_factors(variance, 1.0).prod(axis=1)
        energy = terms.of_factors(gap, 0.0).sum(axis=1)
        coupling = (terms.mode_counts > 1) & (energy > 0)
        return -float(np.sum(strength[coupling] / energy[coupling]))


def solve_mean_field(operator: CompiledOperator, basis: tuple[int, ...]) -> MeanField:
    operators = [operator.chain.operators.matrices(mode, size) for mode, size in enumerate(basis)]
    moments = np.array([matrices[:, :1, 0] for matrices in operators])
    fields = np.zeros_like(operator.chain.one_mode)
    solutions: dict[int, tuple[Floats, Floats]] = {}

    def respond(mode: int, field: Floats) -> Floats:
        fields[mode, 1:] = field[1:, 0]
        matrix = operator.one_mode_operator(mode, basis[mode], fields[mode])
        if operator.flips[mode].any():
            solutions[mode] = _even_and_odd(matrix, operator.modes[mode].parities(basis[mode]))
        else:
            solutions[mode] = np.linalg.eigh(matrix)
        ground = solutions[mode][1][:, 0]
        return (operators[mode] @ ground @ ground)[:, None]

    for _ in range(_MAX_SWEEPS):
        previous = moments.copy()
        operator.products.sweep(moments, respond)
        if np.abs(moments[:, 1:3] - previous[:, 1:3]).max() < _TOLERANCE:
            break
    ladders = [ladder for ladder, _ in solutions.values()]
    modals = [_with_fixed_signs(vectors) for _, vectors in solutions.values()]
    tables = [
        (matrices @ vectors * vectors).sum(axis=1)
        for matrices, vectors in zip(operators, modals, strict=True)
    ]
    return MeanField(operator, basis, modals, ladders, fields, tables)


def _even_and_odd(operator: Floats, parities: Floats) -> tuple[Floats, Floats]:
    """Eigenvectors of exact parity, which rounding would spoil where an even and an odd one nearly meet."""
    values, vectors = np.empty(len(operator)), np.zeros_like(operator)
    for part in (parities > 0, parities < 0):
        block = np.ix_(part, part)
        values[part], vectors[block] = np.linalg.eigh(operator[block])
    order = np.argsort(values, kind="stable")
    return values[order], vectors[:, order]


def _with_fixed_signs(vectors: Floats) -> Floats:
    """Stored vectors are written in these modals, so their signs must not depend on the LAPACK build."""
    return vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(vectors.shape[1])])
