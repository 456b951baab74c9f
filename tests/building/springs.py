"""Molecules for the tests of building, and an ASE calculator whose field is known exactly."""

from collections import deque

import numpy as np
from ase.calculators.calculator import Calculator
from ase.units import Bohr, Hartree

from cpmsbii.building.build import build
from cpmsbii.molecule.isotopes import common_mass
from cpmsbii.molecule.structure import Structure


def structure(elements, positions, **state):
    symbols = tuple(elements.split())
    places = tuple(tuple(map(float, each)) for each in positions)
    return Structure("test", symbols, places, tuple(map(common_mass, symbols)), **state)


def ring(count, radius, height):
    angles = 2 * np.pi * np.arange(count) / count
    return [(radius * np.cos(angle), radius * np.sin(angle), height) for angle in angles]


def built(recipe, workers=1, **options):
    return deque(build(recipe, workers=workers, **options), maxlen=1)[0].result


WATER = structure("O H H", [(0, 0, 0.2), (0, 1.45, -0.9), (0, -1.4, -0.9)])
ETHYLENE = structure(
    "C C H H H H", [(0, 0, 1.26), (0, 0, -1.26), *((0, y, z) for y in (1.75, -1.75) for z in (2.3, -2.3))]
)
PYRAMID = structure("N H H H", [(0, 0, 0), *ring(3, 1.77, -0.72)], charge=1, unpaired=1)


class Springs(Calculator):
    """V = Σ k (r² − r₀²)² over all pairs, which is exactly quartic in any straight coordinates.

    The dipole is that of an ion, and exactly cubic.
    """

    implemented_properties = ("energy", "forces", "dipole")

    def __init__(self, minimum, stiffness=0.01):
        super().__init__()
        atoms = np.array(minimum.positions)
        self.squares = ((atoms[:, None] - atoms) ** 2).sum(axis=2)
        self.stiffness, self.calls = stiffness, 0

    def exact(self, atoms):
        between = atoms[:, None] - atoms
        excess = (between**2).sum(axis=2) - self.squares
        gradient = 4 * self.stiffness * np.einsum("ij,ija->ia", excess, between)
        dipole = atoms.mean(axis=0) + 0.1 * excess[0] @ between[0]
        return self.stiffness * (excess**2).sum() / 2, gradient, dipole

    def calculate(self, atoms, properties, changes):
        super().calculate(atoms, properties, changes)
        self.calls += 1
        energy, gradient, dipole = self.exact(atoms.positions / Bohr)
        self.results = {
            "energy": energy * Hartree,
            "forces": -gradient * Hartree / Bohr,
            "dipole": dipole * Bohr,
        }
