"""The dipole moment to third order, along Q and along q. Terms in three modes are kept only where given."""

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.model.curvilinear.coordinates import Curvilinear
from cpmsbii.model.curvilinear.tensors import derivative_tensor, form_of, mean_over_orders, monomials
from cpmsbii.problem.force_field import Monomial
from cpmsbii.problem.polynomial import Form, distinct_rows
from cpmsbii.problem.properties import Dipoles, Vector


def curved_dipoles(dipoles: Dipoles, coordinates: Curvilinear) -> Dipoles:
    return _expanded_again(dipoles, coordinates, -1)


def straight_dipoles(curved: Dipoles, coordinates: Curvilinear) -> Dipoles:
    return _expanded_again(curved, coordinates, 1)


def dipole_tensors(dipoles: Dipoles, modes: int) -> list[Floats]:
    """The first three derivatives, each with the axes x, y and z first."""
    tensors = []
    for order in (1, 2, 3):
        terms = {monomial: vector for monomial, vector in dipoles.terms.items() if len(monomial) == order}
        indices, columns = (
            np.array(list(terms), np.int16).reshape(-1, order),
            np.reshape(list(terms.values()), (-1, 3)).T,
        )
        tensors.append(np.array([derivative_tensor(Form(indices, column), modes) for column in columns]))
    return tensors


def dipoles_of(tensors: list[Floats], triples: Integers | None = None) -> Dipoles:
    modes = tensors[0].shape[1]
    terms: dict[Monomial, Vector] = {}
    kept = monomials(modes, 1), monomials(modes, 2), _in_two_modes(modes) if triples is None else triples
    for indices, tensor in zip(kept, tensors, strict=False):
        columns = [form_of(indices, own[tuple(indices.T)]).coefficients for own in tensor]
        terms.update(zip(map(tuple, indices.tolist()), np.transpose(columns).tolist(), strict=True))
    return Dipoles(terms)


def _expanded_again(dipoles: Dipoles, coordinates: Curvilinear, sign: int) -> Dipoles:
    modes, second = len(coordinates.inverse), coordinates.second
    slopes, given, third = dipole_tensors(dipoles, modes)
    curvatures = given + sign * np.tensordot(slopes, second, 1)
    along_curves = given if sign > 0 else curvatures
    listed = np.array([monomial for monomial in dipoles.terms if len(monomial) == 3], np.int16).reshape(-1, 3)
    triples = distinct_rows(np.vstack([_in_two_modes(modes), listed]))[0]

    def excess(mode: int) -> Floats:
        return np.moveaxis(
            coordinates.third(mode, slopes) + 3 * np.tensordot(along_curves[:, mode], second, 1), 0, 2
        )

    third[:, *triples.T] += sign * mean_over_orders(triples, excess).T
    return dipoles_of([slopes, curvatures, third], triples)


def _in_two_modes(modes: int) -> Integers:
    pairs = monomials(modes, 2)
    return np.vstack([pairs[:, [0, 0, 1]], pairs[:, [0, 1, 1]]])
