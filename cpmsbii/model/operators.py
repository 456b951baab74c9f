"""A force field's polynomials as sums of products."""

from collections.abc import Mapping
from itertools import chain

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.modes import HarmonicMode, Operators
from cpmsbii.engine.operator.terms import SumOfProducts, TermTable
from cpmsbii.model.coriolis import NEGLIGIBLE_COEFFICIENT, coriolis_terms
from cpmsbii.problem.force_field import ForceField, Monomial
from cpmsbii.problem.properties import KM_PER_MOL


def harmonic_operators(force_field: ForceField, order: int, derivatives: bool = False) -> Operators:
    named = zip(force_field.mode_names, force_field.frequencies, strict=True)
    return Operators(tuple(HarmonicMode(name, frequency, order, derivatives) for name, frequency in named))


def hamiltonian_of(
    force_field: ForceField,
    coriolis: bool = False,
    smallest_coriolis: float = NEGLIGIBLE_COEFFICIENT,
    order: int | None = None,
) -> SumOfProducts:
    """Operator k of each mode is q^k, up to the `order`, which is the force field's unless given."""
    operators = harmonic_operators(force_field, order or force_field.order, coriolis)
    terms = polynomial_terms(force_field.terms, operators)
    if not coriolis:
        return SumOfProducts(terms, unit=force_field.unit)
    products, constant = coriolis_terms(force_field, smallest_coriolis)
    return SumOfProducts(terms.plus(TermTable.of(operators, products)), constant, force_field.unit)


def dipole_moments(force_field: ForceField) -> tuple[TermTable, ...]:
    """Scaled so that intensities come out in km/mol."""
    assert force_field.dipoles
    terms, operators = force_field.dipoles.terms, harmonic_operators(force_field, force_field.dipoles.order)
    return tuple(
        polynomial_terms(
            {key: KM_PER_MOL**0.5 * vector[axis] for key, vector in terms.items() if vector[axis]}, operators
        )
        for axis in range(3)
    )


def polynomial_terms(terms: Mapping[Monomial, float], operators: Operators) -> TermTable:
    coefficients = np.fromiter(terms.values(), np.float64, len(terms))
    return _with_powers(monomial_rows(terms), coefficients, operators)


def monomial_rows(terms: Mapping[Monomial, float]) -> Integers:
    """A mode for each power, padded with -1 to the order of the potential."""
    orders = np.fromiter(map(len, terms), np.int64, len(terms))
    rows = np.full((len(terms), orders.max(initial=2)), -1)
    rows[np.arange(rows.shape[1]) < orders[:, None]] = np.fromiter(chain.from_iterable(terms), np.int64)
    return rows


def _with_powers(monomials: Integers, coefficients: Floats, operators: Operators) -> TermTable:
    """The repeats of a mode become one factor."""
    filled = monomials >= 0
    slots = np.cumsum(filled & (np.diff(monomials, axis=1, prepend=-1) != 0), axis=1) - 1
    indices = np.full((len(monomials), slots.max(initial=0) + 1), -1)
    places = (np.arange(len(monomials))[:, None] * indices.shape[1] + slots)[filled]
    indices.ravel()[places] = monomials[filled]
    powers = np.bincount(places, minlength=indices.size).reshape(indices.shape).astype(np.int8)
    return TermTable(indices, powers, coefficients, operators).in_order()
