"""A quartic force field completed to a sum of squares, which has its derivatives and no hole.

With K the Hessian, V = g·q + ½ zᵀK⁻¹z, where z = Kq + A + B. A is quadratic and B cubic in the q, and they
are chosen to give the third and fourth derivatives.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, diags_array, triu

from cpmsbii.arrays import Floats, Integers
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.polynomial import Form, distinct_rows

SHARING_POWER = 2.0
"""A term is shared among its modes as ω to this power, so a stretch's square follows the bond's length."""

HIGHEST_ORDER = 6
MOST_MODES = 150
_MOST_PRODUCTS = 1_500_000  # multiplied out in under a second; beyond it the smallest are passed over
_SMALLEST_PRODUCT = 1e-9  # as a share of the largest


@dataclass(frozen=True)
class Parts:
    """One order of all the squares' roots: `matrix` (roots, monomials) holds their coefficients."""

    monomials: Integers
    matrix: csr_array

    def values(self, points: Floats) -> Floats:
        """Shape (roots, points)."""
        present = np.flatnonzero((np.count_nonzero(points, axis=0) > 0)[self.monomials].all(axis=1))
        return self.matrix[:, present] @ points[:, self.monomials[present]].prod(axis=2).T


@dataclass(frozen=True)
class Completion:
    """V = `gradient`·q + ½ |`linear` q + `quadratic` + `cubic`|².

    `supplied` are the quartic terms in four different modes that the squares give where the file has none.
    """

    force_field: ForceField
    gradient: Floats
    linear: Floats
    quadratic: Parts
    cubic: Parts
    supplied: Form

    def potential(self, points: ArrayLike) -> Floats:
        """V at points of shape (N, modes)."""
        at = np.atleast_2d(np.asarray(points, dtype=np.float64))
        roots = self.linear @ at.T + self.quadratic.values(at) + self.cubic.values(at)
        return at @ self.gradient + (roots**2).sum(axis=0) / 2

    def added_terms(self) -> list[Form]:
        """What the squares hold beyond the file's terms: of fourth, fifth and sixth order."""
        mixed = _screened_products(self.quadratic, self.cubic)
        return [
            self.supplied,
            _collected(self.quadratic, self.cubic, mixed),
            _half_square(self.cubic),
        ]


def obstacle(force_field: ForceField) -> str | None:
    """Why this force field cannot be completed, as a clause; None if it can."""
    if force_field.order > HIGHEST_ORDER:
        return (
            f"it has terms up to order {force_field.order}, as a fit to computed points does, and the low "
            "orders of a fit are not the derivatives that a completion is built from"
        )
    if force_field.modes > MOST_MODES:
        return f"it has {force_field.modes} modes, and the limit for a completion is {MOST_MODES}"
    if not has_minimum(force_field):
        return "its second derivatives show that the geometry is not a minimum"
    return None


def has_minimum(force_field: ForceField) -> bool:
    """Whether the potential curves upwards in every direction at the origin."""
    try:
        np.linalg.cholesky(hessian(force_field))
    except np.linalg.LinAlgError:
        return False
    return True


def hessian(force_field: ForceField) -> Floats:
    bilinear, half = Form.of(force_field, 2), np.diag(force_field.frequencies) / 2
    half[tuple(bilinear.indices.T)] += bilinear.coefficients
    return half + half.T


def complete(force_field: ForceField) -> Completion:
    """Terms above the fourth order play no part. The force field must have no `obstacle`."""
    factor = np.linalg.cholesky(hessian(force_field))
    inverse, shares = (
        csr_array(np.tril(np.linalg.inv(factor))),
        np.array(force_field.frequencies) ** SHARING_POWER,
    )
    slopes, quartic = Form.of(force_field, 1), Form.of(force_field, 4)
    quadratic = _shared_out(Form.of(force_field, 3), shares, inverse)
    square = _half_square(quadratic)
    # Most programs compute no constant in four different modes: those are unknown, not zero.
    unknown = (square.mode_counts == 4) & ~(quartic.mode_counts == 4).any()
    cubic = _shared_out(Form.summed([quartic, square.where(~unknown).scaled(-1.0)]), shares, inverse)
    gradient = np.bincount(slopes.indices[:, 0], slopes.coefficients, force_field.modes).astype(np.float64)
    return Completion(force_field, gradient, factor.T, quadratic, cubic, square.where(unknown))


def _shared_out(form: Form, shares: Floats, inverse: csr_array) -> Parts:
    """Write the form as Σ q_i z_i: each slot of a term takes its share, times the other factors."""
    parts = shares[form.indices]
    parts *= (form.coefficients / parts.sum(axis=1))[:, None]
    rests = np.vstack([np.delete(form.indices, slot, axis=1) for slot in range(form.order)])
    monomials, numbers = distinct_rows(rests)
    matrix = csr_array((parts.T.ravel(), (form.indices.T.ravel(), numbers)), (len(shares), len(monomials)))
    return Parts(monomials, inverse @ matrix)


def _half_square(parts: Parts) -> Form:
    # The square of each term is positive, so however small they are, together they count.
    squares = diags_array((parts.matrix**2).sum(axis=0) / 2, shape=(len(parts.monomials),) * 2)
    return _collected(parts, parts, csr_array(triu(_screened_products(parts, parts), k=1) + squares))


def _collected(left: Parts, right: Parts, products: csr_array) -> Form:
    pairs = products.tocoo()
    indices = np.sort(np.hstack([left.monomials[pairs.row], right.monomials[pairs.col]]), axis=1)
    return Form.summed([Form(indices, pairs.data)])


def _screened_products(left: Parts, right: Parts) -> csr_array:
    """leftᵀ right. Where that takes too many products, only those of large enough coefficients."""
    if np.diff(left.matrix.indptr).astype(float) @ np.diff(right.matrix.indptr) <= _MOST_PRODUCTS:
        return csr_array(left.matrix.T @ right.matrix)
    (left_octaves, left_counts), (right_octaves, right_counts) = _octaves(left), _octaves(right)
    pairs = left_counts.T @ right_counts
    by_depth = np.bincount(np.add.outer(*map(np.arange, pairs.shape)).ravel(), pairs.ravel())
    depth = int(np.searchsorted(np.cumsum(by_depth), _MOST_PRODUCTS))
    # A root's terms q_i q_j² multiply into even terms, mostly of one sign, which are all wanted.
    left_octaves[_even(left)] = np.minimum(left_octaves[_even(left)], (depth - 1) // 2)
    right_octaves[_even(right)] = np.minimum(right_octaves[_even(right)], (depth - 1) // 2)
    total = csr_array((len(left.monomials), len(right.monomials)))
    for octave in range(depth):
        lefts, rights = left_octaves == octave, right_octaves < depth - octave
        total += _only(left.matrix, lefts).T @ _only(right.matrix, rights)
    return csr_array(total)


def _octaves(parts: Parts) -> tuple[Integers, Floats]:
    """How many halvings each stored coefficient lies below the largest, and their counts (roots, octaves)."""
    entries = parts.matrix.tocoo()
    sizes = np.maximum(np.abs(entries.data) / np.abs(entries.data).max(), _SMALLEST_PRODUCT)
    octaves = (-np.log2(sizes)).astype(np.int64)
    counts = np.zeros((entries.shape[0], octaves.max() + 1))
    np.add.at(counts, (entries.row, octaves), 1.0)
    return octaves, counts


def _even(parts: Parts) -> np.ndarray:
    """Which stored coefficients, times their root's own coordinate, give only even powers."""
    entries = parts.matrix.tocoo()
    whole = np.sort(np.column_stack([entries.row, parts.monomials[entries.col]]), axis=1)
    return Form(whole, entries.data).even


def _only(matrix: csr_array, chosen: np.ndarray) -> csr_array:
    entries = matrix.tocoo()
    return csr_array((entries.data[chosen], (entries.row[chosen], entries.col[chosen])), matrix.shape)
