"""The error of cutting a basis off where it is, and the modes that need more functions."""

from collections.abc import Sequence

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.oscillator import MAX_BASIS

EDGE = 4
"""How many of a mode's highest functions are watched."""

# Errors in units of the mean frequency: about 0.01 and 0.1 cm⁻¹ for a molecule.
NEGLIGIBLE_ERROR = 4e-6
NOTABLE_ERROR = 4e-5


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


def truncation_errors(
    operator: CompiledOperator, sizes: Integers | tuple[int, ...], populations: Floats
) -> Floats:
    """What each mode's missing functions would lower the energy by, from `populations` (…, modes, EDGE).

    Populations are taken in pairs, since parity can empty every other one, and fall off geometrically.
    """
    top, below = populations[..., :2].sum(axis=-1), populations[..., 2:].sum(axis=-1)
    beyond = top * top / np.maximum(np.maximum(top, below), 1e-300)
    coupled = operator.chain.used[:, 1:].any(axis=1)
    return coupled * beyond * np.array(sizes) * operator.frequencies


def lacking_modes(errors: Floats, tolerances: Floats | float) -> np.ndarray:
    """The modes most to blame where a level's `errors` (levels, modes) add up to more than its tolerance."""
    over = errors[errors.sum(axis=1) > tolerances]
    return (over > 0.25 * over.max(axis=1, keepdims=True)).any(axis=0)
