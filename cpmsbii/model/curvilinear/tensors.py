"""Between monomials and symmetric tensors of derivatives."""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.problem.polynomial import Form, distinct_rows


def semidiagonal(modes: int) -> Integers:
    """The quartic monomials in up to three modes."""
    triples = monomials(modes, 3)
    return distinct_rows(
        np.vstack([triples[:, order] for order in ([0, 0, 1, 2], [0, 1, 1, 2], [0, 1, 2, 2])])
    )[0]


def monomials(modes: int, order: int) -> Integers:
    rows = np.indices((modes,) * order, np.int16).reshape(order, -1).T
    return rows[(np.diff(rows, axis=1) >= 0).all(axis=1)]


def form_of(indices: Integers, derivatives: Floats) -> Form:
    return Form(indices, derivatives / Form(indices, derivatives).repeats.prod(axis=1))


def mean_over_orders(indices: Integers, slice_at: Callable[[int], Floats]) -> Floats:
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


def derivative_tensor(form: Form, modes: int) -> Floats:
    tensor = np.zeros((modes,) * form.order)
    for order in permutations(range(form.order)):
        tensor[tuple(form.indices.T[list(order)])] = form.coefficients * form.repeats.prod(axis=1)
    return tensor


def cyclic_sum(tensor: Floats) -> Floats:
    """Over the last three axes."""
    return tensor + np.moveaxis(tensor, -1, -3) + np.moveaxis(tensor, -3, -1)
