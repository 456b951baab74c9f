"""Choosing basis sizes, and estimating the error of cutting a basis off where it is."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.holes import fallen_modes, find_hole
from cpmsbii.engine.operator.mean_field import MeanField, Model, solve_mean_field
from cpmsbii.problem.definition import MAX_BASIS

EDGE = 4
"""How many of a mode's highest functions are watched."""

# Errors in units of the mean frequency: about 0.01 and 0.1 cm⁻¹ for a molecule.
NEGLIGIBLE_ERROR = 4e-6
NOTABLE_ERROR = 4e-5


def first_basis(model: Model, highest_quanta: Integers, margins: range, below: float) -> MeanField:
    """The field in the basis with the first of the `margins`, above the highest quanta, that shows no hole.

    Large molecules have a hole in any useful basis; they get the last margin, as long as no modal falls in.
    """
    for margin in margins:
        basis = _with_margin(highest_quanta, margin)
        if margin == margins[-1] or find_hole(model, basis, below) is None:
            break
    mean_field = solve_mean_field(model, basis)
    while margin > 2 and fallen_modes(mean_field, highest_quanta):
        margin -= 1
        mean_field = solve_mean_field(model, _with_margin(highest_quanta, margin))
    return mean_field


def _with_margin(highest_quanta: Integers, margin: int) -> tuple[int, ...]:
    return tuple(min(int(quanta) + margin, MAX_BASIS) for quanta in highest_quanta)


def enlarged(basis: tuple[int, ...], modes: np.ndarray) -> tuple[int, ...]:
    """With a quarter more functions, and at least two, for the flagged `modes`."""
    sizes = np.array(basis)
    return tuple(np.minimum(sizes + modes * np.maximum(2, sizes // 4), MAX_BASIS).tolist())


def edge_functions(bases: Sequence[Floats], sizes: Integers | tuple[int, ...]) -> Floats:
    """For each mode, the EDGE rows of `bases[j]` below row `sizes[j]`, highest first: (modes, EDGE, size)."""
    functions = np.zeros((len(bases), EDGE, max(map(len, bases))))
    for rows, basis, size in zip(functions, bases, sizes, strict=True):
        highest = basis[:size][::-1][:EDGE]
        rows[: len(highest), : len(basis)] = highest
    return functions


def truncation_errors(model: Model, sizes: Integers | tuple[int, ...], populations: Floats) -> Floats:
    """What each mode's missing functions would lower the energy by, from `populations` (…, modes, EDGE).

    Populations are taken in pairs, since parity can empty every other one, and fall off geometrically.
    """
    top, below = populations[..., :2].sum(axis=-1), populations[..., 2:].sum(axis=-1)
    beyond = top * top / np.maximum(np.maximum(top, below), 1e-300)
    coupled = model.chain.used[:, 1:].any(axis=1)
    return coupled * beyond * np.array(sizes) * model.force_field.frequencies


def lacking_modes(errors: Floats, tolerances: Floats | float) -> np.ndarray:
    """The modes most to blame where a level's `errors` (levels, modes) add up to more than its tolerance."""
    over = errors[errors.sum(axis=1) > tolerances]
    return (over > 0.25 * over.max(axis=1, keepdims=True)).any(axis=0)
