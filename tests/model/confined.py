"""Seeded two-mode fields near the edge of having a hole, and their levels on a grid confined to the well."""

import numpy as np

from cpmsbii import ForceField
from cpmsbii.problem.force_field import derivative_factor

SPACING, REACH, FINER = 0.45, 15, 5


def edgy_field(seed):
    """A stretch and a bend, with constants about as in molecules, up to where the well gives way."""
    random = np.random.default_rng(seed)
    stretch, bend = random.uniform(2800, 3800), random.uniform(600, 1600)
    swing = random.uniform(0.2, 1.0) * stretch**2 / bend / 14
    derivatives = {
        (0, 0, 0): random.uniform(0.3, 0.6) * stretch,
        (0, 0, 0, 0): random.uniform(0.1, 0.3) * stretch,
        (0, 1, 1): -swing,
        (0, 0, 1, 1): -random.uniform(0.5, 0.9) * swing,
        (1, 1, 1): random.choice([0, 1]) * random.uniform(0, 0.6) * bend,
        (1, 1, 1, 1): random.uniform(0.5, 1.3) * 3 * swing**2 / stretch,
    }
    terms = {monomial: value / derivative_factor(monomial) for monomial, value in derivatives.items()}
    return ForceField((stretch, bend), terms)


def confined_levels(frequencies, potential, count):
    """Sinc functions on those grid points from which steepest descent leads to the origin."""
    line = np.arange(-REACH * FINER, REACH * FINER + 1) * SPACING / FINER
    points = np.stack(np.meshgrid(line, line, indexing="ij"), axis=-1)
    values = potential(points.reshape(-1, 2)).reshape(len(line), -1)
    inside = (_basin(values) & (values < 40 * max(frequencies)))[::FINER, ::FINER]
    first, second = np.nonzero(inside)

    def kinetic(own, other):
        gaps = own[:, None] - own
        elements = np.where(gaps == 0, np.pi**2 / 3, 2.0 * (-1.0) ** gaps / np.maximum(gaps**2, 1))
        return elements * (other[:, None] == other) / (2 * SPACING**2)

    matrix = frequencies[0] * kinetic(first, second) + frequencies[1] * kinetic(second, first)
    return np.linalg.eigvalsh(matrix + np.diag(values[::FINER, ::FINER][inside]))[:count]


def _basin(values):
    size, padded = len(values), np.pad(values, 2, constant_values=np.inf)
    moves = np.array([(across, down) for across in range(-2, 3) for down in range(-2, 3)])
    slopes = [
        (padded[2 + across :][:size, 2 + down :][:, :size] - values) / np.hypot(across, down)
        if across or down
        else np.zeros_like(values)
        for across, down in moves
    ]
    ends = np.arange(size * size) + (moves @ (size, 1))[np.argmin(slopes, axis=0)].ravel()
    for _ in range(10):
        ends = ends[ends]
    return (np.hypot(*(np.array(np.divmod(ends, size)) - size // 2)) * SPACING / FINER < 1).reshape(
        size, size
    )
