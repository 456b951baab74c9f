"""The vibrational self-consistent field (VSCF) of the ground state."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.chain import Chain, compile_chain
from cpmsbii.engine.operator.coriolis import NEGLIGIBLE_COEFFICIENT, coriolis_terms
from cpmsbii.engine.operator.mirrors import Mirrors, breaks, mirror_flips, no_flips
from cpmsbii.engine.operator.product_states import ProductStates
from cpmsbii.engine.operator.terms import Operators, TermTable
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.oscillator import harmonic_energies, position_powers

_MAX_SWEEPS = 30
# Any orthonormal modals give the same H, so a rough field costs no accuracy.
_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Model:
    """A force field in the forms that the engine works with, whatever the basis.

    `terms` are those of the potential. With `coriolis`, the chain holds those terms too. `flips` are
    the mirror images that the vectors are to use, and the chain lacks the `asymmetric` terms that break them.
    """

    force_field: ForceField
    coriolis: bool
    terms: TermTable
    chain: Chain
    products: ProductStates
    flips: Integers
    asymmetric: TermTable

    @classmethod
    def of(cls, force_field: ForceField, coriolis: bool = False, mirrors: bool | Integers = False) -> "Model":
        """`mirrors` are the flips, or say whether to look for them."""
        terms = TermTable.of(force_field, Operators(force_field.order, coriolis))
        whole, constant = hamiltonian_terms(force_field, terms, NEGLIGIBLE_COEFFICIENT)
        if isinstance(mirrors, np.ndarray):
            flips: Integers = np.ascontiguousarray(mirrors, np.uint8)
        else:
            flips = (
                mirror_flips(whole, np.array(force_field.frequencies))
                if mirrors
                else no_flips(force_field.modes)
            )
        chain = symmetric_chain(whole, flips, constant)
        return cls(
            force_field,
            coriolis,
            terms,
            chain,
            ProductStates(chain),
            flips,
            whole.where(breaks(whole, flips)),
        )

    @cached_property
    def potential(self) -> "Model":
        """The same without any kinetic coupling, for questions about the surface's shape."""
        return Model.of(self.force_field) if self.coriolis else self

    @cached_property
    def asymmetric_chain(self) -> Chain:
        return compile_chain(self.asymmetric, self.force_field.modes)

    @property
    def images(self) -> int:
        return self.flips.shape[1]

    @cached_property
    def mean_frequency(self) -> float:
        return float(np.mean(self.force_field.frequencies))

    def one_mode_operator(self, mode: int, size: int, field: Floats | float = 0.0) -> Floats:
        """The terms of this mode alone, plus Σ field[k] × operator k, in the harmonic basis."""
        polynomial = self.chain.one_mode[mode] + field
        operator = self.chain.operators.matrices(size).T @ polynomial
        return operator + np.diag(harmonic_energies(self.force_field.frequencies[mode], size))


def hamiltonian_terms(
    force_field: ForceField, potential: TermTable, smallest_coriolis: float
) -> tuple[TermTable, float]:
    """The potential; with the Coriolis terms and their constant, if its operators include the derivatives."""
    if not potential.operators.derivatives:
        return potential, 0.0
    products, constant = coriolis_terms(force_field, smallest_coriolis)
    return potential.with_products(products), constant


def symmetric_chain(terms: TermTable, flips: Integers, constant: float = 0.0) -> Chain:
    """Of the terms that every image leaves as they are."""
    chain = compile_chain(terms.where(~breaks(terms, flips)), len(flips))
    chain.one_mode[0, 0] += constant
    return chain


@dataclass(frozen=True)
class MeanField:
    """Each mode's modals (columns, in the harmonic basis) and their energies, lowest first.

    `fields[j, k]` is the coefficient of operator k that the couplings add to mode j's own terms, and
    `moments[j][k, i]` is its mean in modal i.
    """

    model: Model
    basis: tuple[int, ...]
    modals: list[Floats]
    ladders: list[Floats]
    fields: Floats
    moments: list[Floats]

    @cached_property
    def mirrors(self) -> Mirrors:
        odd = np.concatenate([(modals[1::2] ** 2).sum(axis=0) > 0.5 for modals in self.modals])
        return Mirrors(self.model.flips, np.where(odd, -1.0, 1.0), np.cumsum([0, *self.basis]))

    def diagonal(self, quanta: Integers) -> Floats:
        """⟨H⟩ in the products of modals given by the rows of `quanta`."""
        moments = np.array([table[:, column] for table, column in zip(self.moments, quanta.T, strict=True)])
        own = sum(ladder[column] for ladder, column in zip(self.ladders, quanta.T, strict=True))
        return (
            own - np.einsum("jk,jks->s", self.fields, moments) + self.model.products.coupling_energy(moments)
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
        indices, _, coefficients, _ = self.model.terms
        order = indices.shape[1]
        variance, gap = np.ones((2, len(self.basis), order + 1))
        for mode, (modals, ladder) in enumerate(zip(self.modals, self.ladders, strict=True)):
            strengths = ((position_powers(len(ladder), order) @ modals[:, 0]) @ modals[:, 1:]) ** 2
            variance[mode] = strengths.sum(axis=1)
            gap[mode] = strengths @ (ladder[1:] - ladder[0]) / np.maximum(variance[mode], 1e-300)
        powers = (indices[:, :, None] == indices[:, None, :]).sum(axis=2)
        first = (indices >= 0) & (np.diff(indices, axis=1, prepend=-1) != 0)
        strength = coefficients**2 * np.where(first, variance[indices, powers], 1.0).prod(axis=1)
        energy = np.where(first, gap[indices, powers], 0.0).sum(axis=1)
        coupling = (first.sum(axis=1) > 1) & (energy > 0)
        return -float(np.sum(strength[coupling] / energy[coupling]))


def solve_mean_field(model: Model, basis: tuple[int, ...]) -> MeanField:
    powers = [model.chain.operators.matrices(size) for size in basis]
    moments = np.array([matrices[:, :1, 0] for matrices in powers])
    fields = np.zeros_like(model.chain.one_mode)
    solutions: dict[int, tuple[Floats, Floats]] = {}

    def respond(mode: int, field: Floats) -> Floats:
        fields[mode, 1:] = field[1:, 0]
        operator = model.one_mode_operator(mode, basis[mode], fields[mode])
        solutions[mode] = _even_and_odd(operator) if model.flips[mode].any() else np.linalg.eigh(operator)
        ground = solutions[mode][1][:, 0]
        return (powers[mode] @ ground @ ground)[:, None]

    for _ in range(_MAX_SWEEPS):
        previous = moments.copy()
        model.products.sweep(moments, respond)
        if np.abs(moments[:, 1:3] - previous[:, 1:3]).max() < _TOLERANCE:
            break
    ladders = [ladder for ladder, _ in solutions.values()]
    modals = [_with_fixed_signs(vectors) for _, vectors in solutions.values()]
    tables = [
        (matrices @ vectors * vectors).sum(axis=1) for matrices, vectors in zip(powers, modals, strict=True)
    ]
    return MeanField(model, basis, modals, ladders, fields, tables)


def _even_and_odd(operator: Floats) -> tuple[Floats, Floats]:
    """Eigenvectors of exact parity, which rounding would spoil where an even and an odd one nearly meet."""
    values, vectors = np.empty(len(operator)), np.zeros_like(operator)
    for part in (slice(0, None, 2), slice(1, None, 2)):
        values[part], vectors[part, part] = np.linalg.eigh(operator[part, part])
    order = np.argsort(values, kind="stable")
    return values[order], vectors[:, order]


def _with_fixed_signs(vectors: Floats) -> Floats:
    """Stored vectors are written in these modals, so their signs must not depend on the LAPACK build."""
    return vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(vectors.shape[1])])
