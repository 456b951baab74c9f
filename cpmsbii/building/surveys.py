"""What an engine is asked to do. Each function is the whole of one piece of work."""

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.building.engines.interface import Engine, NoConvergence
from cpmsbii.molecule.structure import Structure

_LEAST_GUESS = 2e-3  # hartree/bohr²: a guessed curvature below this would send the first steps too far
_LEAST_CURVATURE = 1e-5  # a free rotor's is noise
_LONGEST_NEWTON_STEP = 0.1  # bohr
_NEWTON_STEPS = 8


def gradients(engine: Engine, structure: Structure, threads: int, points: Floats) -> tuple[Floats, Floats]:
    """With the dipoles, a row for each point."""
    replies = list(map(engine.surveyor(structure, threads), points))
    return np.array([each.gradient for each in replies]), np.array([each.dipole for each in replies])


def analytic_hessian(
    engine: Engine, structure: Structure, threads: int, positions: Floats
) -> tuple[Floats, Floats]:
    return engine.hessian(structure, threads, positions)


def descent(
    engine: Engine, structure: Structure, threads: int, start: Floats, guess: Floats
) -> tuple[Floats, float]:
    """The positions and the energy where BFGS ends, in coordinates that make the guessed Hessian 1."""
    from scipy.optimize import minimize

    survey = engine.surveyor(structure, threads)
    curvatures, directions = internal_curvatures(guess, start)
    scaled = directions / np.sqrt(np.abs(curvatures).clip(_LEAST_GUESS))
    first = survey(start)

    def height(steps: Floats) -> tuple[float, Floats]:
        try:
            reply = survey(start + scaled @ steps) if steps.any() else first
        except NoConvergence:
            return 1.0, steps  # a trial step went too far, and the line search turns back
        return reply.energy - first.energy, reply.gradient @ scaled

    options = {"gtol": engine.settled**0.5 / 2, "norm": 2, "maxiter": 200 + 10 * len(start)}
    found = minimize(height, np.zeros(len(curvatures)), jac=True, method="BFGS", options=options)
    return start + scaled @ found.x, first.energy + found.fun


def newton_steps(
    engine: Engine, structure: Structure, threads: int, positions: Floats, hessian: Floats
) -> tuple[Floats, float, float, float]:
    """The best positions, their energy, and how far above the minimum they and the start lie."""
    survey = engine.surveyor(structure, threads)
    curvatures, directions = internal_curvatures(hessian, positions)
    inverse = directions / np.abs(curvatures).clip(_LEAST_CURVATURE) @ directions.T
    visited = []
    for _ in range(_NEWTON_STEPS):
        reply = survey(positions)
        step = inverse @ reply.gradient
        height = float(step @ reply.gradient) / 2
        if height < engine.settled:  # so short a step needs no check
            visited.append((positions - step, reply.energy, height))
            break
        visited.append((positions, reply.energy, height))
        positions = positions - step / max(1.0, float(np.linalg.norm(step)) / _LONGEST_NEWTON_STEP)
    return *min(visited, key=lambda each: each[2]), visited[0][2]


def internal_curvatures(hessian: Floats, positions: Floats) -> tuple[Floats, Floats]:
    """Ascending, with their directions as columns. Five or six rigid motions are left out."""
    atoms = positions.reshape(-1, 3) - positions.reshape(-1, 3).mean(axis=0)
    rigid = [np.tile(axis, len(atoms)) for axis in np.eye(3)]
    rigid += [np.cross(axis, atoms).ravel() for axis in np.eye(3)]
    _, sizes, rows = np.linalg.svd(rigid)
    inner = rows[np.sum(sizes > 1e-3) :].T
    curvatures, directions = np.linalg.eigh(inner.T @ hessian @ inner)
    return curvatures, inner @ directions
