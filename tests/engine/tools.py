"""Small conversions that the engine's tests share."""

from collections import deque
from functools import reduce

import numpy as np

from cpmsbii import Settings, solve
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.operator.mirrors import mirror_flips
from cpmsbii.engine.tensors.tensor import CPVector, unit_columns
from cpmsbii.model.operators import hamiltonian_of
from cpmsbii.problem.exact import exact_reference


def finish(problem, *, workers=1, checkpoint=None, **settings):
    return deque(solve(problem, Settings(**settings), workers=workers, checkpoint=checkpoint), maxlen=1)[0]


def compiled(force_field, mirrors=False):
    source = hamiltonian_of(force_field)
    return (
        CompiledOperator(source, mirror_flips(source.terms))
        if mirrors
        else CompiledOperator.without_mirrors(source)
    )


def column(snapshot, name="energy"):
    return np.array([getattr(level, name) for level in snapshot.levels])


def codes(snapshot):
    return {notice.code for notice in snapshot.warnings}


def exact(problem, count):
    return np.array(exact_reference(problem, count).energies)


def random_vector(basis, rank, seed):
    random = np.random.default_rng(seed)
    factors, _ = unit_columns(random.standard_normal((sum(basis), rank)), np.cumsum([0, *basis]))
    return CPVector(random.uniform(0.5, 1.5, rank), factors)


def as_factors(vector, basis):
    """A list of factors, with the weights in the first."""
    first, *rest = np.split(vector.factors, np.cumsum(basis)[:-1])
    return [first * vector.weights, *rest]


def as_dense(factors):
    return sum(
        reduce(np.kron, [factor[:, term] for factor in factors]) for term in range(factors[0].shape[1])
    )
