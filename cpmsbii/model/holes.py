"""Look for holes: regions, within reach of the basis, where the polynomial falls below the true well."""

from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from cpmsbii.arrays import Floats, Integers
from cpmsbii.energy_units import energy_text
from cpmsbii.engine.notices import modes_text
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.system import Hole
from cpmsbii.messages import Notice
from cpmsbii.model.completion import has_minimum
from cpmsbii.oscillator import position_powers
from cpmsbii.problem.force_field import ForceField

_STARTS = 96
_SWEEPS = 5
# A mode may take the ground state of its oscillator pushed by these multiples of the basis's reach.
_OUTWARD = np.array([0.06, 0.13, 0.25, 0.4, 0.55, 0.7, 0.85, 1.1, 1.6, 3.0])
_PUSHES = np.concatenate([-_OUTWARD[::-1], [0.0], _OUTWARD])
_FAR_OUT = 0.6
_RAY = np.linspace(0.4, 1.3, 4)


def find_hole(
    force_field: ForceField, potential: CompiledOperator, basis: tuple[int, ...], below: float
) -> Hole | None:
    """Minimise ⟨H⟩ over product states from many starts far out, and return the deepest that stays there.

    The energy is an upper bound, so a find proves that the basis holds a false level. No find proves nothing.
    """
    order = force_field.order
    if order == 2 and has_minimum(force_field):
        return None
    moments, own, position = [], [], []
    for mode, size in enumerate(basis):
        states, table, reach = _pushed_states(size, order)
        moments.append(table)
        own.append((potential.one_mode_operator(mode, size) @ states * states).sum(axis=0))
        position.append(table[1] / reach)
    choices = _starts(len(basis))

    def respond(mode: int, field: Floats) -> Floats:
        choices[mode] = (own[mode][:, None] + moments[mode].T @ field).argmin(axis=0)
        return moments[mode][:, choices[mode]]

    chosen = np.take_along_axis(np.array(moments), choices[:, None, :], axis=2)
    for _ in range(_SWEEPS):
        coupling = potential.products.sweep(chosen, respond)
    energies = coupling + np.take_along_axis(np.array(own), choices, axis=1).sum(axis=0)
    distances = np.abs(np.take_along_axis(np.array(position), choices, axis=1))
    # With two or three functions the edge of the basis still lies inside the well.
    distances[np.array(basis) < 4] = 0.0
    energies[(distances.max(axis=0) < _FAR_OUT) | ~_bends_down(potential, order, chosen[:, 1])] = np.inf
    deepest = energies.argmin()
    # One product state overrates a false level's energy, by about a quantum.
    if energies[deepest] >= below + potential.mean_frequency:
        return None
    modes = np.argsort(-distances[:, deepest].round(6), kind="stable")
    return Hole(float(energies[deepest]), modes[distances[modes, deepest] >= _FAR_OUT].tolist())


def _bends_down(potential: CompiledOperator, order: int, points: Floats) -> np.ndarray:
    """Whether the potential is concave anywhere on the outer half of the ray to each point (modes, points).

    The soft or displaced floor of a true well can lie far out too, but it is convex.
    """
    along_ray = (points[:, None, :] * _RAY[:, None]).reshape(len(points), -1)
    powers = along_ray[:, None, :] ** np.arange(order + 1)[:, None]
    values = potential.products.coupling_energy(powers) + np.einsum(
        "jk,jks->s", potential.chain.one_mode, powers
    )
    values += potential.frequencies @ along_ray**2 / 2
    return (np.diff(values.reshape(len(_RAY), -1), 2, axis=0) < 0).any(axis=0)


def fallen_modes(mean_field: MeanField, order: int, highest_quanta: Integers) -> list[int]:
    """The modes in which a needed modal lies beyond a barrier, on a slope that runs out of the basis."""
    fallen = []
    for mode, (size, highest) in enumerate(zip(mean_field.basis, highest_quanta, strict=True)):
        points, transform = position_grid(size)
        powers = slice(order + 1)
        polynomial = (mean_field.operator.chain.one_mode[mode] + mean_field.fields[mode])[powers]
        polynomial[2] += mean_field.operator.frequencies[mode] / 2
        rises = np.diff(polyval(points, polynomial)) > 0
        # The points that lead downhill, without a break, to either end of the grid.
        sliding = np.append(np.logical_and.accumulate(rises), False)
        sliding[1:] |= np.logical_and.accumulate(~rises[::-1])[::-1]
        bends_down = polyval(points, polyder(polynomial, 2)) < 0
        if size >= 4 and (sliding & bends_down).any():
            weights = (transform.T[sliding] @ mean_field.modals[mode][:, : highest + 1]) ** 2
            if weights.sum(axis=0).max() > 0.5:
                fallen.append(mode)
    return fallen


def hole_notice(mean_field: MeanField, hole: Hole, chosen_by_solver: bool) -> Notice:
    modes, energy = modes_text(hole.modes, mean_field), energy_text(hole.energy, mean_field.operator.unit)
    found = (
        f"the potential is unbounded within this basis. Far out along {modes} lies a false state at {energy} "
        "or lower. Each state that is listed was checked to keep clear of it."
    )
    if chosen_by_solver:
        return Notice("distant-hole", f"As is usual for polynomial force fields, {found}")
    return Notice("hole", f"There is a hole: {found} Fewer functions for those modes would close it.")


@lru_cache(maxsize=128)
def position_grid(size: int) -> tuple[Floats, Floats]:
    """The eigenvalues of q in a basis of this size, and its eigenvectors as columns."""
    return np.linalg.eigh(position_powers(size, 1)[1])


@lru_cache(maxsize=128)
def _pushed_states(size: int, order: int) -> tuple[Floats, Floats, float]:
    """The trial states as columns, their moments ⟨q^k⟩, and the largest q that the basis reaches."""
    powers, reach = position_powers(size, order), position_grid(size)[0][-1]
    pushed = np.diag(np.arange(size)) - _PUSHES[:, None, None] * reach * powers[1]
    states = np.linalg.eigh(pushed)[1][:, :, 0].T
    return states, (powers @ states * states).sum(axis=1), reach


def _starts(modes: int) -> Integers:
    """Starts that range from a few modes pushed to the edge to all of them."""
    random = np.random.default_rng(0)
    pushed = random.random((modes, _STARTS)) < np.geomspace(min(0.5, 2 / modes), 1, _STARTS)
    return np.where(pushed, random.choice([0, len(_PUSHES) - 1], pushed.shape), len(_OUTWARD))
