"""Cubic and quartic constants in up to three modes, and the dipole's terms, by finite differences."""

from dataclasses import dataclass, replace

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.building.engines.interface import Engine
from cpmsbii.building.execution.foreman import Foreman, Reporting
from cpmsbii.building.images import surveyed
from cpmsbii.building.minima import WAVENUMBERS_PER_HARTREE
from cpmsbii.molecule.structure import HarmonicField
from cpmsbii.molecule.symmetry.averaging import symmetrised
from cpmsbii.molecule.symmetry.invariants import derivative_factors
from cpmsbii.molecule.vibrations import harmonic_force_field
from cpmsbii.problem.force_field import ForceField, Monomial, derivative_factor
from cpmsbii.problem.properties import Dipoles

_LINE = np.array([-3, -2, -1, 1, 2, 3])
_LINE_WEIGHTS = (  # of the first three derivatives, for values counted from the centre's
    np.array([-1, 9, -45, 45, -9, 1]) / 60,
    np.array([2, -27, 270, 270, -27, 2]) / 180,
    np.array([1, -8, 13, -13, 8, -1]) / 8,
)
_CORNERS = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]])
_SOFT = 600.0
"""In cm⁻¹. A torsion's straight path stretches bonds, so its constants are huge and nearly cancel later.

Pairs of modes below this get a second, wider stencil, which removes the error of the step's square.
"""
_LEAST_CONSTANT = 1e-4  # cm⁻¹
_LEAST_DIPOLE = 1e-9  # e·bohr

_Derivatives = list[tuple[Integers, Floats]]
"""Rows of modes, each with the derivative along them of every component of the gradient and the dipole."""


@dataclass(frozen=True)
class Differenced:
    """The `noise` is the median and the largest difference between estimates of one constant, in cm⁻¹."""

    force_field: ForceField
    gradients: int
    noise: tuple[float, float] | None


def differenced(foreman: Foreman, engine: Engine, harmonic: HarmonicField) -> Reporting[Differenced]:
    # Degenerate partners are turned to be even or odd under mirrors, so that points have images.
    field = symmetrised(harmonic_force_field(harmonic)).force_field
    assert field.geometry
    count, motions = field.modes, np.reshape(field.geometry.displacements, (field.modes, -1))
    # Noise and the error of the step both go by how far atoms move, so a soft mode's step in q is short.
    steps = engine.step / np.linalg.norm(motions, axis=1)
    strides = steps[:, None] * motions
    pairs = np.transpose(np.triu_indices(count, 1))
    soft = (np.array(field.frequencies)[pairs] < _SOFT).all(axis=1)
    groups = [
        np.zeros((1, 1, motions.shape[1])),
        _LINE[:, None] * strides[:, None],
        _CORNERS @ strides[pairs],
        2 * _CORNERS @ strides[pairs[soft]],
    ]
    shifts = np.concatenate([each.reshape(-1, motions.shape[1]) for each in groups])
    stage = f"Anharmonic constants with {engine.name}"
    gradients, dipoles, computed = yield from surveyed(
        foreman, stage, engine, harmonic.structure, field.geometry, shifts
    )
    values = np.hstack([WAVENUMBERS_PER_HARTREE * gradients @ motions.T, dipoles])
    parts = np.split(values - values[0], np.cumsum([6 * count, 4 * len(pairs)]) + 1)
    lines = parts[0][1:].reshape(count, 6, -1)
    near, wide = (each.reshape(-1, 4, values.shape[1]) for each in parts[1:])

    modes = np.arange(count)[:, None]
    single: _Derivatives = [
        (modes.repeat(order, axis=1), row @ lines) for order, row in enumerate(_LINE_WEIGHTS, start=1)
    ]
    mixed = _mixed(near, lines[:, 3] - lines[:, 2], pairs)
    wider = _mixed(wide, lines[:, 4] - lines[:, 1], pairs[soft])
    for (rows, own), (_, other) in zip(mixed, wider, strict=True):
        own[soft] += (own[soft] - other / 2 ** rows.shape[1]) / 3
    single, mixed = (
        [(rows, each / steps[rows].prod(axis=1, keepdims=True)) for rows, each in kind]
        for kind in (single, mixed)
    )

    def assembled() -> Differenced:
        terms, noise = _constants(single[1:], mixed, count)
        whole = replace(field, terms=terms, dipoles=_dipoles(single + mixed, count) if dipoles.size else None)
        whole = symmetrised(whole).force_field
        if whole.dipoles:
            at_rest = {"permanent": dipoles[0].tolist(), "charge": harmonic.structure.charge}
            whole = replace(whole, dipoles=replace(whole.dipoles, **at_rest))
        return Differenced(whole, computed, noise)

    return (yield from foreman.beside(stage, assembled))


def _mixed(corners: Floats, across: Floats, pairs: Integers) -> _Derivatives:
    """In units of the step. `across` is the difference from one step back to one ahead along each mode."""
    first, second = _CORNERS.T
    return [
        (pairs, first * second @ corners / 4),
        (pairs[:, [0, 0, 1]], second @ corners / 2 - across[pairs[:, 1]]),
        (pairs[:, [0, 1, 1]], first @ corners / 2 - across[pairs[:, 0]]),
    ]


def _constants(
    single: _Derivatives, mixed: _Derivatives, count: int
) -> tuple[dict[Monomial, float], tuple[float, float] | None]:
    """The mean of each constant's estimates; of those along a single mode if there are any, being finer."""
    terms: dict[Monomial, float] = {}
    spreads = []
    for fine, rough in ((single[0], mixed[:1]), (single[1], mixed[1:])):
        rows, values = (np.concatenate(each) for each in zip(fine, *rough, strict=True))
        keys = np.sort(np.column_stack([rows.repeat(count, axis=0), np.tile(range(count), len(rows))]))
        codes = np.ravel_multi_index(tuple(keys.T), (count,) * keys.shape[1])
        _, first, which = np.unique(codes, return_index=True, return_inverse=True)
        estimates, is_fine = values[:, :count].ravel(), np.arange(len(keys)) < len(fine[0]) * count
        used = is_fine | (np.bincount(which, is_fine) == 0)[which]
        means = np.bincount(which, used * estimates) / np.bincount(which, used)
        lowest, highest = means.copy(), means.copy()
        np.minimum.at(lowest, which, estimates)
        np.maximum.at(highest, which, estimates)
        kept = np.abs(means) > _LEAST_CONSTANT
        spreads.append((highest - lowest)[kept & (np.bincount(which) > 1)])
        monomials = keys[first[kept]]
        coefficients = means[kept] / derivative_factors(monomials)
        terms |= zip(map(tuple, monomials.tolist()), coefficients.tolist(), strict=True)
    spread = np.concatenate(spreads)
    return terms, (float(np.median(spread)), float(spread.max())) if len(spread) else None


def _dipoles(derivatives: _Derivatives, count: int) -> Dipoles:
    return Dipoles(
        {
            tuple(key): tuple(vector / derivative_factor(key))
            for rows, values in derivatives
            for key, vector in zip(rows.tolist(), values[:, count:], strict=True)
            if len(key) == 1 or np.abs(vector).max() > _LEAST_DIPOLE
        }
    )
