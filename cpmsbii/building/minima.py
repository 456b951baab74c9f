"""From rough structures to true minima, each with its Hessian."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.building import surveys
from cpmsbii.building.engines.interface import Engine, NoConvergence
from cpmsbii.building.execution.foreman import Foreman, Reporting
from cpmsbii.building.execution.work import Work
from cpmsbii.building.images import Images, geometry_of, surveyed, symmetric_positions
from cpmsbii.building.integrity import NoMinimum, check_intact
from cpmsbii.molecule.bonds import stretches
from cpmsbii.molecule.normal_modes import mass_weighted, vibrations
from cpmsbii.molecule.structure import HarmonicField, Structure

WAVENUMBERS_PER_HARTREE = 219474.6313632
_HESSIAN_STEP = 0.005  # bohr
_STEPS_OFF = (0.4, -0.8, 1.2, -0.4, 0.8)  # bohr along the imaginary mode, at each try
_FLAT = 20.0  # cm⁻¹: an imaginary frequency below this is a free rotor's, if stepping off leaves it so
_ROUNDS = 3  # of a Hessian and Newton steps
_CLOSE_ENOUGH = 2e-7  # hartree above the minimum, for an engine too noisy to come closer
_SAME_ENERGY = 1 / WAVENUMBERS_PER_HARTREE
_SAME_SIZE = 0.01


@dataclass(frozen=True)
class Minimum:
    """`flat` holds the imaginary frequencies that were too small to mean anything, and now count as real."""

    harmonic: HarmonicField
    energy: float
    flat: tuple[float, ...]


def descent_gradients(structure: Structure) -> int:
    return 4 + 2 * len(structure.elements)


def minima(
    foreman: Foreman, engine: Engine, structures: Sequence[Structure], guess: Floats | None = None
) -> Reporting[list[Minimum]]:
    """The distinct ones, by ascending energy. A start that fails counts only if all do."""
    stage = f"Optimising with {engine.name}"
    works = [_descent(engine, each, np.ravel(each.positions), guess) for each in structures]
    ends = yield from foreman.run(stage, works, spare=NoConvergence)
    errors = [end for end in ends if isinstance(end, Exception)]
    reached = [index for index, end in enumerate(ends) if isinstance(end, list)]
    found = []
    for place in _distinct([ends[index] for index in reached]):
        index = reached[place]
        try:
            found.append((yield from _settled(foreman, stage, engine, structures[index], ends[index][0])))
        except (NoMinimum, NoConvergence) as error:
            errors.append(error)
    if not found:
        raise errors[0]
    places = [(np.ravel(each.harmonic.structure.positions), each.energy) for each in found]
    return [found[index] for index in _distinct(places)]


def _descent(engine: Engine, structure: Structure, start: Floats, guess: Floats | None) -> Work:
    seconds = descent_gradients(structure) * engine.effort(structure).gradient
    guess = _springs(structure, start) if guess is None else guess
    return Work(surveys.descent, engine, structure, (start, guess), seconds)


def _springs(structure: Structure, positions: Floats) -> Floats:
    """A rough Hessian: a spring between any two atoms, weaker with their distance, and one to each place."""
    atoms = positions.reshape(-1, 3)
    own, between = np.eye(len(atoms)), atoms[:, None] - atoms
    stiffness = 0.35 / stretches(geometry_of(structure, positions)).clip(0.8) ** 4
    blocks = np.einsum("ij,ija,ijb->iajb", stiffness / ((between**2).sum(axis=2) + own), between, between)
    springs = np.einsum("ij,iakb->iajb", own, blocks) - blocks
    return springs.reshape(len(positions), -1) + 0.03 * np.eye(len(positions))


def _distinct(places: Sequence[tuple[Floats, float]]) -> list[int]:
    """By ascending energy. Sorted distances ignore the atoms' numbering, and make mirror images the same."""
    atoms = [positions.reshape(-1, 3) for positions, _ in places]
    sizes = [np.sort(np.linalg.norm(each[:, None] - each, axis=2), axis=None) for each in atoms]
    kept: list[int] = []
    for index in sorted(range(len(places)), key=lambda index: places[index][1]):
        level = [other for other in kept if places[index][1] - places[other][1] < _SAME_ENERGY]
        if all(
            np.abs(sizes[index] - sizes[other]).sum() > _SAME_SIZE * sizes[other].sum() for other in level
        ):
            kept.append(index)
    return kept


def _settled(
    foreman: Foreman, stage: str, engine: Engine, start: Structure, positions: Floats
) -> Reporting[Minimum]:
    steps_off, rounds, was_flat = list(_STEPS_OFF), 0, False
    while True:
        check_intact(start, positions, engine.name)
        positions = symmetric_positions(start, positions)
        hessian, dipoles = yield from _hessian(foreman, engine, start, positions)
        frequencies, vectors = _vibrations(start, positions, hessian)
        if frequencies[0] <= (-_FLAT if was_flat else 0):
            if not steps_off:
                raise NoMinimum(
                    f"{engine.name} ends on a saddle point, with a frequency of {-frequencies[0]:.0f}i cm⁻¹, "
                    f"and {len(_STEPS_OFF)} steps off it led to no minimum. Start from another geometry or "
                    "conformer, or choose another method."
                )
            was_flat = frequencies[0] > -_FLAT
            motion = vectors[0] / np.repeat(np.sqrt(start.masses), 3)
            beside = positions + steps_off.pop(0) * motion / np.linalg.norm(motion)
            ((positions, _),) = yield from foreman.run(stage, [_descent(engine, start, beside, None)])
            continue
        work = Work(
            surveys.newton_steps, engine, start, (positions, hessian), 2 * engine.effort(start).gradient
        )
        ((polished, energy, height, first_height),) = yield from foreman.run(stage, [work])
        rounds += 1
        if first_height < engine.settled or first_height == height or rounds == _ROUNDS:
            break
        positions = polished
    if first_height > _CLOSE_ENOUGH:
        raise NoMinimum(
            f"The optimisation with {engine.name} did not converge: the forces stay too large. Start from a "
            "better geometry, or choose a method with less noise."
        )
    # The same operations as before, so that the Hessian keeps its axes.
    polished = polished.reshape(-1, 3) - np.average(polished.reshape(-1, 3), axis=0, weights=start.masses)
    polished = (Images.of(geometry_of(start, positions)).moves @ polished.ravel()).mean(axis=0)
    flat = vectors[frequencies < 0]
    roots = np.diag(flat @ mass_weighted(hessian, np.array(start.masses)) @ flat.T)
    flat = flat * np.repeat(np.sqrt(start.masses), 3)
    hessian = hessian - 2 * flat.T * roots @ flat
    structure = replace(start, positions=geometry_of(start, polished).positions)
    rows, slopes = (tuple(map(tuple, each.tolist())) if each.size else () for each in (hessian, dipoles))
    harmonic = HarmonicField(structure, rows, slopes, engine.name)
    return Minimum(harmonic, float(energy), tuple((-frequencies[frequencies < 0]).tolist()))


def _vibrations(structure: Structure, positions: Floats, hessian: Floats) -> tuple[Floats, Floats]:
    count = len(surveys.internal_curvatures(hessian, positions)[0])
    masses, atoms = np.array(structure.masses), positions.reshape(-1, 3)
    frequencies, vectors = vibrations(hessian, masses, atoms, count, projected=True)
    return frequencies, vectors.reshape(count, -1)


def _hessian(
    foreman: Foreman, engine: Engine, structure: Structure, positions: Floats
) -> Reporting[tuple[Floats, Floats]]:
    """With the dipole's derivatives, both averaged over the point group."""
    stage, geometry = f"Harmonic frequencies with {engine.name}", geometry_of(structure, positions)
    if seconds := engine.effort(structure).hessian:
        work = Work(surveys.analytic_hessian, engine, structure, (positions,), seconds)
        ((hessian, dipoles),) = yield from foreman.run(stage, [work])
    else:
        size = len(positions)
        shifts = np.kron(np.eye(size), _HESSIAN_STEP * np.array([[-2], [-1], [1], [2]]))
        *values, _ = yield from surveyed(foreman, stage, engine, structure, geometry, shifts)
        weights = np.kron(np.eye(size), np.array([1, -8, 8, -1]) / (12 * _HESSIAN_STEP))
        hessian, dipoles = (weights @ np.asarray(each) for each in values)
    images = Images.of(geometry)
    hessian = (images.moves @ (hessian + hessian.T) @ images.moves.mT).mean(axis=0) / 2
    return hessian, (images.moves @ dipoles @ images.turns.mT).mean(axis=0) if dipoles.size else dipoles
