"""Enlarging the basis and the set of modals in use, as far as the accuracy in sight calls for."""

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.basis import NEGLIGIBLE_ERROR, NOTABLE_ERROR
from cpmsbii.engine.operator.holes import fallen_modes, find_hole
from cpmsbii.engine.operator.mean_field import MeanField, solve_mean_field
from cpmsbii.problem.definition import MAX_BASIS


def lacking_modes(errors: Floats, tolerances: Floats) -> np.ndarray:
    """The modes most to blame where a level's `errors` (levels, modes) add up to more than its tolerance."""
    over = errors[errors.sum(axis=1) > tolerances]
    return (over > 0.25 * over.max(axis=1, keepdims=True)).any(axis=0)


def larger_basis(
    mean_field: MeanField, errors: Floats, final_uncertainties: Floats, highest_quanta: Integers, top: float
) -> MeanField | None:
    """A basis that cuts the truncation `errors`, if one is needed and safe.

    A small error is left alone rather than cured at the price of a new hole; a notable one is not.
    """
    model, basis = mean_field.model, np.array(mean_field.basis)
    for floor, share, may_open_hole in ((NEGLIGIBLE_ERROR, 0.2, False), (NOTABLE_ERROR / 2, 0.5, True)):
        tolerances = np.maximum(share * final_uncertainties, floor * model.mean_frequency)
        lacking = lacking_modes(errors, tolerances) & (basis < MAX_BASIS)
        if not lacking.any():
            return None
        for steps in (np.maximum(2, basis // 4), 1):
            sizes = tuple(np.minimum(basis + lacking * steps, MAX_BASIS).tolist())
            if may_open_hole or find_hole(model, sizes, top) is None:
                larger = solve_mean_field(model, sizes)
                if not fallen_modes(larger, highest_quanta) and _same_well(mean_field, larger):
                    return larger
    return None


def _same_well(before: MeanField, after: MeanField) -> bool:
    grounds = zip(before.modals, after.modals, strict=True)
    return all(abs(old[:, 0] @ new[: len(old), 0]) > 0.5 for old, new in grounds)
