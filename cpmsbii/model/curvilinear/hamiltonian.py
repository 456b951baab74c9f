"""H = −½ Σ ∂ᵢ Gᵢⱼ(Q) ∂ⱼ + U(Q) as a sum of products, with G to second order and U to fourth."""

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.modes import Operators
from cpmsbii.engine.operator.terms import SumOfProducts, TermTable
from cpmsbii.model.curvilinear.coordinates import Curvilinear
from cpmsbii.model.curvilinear.expansion import metric_slices, potential_forms, volume_energy
from cpmsbii.model.curvilinear.mode import WORDS, CurvedMode
from cpmsbii.problem.force_field import ForceField

# The smallest coefficient that is kept in one to four modes, in mean frequencies. Terms in four modes are the
# most and the dearest; these limits move a centre by about 0.1 cm⁻¹.
_SMALLEST = np.array([1e-7, 1e-7, 3e-5, 1e-3])
_REACHES = np.arange(3.0, 9.0, 0.25)  # the limits that are tried; two quanta live within the first

_SLOPE = 5  # what a ∂ adds to an operator's code, where a Q adds 1
_NUMBERS = np.zeros(3 * _SLOPE, np.int8)
_NUMBERS[[powers + _SLOPE * slopes for powers, slopes in WORDS]] = np.arange(len(WORDS))


def curvilinear_hamiltonian(
    force_field: ForceField, coordinates: Curvilinear, coriolis: bool
) -> SumOfProducts:
    frequencies, rotation = np.array(force_field.frequencies), force_field.rotation
    forms, smallest = potential_forms(force_field, coordinates), _SMALLEST * frequencies.mean()
    parts, modes = [_products(form.indices, 0, form.coefficients, smallest) for form in forms], []
    constant = volume_energy(force_field, coordinates)
    if coriolis and rotation and not rotation.linear:
        constant -= sum(rotation.constants) / 4
    i, j = np.triu_indices(force_field.modes)
    halves = np.where(i == j, -0.5, -1.0)
    for mode, (linear, square) in enumerate(metric_slices(force_field, coordinates, coriolis)):
        parts.append(
            _products(np.column_stack([i, j, np.full(len(i), mode)]), 2, halves * linear[i, j], smallest)
        )
        coefficients = (
            halves[:, None] * square[i, j, mode:] * (1 + (np.arange(mode, force_field.modes) > mode))
        )
        pair, later = np.nonzero(np.abs(coefficients) > smallest[0])
        rows = np.column_stack([i[pair], j[pair], np.full(len(pair), mode), mode + later])
        parts.append(_products(rows, 2, coefficients[pair, later], smallest))
        # What is left over when ∂ᵢ QᵢQⱼ ∂ⱼ has each ∂ on either side by halves.
        constant += square[mode, mode + 1 :, mode + 1 :].trace() / 2
        own = [form.coefficients[(form.indices == mode).all(axis=1)].sum() for form in forms]
        limit = _limit(frequencies, mode, linear, square[:, :, mode], *own)
        modes.append(CurvedMode(force_field.mode_names[mode], force_field.frequencies[mode], 4, True, limit))
    indices, factors, values = map(np.concatenate, zip(*parts, strict=True))
    return SumOfProducts(
        TermTable(indices, factors, values, Operators(tuple(modes))).in_order(), constant, force_field.unit
    )


def _products(
    modes: Integers, slopes: int, coefficients: Floats, smallest: Floats
) -> tuple[Integers, Integers, Floats]:
    """Rows of a table of terms. The first `slopes` columns of `modes` stand for ∂, and the others for Q."""
    order = np.argsort(modes, axis=1, kind="stable")
    modes, codes = np.take_along_axis(modes, order, axis=1), np.where(order < slopes, _SLOPE, 1)
    slots = np.cumsum(np.diff(modes, axis=1, prepend=-1) != 0, axis=1) - 1
    kept = np.abs(coefficients) > smallest[slots[:, -1]]
    rows = np.arange(kept.sum())[:, None]
    indices, summed = np.full((len(rows), 4), -1), np.zeros((len(rows), 4), int)
    indices[rows, slots[kept]] = modes[kept]
    np.add.at(summed, (rows, slots[kept]), codes[kept])
    return indices, _NUMBERS[summed], coefficients[kept]


def _limit(
    frequencies: Floats, mode: int, linear: Floats, square: Floats, cubic: float, quartic: float
) -> float:
    """How far a mode may go alone: while the potential rises, and the kinetic energy stays positive."""
    points, scales = np.stack([_REACHES, -_REACHES]), np.sqrt(np.outer(frequencies, frequencies))
    rising = frequencies[mode] + 3 * cubic * points + 4 * quartic * points**2 > 0
    at = points[..., None, None]
    metrics = np.eye(len(frequencies)) + (linear * at + square * at**2) / scales
    sound = (rising & (np.linalg.eigvalsh(metrics)[..., 0] > 0)).all(axis=0)
    return float(_REACHES[np.logical_and.accumulate(sound)].max(initial=_REACHES[0]))
