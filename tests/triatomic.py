"""A triatomic's exact levels and intensities on a grid, and the quartic field of the same surface.

Nothing here shares code with the solver or its models. Lengths are in Å, masses in amu, energies in cm⁻¹ and
dipoles in e·bohr. Positions have the shape (..., atom, 3), and the central atom comes second.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, combinations_with_replacement

import numpy as np
from scipy.linalg import null_space
from scipy.sparse.linalg import LinearOperator, eigsh
from scipy.special import roots_jacobi

from cpmsbii.arrays import Floats
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import KM_PER_MOL, Dipoles, Geometry, Rotation

HBAR_SQUARED = 33.71525836  # cm⁻¹ amu Å²
BOHR = 0.529177210903

OfPositions = Callable[[Floats], Floats]
Surface = Callable[[Floats, Floats, Floats], Floats]
"""Of the two bond lengths and the cosine of the angle between the bonds."""


@dataclass(frozen=True)
class ExactLevel:
    """`energy` is above the ground state, and `weight` is the share that the named state has in the level.

    A linear molecule's bending quanta are all counted in its first mode. With one of them, `intensity`
    (km/mol) is that of both components, and with two the level is the one without angular momentum.
    """

    quanta: tuple[int, ...]
    energy: float
    weight: float
    intensity: float


@dataclass(frozen=True)
class Triatomic:
    """`start` has two bond lengths and the angle in degrees, near the minimum; 180 means linear."""

    elements: tuple[str, str, str]
    masses: tuple[float, float, float]
    surface: Surface
    start: tuple[float, float, float]
    dipole: OfPositions | None = None

    @property
    def linear(self) -> bool:
        return self.start[2] == 180

    def energy(self, positions: Floats) -> Floats:
        return self.surface(*_valence(positions))

    @cached_property
    def minimum(self) -> Floats:
        """In the xy plane, on the principal axes."""
        point = np.array([*self.start[:2], math.cos(math.radians(self.start[2]))])
        free = np.eye(3)[: 2 if self.linear else 3]
        for _ in range(8):
            gradient, hessian = derivatives(lambda x: self.surface(*x.T), point, 0.01 * free)
            point = point - 0.01 * np.linalg.solve(hessian, gradient) @ free
        positions = _in_plane(*point)
        positions -= np.average(positions, axis=0, weights=self.masses)
        plane = positions[:, :2]
        positions[:, :2] = plane @ np.linalg.eigh((self.masses * plane.T) @ plane)[1][:, ::-1]
        return positions

    @cached_property
    def force_field(self) -> ForceField:
        return quartic_field(self.elements, self.masses, self.minimum, self.energy, self.dipole)

    def exact(
        self, step: float = 0.8, reach: float = 6.5, states: int = 24
    ) -> tuple[float, list[ExactLevel]]:
        """The zero-point energy, and those levels of one or two quanta that are among the lowest `states`.

        The grid's `step` and its `reach` to either side are in widths of the harmonic ground state.
        """
        energies, vectors, positions = self._eigenstates(step, reach, states, 0)
        ground, zero_point = vectors[:, 0], float(energies[0])
        modes, dipole = self._curved_modes(positions), self._eckart_dipole(positions)
        if self.linear:
            dipole = dipole * [1, 0, 0]
        named = self._named_states(modes, 0)
        levels = _assign(named, ground, energies - zero_point, vectors, dipole)
        if self.linear:
            levels += self._bending_levels(step, reach, states, zero_point, positions, ground)
        return zero_point, sorted(levels, key=lambda level: (sum(level.quanta), level.quanta[::-1]))

    def _bending_levels(
        self, step: float, reach: float, states: int, zero_point: float, positions: Floats, ground: Floats
    ) -> list[ExactLevel]:
        """J = 1 of odd parity has l = 1 alone. Less B, that is G in E = G + B[J(J+1) − l²], to about 0.02."""
        energies, vectors, _ = self._eigenstates(step, reach, states, 1)
        inertia = self.masses @ (self.minimum**2).sum(axis=1)
        named = self._named_states(self._curved_modes(positions), 1)
        across = self._eckart_dipole(positions) * [0, 1, 0]
        return _assign(named, ground, energies - zero_point - HBAR_SQUARED / 2 / inertia, vectors, across)

    def _eigenstates(self, step: float, reach: float, states: int, turning: int) -> tuple[Floats, ...]:
        """In Radau coordinates, where the kinetic operator has no cross terms."""
        masses, motions = np.array(self.masses), self._motions()
        centre = _radau(self.minimum, masses)
        slopes = (_radau(self.minimum + 1e-4 * motions, masses).T - centre) / 1e-4
        widths = np.sqrt((slopes**2).sum(axis=0) / 2)
        steps = step / np.sqrt(2 * (np.linalg.inv(slopes) ** 2).sum(axis=1))
        # A bond's wave function reaches further out than in.
        first, second = (
            np.arange(centre[i] - 0.8 * reach * widths[i], centre[i] + 1.4 * reach * widths[i], steps[i])
            for i in range(2)
        )
        cosines, squared = _legendre_grid(math.ceil(math.pi / steps[2]), turning)
        near = np.abs(np.arccos(cosines) - centre[2]) < 1.15 * reach * widths[2]
        squared = squared[np.ix_(near, near)]
        grid = np.meshgrid(first, second, cosines[near], indexing="ij")
        positions = _from_radau(_in_plane(*grid), masses)
        # The ceiling spares the iteration, and lies far above any level that is asked for.
        ceiling = 12 * max(self.force_field.frequencies)
        potential = np.minimum(self.energy(positions) - self.energy(self.minimum), ceiling)
        # The grid's corners squeeze the bonds far more than its edges, into the holes of fitted surfaces.
        rest = np.array(_valence(self.minimum))[:2]
        stretched = (np.array(_valence(self.minimum + 1e-4 * motions))[:2].T - rest) / 1e-4
        shortest = rest - 0.8 * reach * np.sqrt((stretched**2).sum(axis=0) / 2)
        potential[(np.stack(_valence(positions)[:2], axis=-1) < shortest).any(axis=-1)] = ceiling
        along_first = _sinc_kinetic(len(first), steps[0]) / masses[0]
        along_second = _sinc_kinetic(len(second), steps[1]) / masses[2]
        rotor = HBAR_SQUARED / 2 * (1 / (masses[0] * grid[0] ** 2) + 1 / (masses[2] * grid[1] ** 2))

        def apply(vector: Floats) -> Floats:
            wave = vector.reshape(potential.shape)
            radial = np.tensordot(along_first, wave, 1) + along_second @ wave
            return (radial + rotor * (wave @ squared) + potential * wave).ravel()

        operator = LinearOperator((potential.size,) * 2, apply, dtype=float)
        guess = np.random.default_rng(0).normal(size=potential.size)
        return *eigsh(operator, states, which="SA", v0=guess, tol=1e-8), positions.reshape(-1, 3, 3)

    def _motions(self) -> Floats:
        """The three modes in the plane; a linear molecule's bend is taken towards positive y."""
        motions = normal_modes(self.masses, self.minimum, self.energy)[1]
        if self.linear:
            motions = motions[1:]
            motions[0, :, 1] = motions[0, :, 1:] @ motions[0, 1, 1:] / np.linalg.norm(motions[0, 1])
            motions[0, :, 2] = 0
        return motions

    def _curved_modes(self, positions: Floats) -> Floats:
        """Normal coordinates that are linear in the bonds and the angle: they name levels more purely."""

        def internal(x: Floats) -> Floats:
            first, second, cosine = _valence(x)
            return np.array([first, second, np.arccos(cosine.clip(-1, 1))]).T

        centre = internal(self.minimum)
        slopes = (internal(self.minimum + 1e-3 * self._motions()) - centre) / 1e-3
        return ((internal(positions) - centre) @ np.linalg.inv(slopes)).T

    def _named_states(self, modes: Floats, turning: int) -> dict[tuple[int, ...], Floats]:
        """Each state of up to two quanta, as a factor on the ground state."""
        named = {}
        for excited in (each for size in range(3) for each in combinations_with_replacement(range(3), size)):
            bend, *stretches = (excited.count(mode) for mode in range(3))
            if not self.linear or bend % 2 == turning:
                named[(bend, *[0] * self.linear, *stretches)] = modes[list(excited)].prod(axis=0)
        return named

    def _eckart_dipole(self, positions: Floats) -> Floats:
        if self.dipole is None:
            return np.zeros((len(positions), 3))
        plane, rest = positions @ [1, 1j, 0], self.minimum @ [1, 1j, 0]
        # The grid has one sense of the angle, and the minimum may be its mirror image.
        if ((rest[0] - rest[1]).conjugate() * (rest[2] - rest[1])).imag < 0:
            plane = plane.conjugate()
        plane = plane * np.exp(-1j * np.angle(plane @ (self.masses * rest.conjugate())))[:, None]
        return self.dipole(np.stack([plane.real, plane.imag, 0 * plane.real], axis=-1))


def morse_and_bend(
    depths: tuple[float, float], ranges: tuple[float, float], bend: float, rest: tuple[float, float, float]
) -> Surface:
    """Two Morse bonds, whose `ranges` are in Å⁻¹, and a bend of this force constant, in cm⁻¹ for a radian."""
    angle = math.radians(rest[2])

    def surface(first: Floats, second: Floats, cosine: Floats) -> Floats:
        bonds = zip(depths, ranges, (first - rest[0], second - rest[1]), strict=True)
        shape = 1 + cosine if rest[2] == 180 else ((cosine - math.cos(angle)) / math.sin(angle)) ** 2 / 2
        return sum((depth * np.expm1(-a * stretch) ** 2 for depth, a, stretch in bonds), bend * shape)

    return surface


def bond_dipoles(charges: tuple[float, float], fading: float) -> OfPositions:
    """Each bond carries charge × r × exp(−r / fading) along itself."""

    def dipole(positions: Floats) -> Floats:
        bonds = positions[..., ::2, :] - positions[..., 1:2, :]
        sizes = charges * np.exp(-np.linalg.norm(bonds, axis=-1) / fading)
        return (sizes[..., None] * bonds).sum(axis=-2) / BOHR

    return dipole


def taylor(function: OfPositions, centre: Floats, steps: Floats) -> Floats:
    """Entry (a, b, …) is the coefficient of uᵃ vᵇ … in function(centre + u steps[0] + v steps[1] + …)."""
    nodes = np.arange(-3, 4)
    offsets = np.stack(np.meshgrid(*[nodes] * len(steps), indexing="ij"), axis=-1).reshape(-1, len(steps))
    values = function(centre + np.tensordot(offsets, steps, 1))
    values = (values - values[len(values) // 2]).reshape((len(nodes),) * len(steps) + values.shape[1:])
    inverse = np.linalg.inv(np.vander(nodes, increasing=True))
    for _ in steps:
        values = np.tensordot(inverse, values, (1, len(steps) - 1))
    return values


def derivatives(function: OfPositions, centre: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """The gradient and the Hessian, in units of the steps."""
    series, unit = taylor(function, centre, steps), np.eye(len(steps), dtype=int)
    hessian = np.array([[series[tuple(row + column)] for column in unit] for row in unit])
    return series[tuple(unit)], hessian * (1 + unit)


def normal_modes(masses: tuple[float, ...], minimum: Floats, energy: OfPositions) -> tuple[Floats, Floats]:
    """Ascending frequencies, and the atoms' motion for a unit of each dimensionless coordinate."""
    roots = np.sqrt(masses)[:, None]
    rigid = [roots * motion for axis in np.eye(3) for motion in (axis, np.cross(axis, minimum))]
    free = null_space(np.reshape(rigid, (6, -1)), rcond=1e-6).T.reshape(-1, len(masses), 3) / roots
    curvatures, mixtures = np.linalg.eigh(derivatives(energy, minimum, 0.01 * free)[1] / 0.01**2)
    frequencies = np.sqrt(HBAR_SQUARED * curvatures)
    return frequencies, np.tensordot((mixtures * np.sqrt(HBAR_SQUARED / frequencies)).T, free, 1)


def quartic_field(
    elements: tuple[str, ...],
    masses: tuple[float, ...],
    minimum: Floats,
    energy: OfPositions,
    dipole: OfPositions | None = None,
) -> ForceField:
    """Of any small molecule whose `minimum` is on its principal axes. The dipole goes to third order."""
    frequencies, motions = normal_modes(masses, minimum, energy)
    modes, step = range(len(frequencies)), 0.05

    def terms(function: OfPositions, orders: tuple[int, ...], noise: float) -> dict[tuple[int, ...], Floats]:
        series = taylor(function, minimum, step * motions)
        keys = (key for order in orders for key in combinations_with_replacement(modes, order))
        found = {key: series[tuple(map(key.count, modes))] / step ** len(key) for key in keys}
        return {key: value for key, value in found.items() if np.abs(value).max() > noise}

    moments = masses @ ((minimum**2).sum(axis=1, keepdims=True) - minimum**2)
    unit = motions * np.sqrt(np.outer(frequencies, masses) / HBAR_SQUARED)[..., None]
    zetas = {
        (axis, k, m): zeta
        for k, m in combinations(modes, 2)
        for axis, zeta in enumerate(np.cross(unit[k], unit[m]).sum(axis=0))
        if abs(zeta) > 1e-6
    }
    return ForceField(
        tuple(frequencies),
        terms(energy, (3, 4), 1e-4),
        rotation=Rotation(tuple(HBAR_SQUARED / 2 / each if each > 1e-8 else 0.0 for each in moments), zetas),
        dipoles=dipole and Dipoles(terms(dipole, (1, 2, 3), 1e-9)),
        geometry=Geometry(elements, masses, tuple(minimum / BOHR), tuple(motions / BOHR)),
    )


def _assign(
    named: dict[tuple[int, ...], Floats], ground: Floats, energies: Floats, vectors: Floats, dipole: Floats
) -> list[ExactLevel]:
    """Give each named state the level that holds most of it, where no other could hold more."""
    keys = sorted(named, key=sum)
    basis = np.zeros((len(ground), 0))
    for count in sorted(set(map(sum, keys))):
        # States of as many quanta are made orthogonal symmetrically, so that none is favoured.
        block = np.array([named[key] * ground for key in keys if sum(key) == count]).T
        block -= basis @ (basis.T @ block)
        left, _, right = np.linalg.svd(block / np.linalg.norm(block, axis=0), full_matrices=False)
        basis = np.hstack([basis, left @ right])
    intensities = KM_PER_MOL * energies * ((vectors.T @ (ground[:, None] * dipole)) ** 2).sum(axis=1)
    return [
        ExactLevel(key, *(float(each[weights.argmax()]) for each in (energies, weights, intensities)))
        for key, weights in zip(keys, (basis.T @ vectors) ** 2, strict=True)
        if sum(key) and weights.max() > 1 - weights.sum()
    ]


def _valence(positions: Floats) -> tuple[Floats, Floats, Floats]:
    first, second = (positions[..., end, :] - positions[..., 1, :] for end in (0, 2))
    one, other = np.linalg.norm(first, axis=-1), np.linalg.norm(second, axis=-1)
    return one, other, (first * second).sum(axis=-1) / one / other


def _in_plane(first: Floats, second: Floats, cosine: Floats) -> Floats:
    positions = np.zeros((*np.shape(first), 3, 3))
    positions[..., 0, 0] = first
    positions[..., 2, 0], positions[..., 2, 1] = second * cosine, second * np.sqrt(1 - cosine**2)
    return positions


def _radau(positions: Floats, masses: Floats) -> Floats:
    """The end atoms' distances from Radau's point, and the angle there."""
    ends = masses[::2] @ positions[..., ::2, :] / masses[::2].sum()
    moved = positions.copy()
    moved[..., 1, :] = ends + math.sqrt(masses[1] / masses.sum()) * (positions[..., 1, :] - ends)
    first, second, cosine = _valence(moved)
    return np.array([first, second, np.arccos(np.clip(cosine, -1, 1))])


def _from_radau(points: Floats, masses: Floats) -> Floats:
    """Put the central atom in the place of Radau's point, the origin; then centre the mass."""
    ends = masses[::2] @ points[..., ::2, :] / masses[::2].sum()
    points[..., 1, :] = ends * (1 - math.sqrt(masses.sum() / masses[1]))
    return points - (masses @ points / masses.sum())[..., None, :]


def _sinc_kinetic(size: int, step: float) -> Floats:
    apart = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    shape = np.where(apart, (-1.0) ** apart / np.maximum(apart, 1) ** 2, math.pi**2 / 6)
    return HBAR_SQUARED / step**2 * shape


def _legendre_grid(size: int, turning: int) -> tuple[Floats, Floats]:
    """Gauss points in the cosine, and j² on them for a projection of 0 or 1.

    Both projections get the same points, so that a moment between them is a plain sum.
    """
    cosines, weights = roots_jacobi(size, 0, 0)
    degrees = np.arange(size)
    values = np.polynomial.legendre.legvander(cosines, size - 1) * np.sqrt(np.outer(weights, degrees + 0.5))
    if turning:
        slopes = np.polynomial.legendre.legval(cosines, np.polynomial.legendre.legder(np.eye(size)[:, 1:])).T
        values = slopes * np.sqrt(weights * (1 - cosines**2))[:, None]
        # These are orthogonal on the points, but one short; the last direction is the stiffest.
        values = np.hstack([values / np.linalg.norm(values, axis=0), null_space(values.T)])
        degrees = degrees + 1
    return cosines, (values * degrees * (degrees + 1)) @ values.T
