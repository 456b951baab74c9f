"""The central well: the points from which the potential leads downhill to the molecule's own minimum."""

from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.model.completion import has_minimum
from cpmsbii.problem.force_field import ForceField

# Lengths are in dimensionless q.
_HOME = 1.5  # a barrier nearer than this to the minimum would hold no level at all
_LOST = 12.0
_LONGEST_STEP = 0.4
_SETTLED = 0.02
_MOST_SWEEPS = 60
_STIFF_SWEEPS = 6  # after these a point has reached its valley, and gathers speed along it
_MOMENTUM = 0.7
_FAR_POINTS = 64


class Well:
    def __init__(self, force_field: ForceField, potential: CompiledOperator) -> None:
        self._force_field, self._potential, self._frequencies = force_field, potential, potential.frequencies
        self._own = potential.chain.one_mode.copy()
        self._own[:, 2] += self._frequencies / 2

    @cached_property
    def has_rivals(self) -> bool:
        """Whether the potential falls anywhere below this well. If not, any other well is intended."""
        if not has_minimum(self._force_field):
            return False
        random, modes = np.random.default_rng(0), len(self._frequencies)
        moved = random.random((modes, _FAR_POINTS)) < np.geomspace(min(1, 2 / modes), 1, _FAR_POINTS)
        points = moved * random.uniform(-1, 1, moved.shape) * _LOST
        return bool((self._descend(points, self._bottom)[2] < self._hole_depth).any())

    def is_near(self, points: Floats) -> np.ndarray:
        """Which of the points (modes, N) are surely in the well."""
        return np.abs(points - self._bottom[0]).max(axis=0) < _HOME

    def is_outside(self, points: Floats) -> np.ndarray:
        """Which of the points (modes, N) run downhill into a hole or another well."""
        ends, ended, _ = self._descend(points, self._bottom)
        return ended & ~self.is_near(ends)

    @cached_property
    def _bottom(self) -> tuple[Floats, float]:
        """The minimum, as a column, and its energy. Linear terms move it off the origin."""
        origin = np.zeros((len(self._frequencies), 1))
        if not self._own[:, 1].any():
            return origin, 0.0
        point, _, energy = self._descend(origin, None)
        return point, float(energy[0])

    @property
    def _hole_depth(self) -> float:
        return self._bottom[1] - float(self._frequencies.min())

    def _descend(
        self, starts: Floats, bottom: tuple[Floats, float] | None
    ) -> tuple[Floats, np.ndarray, Floats]:
        """Where the points end, whether they did so in time, and the potential there."""
        points, velocities = starts.copy(), np.zeros_like(starts)
        energies, moving = np.zeros(points.shape[1]), np.arange(points.shape[1])
        for sweep in range(_MOST_SWEEPS):
            if not len(moving):
                break
            before = points[:, moving]
            ahead = before + _MOMENTUM * (sweep > _STIFF_SWEEPS) * velocities[:, moving]
            # At first every mode is given the same inertia, as in a true steepest descent.
            after, slopes, energies[moving] = self._sweep(ahead, 2 * self._frequencies.max() * 0.7**sweep)
            points[:, moving] = after
            velocities[:, moving] = np.clip(after - before, -_LONGEST_STEP, _LONGEST_STEP)
            done = (slopes < _SETTLED) | (np.abs(after).max(axis=0) > 2 * _LOST)
            if bottom:
                done |= self.is_near(after) | (energies[moving] < self._hole_depth)
            moving = moving[~done]
        return points, ~np.isin(np.arange(points.shape[1]), moving), energies

    def _sweep(self, points: Floats, inertia: float) -> tuple[Floats, Floats, Floats]:
        """One damped Newton step in each mode: the new points, their largest slope over ω, and V."""
        orders, slopes = np.arange(self._own.shape[1])[:, None], np.zeros(points.shape[1])
        moments = _powers(points, len(orders)).transpose(1, 0, 2).copy()

        def respond(mode: int, field: Floats) -> Floats:
            derivative = (orders * (field + self._own[mode][:, None]))[1:]
            slope = np.einsum("ks,ks->s", derivative, moments[mode, :-1])
            curvature = np.einsum("ks,ks->s", (orders[:-1] * derivative)[1:], moments[mode, :-2])
            step = slope / np.maximum(curvature, max(inertia, self._frequencies[mode]))
            points[mode] -= np.minimum(np.maximum(step, -_LONGEST_STEP), _LONGEST_STEP)
            np.maximum(slopes, np.abs(slope) / self._frequencies[mode], out=slopes)
            return _powers(points[mode], len(orders))

        coupling = self._potential.products.sweep(moments, respond)
        return points, slopes, coupling + np.einsum("jk,jks->s", self._own, moments)


def _powers(values: Floats, count: int) -> Floats:
    """values⁰, values¹ … along a new first axis."""
    powers = np.ones((count, *values.shape))
    for power in range(1, count):
        powers[power] = powers[power - 1] * values
    return powers
