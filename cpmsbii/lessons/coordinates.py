"""Water's bend in straight and in curved coordinates, and each model's distance from the exact levels."""

from collections import deque
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import fsolve

from cpmsbii.arrays import Floats
from cpmsbii.engine.settings import Settings, SurfaceName
from cpmsbii.jobs.solving import solve
from cpmsbii.lessons.water import exact_levels, water
from cpmsbii.model.curvilinear.coordinates import Curvilinear
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM
from cpmsbii.problem.vpt2 import vpt2_of_labels

BENDS = tuple(step / 4 for step in range(-16, 17))
LEVELS = {
    "ν1": "bend",
    "ν2": "sym",
    "ν3": "asym",
    "2ν1": "2 bend",
    "ν1 + ν2": "bend + sym",
    "ν1 + ν3": "bend + asym",
    "2ν2": "2 sym",
    "ν2 + ν3": "sym + asym",
    "2ν3": "2 asym",
}
"""Names in words, since the file numbers its modes by frequency and not as spectroscopists do."""

_SURFACES: dict[str, SurfaceName] = {
    "As given": "given",
    "Completed": "completed",
    "Curvilinear": "curvilinear",
}


@dataclass(frozen=True)
class Pose:
    """The two hydrogens, a row each, in the molecule's plane, in Å from the oxygen."""

    hydrogens: Floats

    @property
    def bond(self) -> float:
        return float(np.linalg.norm(self.hydrogens[0]))


@cache
def bending(curved: bool) -> list[Pose]:
    """At each of BENDS, with both stretching coordinates at zero: the straight q, or the model's Q."""
    field = water().force_field
    assert field.geometry
    coordinates = Curvilinear.of(field)
    third = np.stack([coordinates.third(mode) for mode in range(field.modes)], axis=-1)

    def beyond(q: Floats, target: Floats) -> Floats:
        return q + coordinates.second @ q @ q / 2 + third @ q @ q @ q / 6 - target

    points = np.outer(BENDS, [1.0, 0.0, 0.0])
    if curved:
        points = np.array([fsolve(beyond, point, (point,)) for point in points])
    atoms = np.array(field.geometry.positions) + np.tensordot(points, field.geometry.displacements, 1)
    return [Pose((each[1:] - each[0])[:, ::2] / BOHR_PER_ANGSTROM) for each in atoms]


@cache
def level_errors() -> dict[str, Floats]:
    """For each model, its LEVELS less the exact ones."""
    exact = exact_levels("h2o")
    found = {name: _solved(surface) for name, surface in _SURFACES.items()}
    found["VPT2"] = np.array(vpt2_of_labels(water().force_field, list(LEVELS), coriolis=True))
    return {name: energies - [exact[label] for label in LEVELS] for name, energies in found.items()}


def _solved(surface: SurfaceName) -> Floats:
    settings = Settings("bands", surface=surface, coriolis=True, states=tuple(LEVELS))
    spectrum = deque(solve(water(), settings, workers=1), maxlen=1)[0].spectrum
    assert spectrum
    energies = {line.label: line.energy for line in spectrum.lines}
    return np.array([energies[label] for label in LEVELS])
