"""The time and memory that a build will take, before it starts."""

from pathlib import Path

import numpy as np

from cpmsbii.building.cache import FieldCache
from cpmsbii.building.engines.choice import missing_engine
from cpmsbii.building.engines.interface import Engine
from cpmsbii.building.images import Images, geometry_of
from cpmsbii.building.minima import descent_gradients
from cpmsbii.building.parts import RecipeParts, recipe_key
from cpmsbii.building.recipe import Recipe
from cpmsbii.engine.cost import Cost
from cpmsbii.engine.execution.workers import available_cores
from cpmsbii.molecule.structure import Structure

_START_SECONDS = 1.0  # of a child, with its libraries
_SECONDS_A_CONSTANT = 1e-5  # of assembling and storing
_PROCESS_BYTES = 150e6
_BYTES_A_CONSTANT = 1500


def build_cost(recipe: Recipe, workers: int | str | None = None, folder: Path | None = None) -> Cost:
    """Wall time on cores like the benchmarks', good to a factor of about 2, and peak memory of all processes.

    Parts that are stored cost nothing, and neither do those whose engine is missing.
    """
    cache, parts = FieldCache(folder), RecipeParts.of(recipe)
    if not parts.starts or cache.has(recipe_key(recipe) or "") or missing_engine(recipe):
        return Cost(0.0, 0.0)
    cores = workers if isinstance(workers, int) and workers else available_cores()
    structure, seconds, children = parts.starts[0], 0.0, 0.0
    if (engine := parts.anharmonic) and not cache.has(parts.anharmonic_key or ""):
        engine.check(structure)
        work = len(parts.starts) * minimum_seconds(engine, structure) + difference_seconds(engine, structure)
        seconds, children = _START_SECONDS + work / cores, cores * engine.effort(structure).bytes
    if (engine := parts.harmonic) and not cache.has(parts.harmonic_key or ""):
        engine.check(structure)
        seconds += _START_SECONDS + minimum_seconds(engine, structure) / cores**0.7
        children += engine.effort(structure).bytes
    constants = _modes(structure) ** 3 * 2 / 3 / _mirrors(structure)
    return Cost(
        seconds + _SECONDS_A_CONSTANT * constants, _PROCESS_BYTES + children + _BYTES_A_CONSTANT * constants
    )


def minimum_seconds(engine: Engine, structure: Structure) -> float:
    effort = engine.effort(structure)
    hessian = effort.hessian or 12 * len(structure.elements) * effort.gradient / _mirrors(structure)
    return descent_gradients(structure) * effort.gradient + hessian


def difference_seconds(engine: Engine, structure: Structure) -> float:
    modes = _modes(structure)
    return 2 * modes * (modes + 2) * engine.effort(structure).gradient / _mirrors(structure) ** 0.55


def _modes(structure: Structure) -> int:
    return max(1, 3 * len(structure.elements) - 6)


def _mirrors(structure: Structure) -> int:
    """The order of the largest group of sign changes that the molecule is likely to have."""
    order = len(Images.of(geometry_of(structure, np.array(structure.positions))).turns)
    return min(order & -order, 8)
