"""The potential, the kinetic energy and the dipole moment as polynomials in Q, built one slice at a time."""

from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.model.curvilinear.coordinates import Curvilinear, derivative_tensor
from cpmsbii.molecule.symmetry.averaging import symmetric_completion
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.polynomial import Form, distinct_rows
from cpmsbii.problem.properties import Dipoles


def potential_forms(force_field: ForceField, coordinates: Curvilinear) -> list[Form]:
    """Cubic and quartic. A kind of constant that the file lacks vanishes along Q, where it is small."""
    frequencies, second, modes = np.array(force_field.frequencies), coordinates.second, force_field.modes
    cubic, given = coordinates.cubic(force_field), Form.of(force_field, 4)
    paired = 6 * cubic + 3 * np.moveaxis(second, 0, 2) * frequencies

    def excess(mode: int) -> Floats:
        return 4 * frequencies[:, None, None] * coordinates.third(mode) + np.tensordot(
            paired[mode], second, 1
        )

    triples = monomials(modes, 3)
    doubled = np.vstack([triples[:, order] for order in ([0, 0, 1, 2], [0, 1, 1, 2], [0, 1, 2, 2])])
    possible = Form(doubled, np.zeros(len(doubled)))
    known = possible.where(possible.even | np.isin(_patterns(possible), _patterns(given)))
    quartic = Form.summed([given, known])
    change = _form(quartic.indices, -_symmetrised(quartic.indices, excess))
    quartic = Form.summed([quartic, change])
    if not (given.mode_counts == 4).any():
        quartic = symmetric_completion(force_field, quartic)
    return [_form(triples, cubic[tuple(triples.T)]), quartic]


def metric_slices(
    force_field: ForceField, coordinates: Curvilinear, coriolis: bool
) -> Iterator[tuple[Floats, Floats]]:
    """For each mode b, the coefficients in Gᵢⱼ of Q_b, as (i, j), and of Q_b Q_c, as (i, j, c)."""
    frequencies, second = np.array(force_field.frequencies), coordinates.second
    linear = second * frequencies[:, None]
    linear = linear + linear.swapaxes(0, 1)
    momenta = np.zeros((3, len(frequencies), len(frequencies)))
    if coriolis and (rotation := force_field.rotation):
        for (axis, first, other), zeta in rotation.zetas.items():
            momenta[axis, first, other] = zeta * rotation.constants[axis] ** 0.5
        momenta = (momenta - momenta.swapaxes(1, 2)) * np.sqrt(frequencies / frequencies[:, None])
    for mode in range(force_field.modes):
        square = coordinates.third(mode) * frequencies[:, None]
        square += np.tensordot(second[:, :, mode] * frequencies, second, (1, 1))
        square += 2 * np.tensordot(momenta[:, mode], momenta.swapaxes(1, 2), (0, 0))
        square -= linear @ second[:, mode] / 2
        yield linear[:, :, mode], (square + square.swapaxes(0, 1)) / 2


def volume_energy(force_field: ForceField, coordinates: Curvilinear) -> float:
    """The constant that the wavefunctions' volume element adds to the potential."""
    frequencies, second = np.array(force_field.frequencies), coordinates.second
    slopes = -np.einsum("iib->b", second)  # of the volume element's logarithm
    traces = np.array([np.trace(coordinates.third(mode)[:, :, mode]) for mode in range(force_field.modes)])
    curvatures = np.einsum("ijb,jib->b", second, second) - np.einsum("m,mbb->b", slopes, second) - traces
    divergence = frequencies * -slopes + np.einsum("i,jii->j", frequencies, second)
    return float(frequencies @ slopes**2 / 8 + (divergence @ slopes + frequencies @ curvatures) / 4)


def curved_dipoles(dipoles: Dipoles, coordinates: Curvilinear) -> Dipoles:
    """To third order. Of the terms in three different modes, only those that the file has."""
    modes, second = len(coordinates.inverse), coordinates.second
    forms = [_dipole_forms(dipoles, order) for order in (1, 2, 3)]
    slopes, curvatures = (np.array([derivative_tensor(form, modes) for form in own]) for own in forms[:2])
    curvatures -= np.tensordot(slopes, second, 1)
    pairs = monomials(modes, 2)
    triples = distinct_rows(np.vstack([pairs[:, [0, 0, 1]], pairs[:, [0, 1, 1]], forms[2][0].indices]))[0]

    def excess(mode: int) -> Floats:
        return np.moveaxis(
            coordinates.third(mode, slopes) + 3 * np.tensordot(curvatures[:, mode], second, 1), 0, 2
        )

    changes = -_symmetrised(triples, excess)
    quadratic = [_form(pairs, own[tuple(pairs.T)]) for own in curvatures]
    cubic = [Form.summed([form, _form(triples, own)]) for form, own in zip(forms[2], changes.T, strict=True)]
    terms = {
        monomial: (x, y, z)
        for axes in (forms[0], quadratic, cubic)
        for monomial, x, y, z in zip(
            axes[0].terms(), *(form.coefficients.tolist() for form in axes), strict=True
        )
    }
    return Dipoles(terms)


def monomials(modes: int, order: int) -> Integers:
    rows = np.indices((modes,) * order, np.int16).reshape(order, -1).T
    return rows[(np.diff(rows, axis=1) >= 0).all(axis=1)]


def _dipole_forms(dipoles: Dipoles, order: int) -> list[Form]:
    terms = {monomial: vector for monomial, vector in dipoles.terms.items() if len(monomial) == order}
    indices = np.array(list(terms), np.int16).reshape(-1, order)
    return [Form(indices, column) for column in np.array(list(terms.values())).reshape(-1, 3).T]


def _form(indices: Integers, derivatives: Floats) -> Form:
    return Form(indices, derivatives / Form(indices, derivatives).repeats.prod(axis=1))


def _patterns(form: Form) -> Integers:
    """A number that tells iiii, iiij, iijj, iijk and ijkl apart."""
    return form.repeats.prod(axis=1)


def _symmetrised(indices: Integers, slice_at: Callable[[int], Floats]) -> Floats:
    """A tensor's mean over the orders of each row of `indices`. It is symmetric in its last two indices."""
    orders = [order for order in permutations(range(indices.shape[1])) if order[-2] < order[-1]]
    rows = np.vstack([indices[:, order] for order in orders])
    ascending = np.argsort(rows[:, 0], kind="stable")
    modes, starts = np.unique(rows[ascending, 0], return_index=True)
    parts = [
        slice_at(mode)[tuple(rows[places, 1:].T)]
        for mode, places in zip(modes.tolist(), np.split(ascending, starts[1:]), strict=True)
    ]
    values = np.concatenate(parts)[np.argsort(ascending)]
    return values.reshape(len(orders), len(indices), *values.shape[1:]).mean(axis=0)
