"""Model molecules: atoms joined by springs, in an arbitrary orientation."""

from itertools import combinations

import numpy as np
from scipy.linalg import null_space
from scipy.spatial.transform import Rotation

from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import Geometry

MASSES = {"H": 1.008, "D": 2.014, "B": 11.009, "C": 12.0, "N": 14.003, "O": 15.995, "F": 18.998, "S": 31.972}


def ring(element, count, radius, height=0.0, start=0.0):
    angles = 2 * np.pi * (np.arange(count) + start) / count
    return [(element, radius * np.cos(angle), radius * np.sin(angle), height) for angle in angles]


def on_axis(**heights):
    return [(element, 0.0, 0.0, z) for element, each in heights.items() for z in np.atleast_1d(each)]


WATER = on_axis(O=0) + ring("H", 2, 1.43, 1.11)
AMMONIA = on_axis(N=0) + ring("H", 3, 1.77, 0.72)
BENZENE = ring("C", 6, 2.63) + ring("H", 6, 4.68)


def harmonic_molecule(atoms, seed=0, noise=0.0):
    elements = [atom[0] for atom in atoms]
    masses = np.array([MASSES[element] for element in elements])
    positions = Rotation.random(random_state=seed).apply([atom[1:] for atom in atoms]) + 0.7
    hessian = np.zeros((len(atoms), 3, len(atoms), 3))
    for first, second in combinations(range(len(atoms)), 2):
        bond = positions[first] - positions[second]
        spring = (np.outer(bond, bond) + np.eye(3)) / (bond @ bond) ** 2
        for one, other in ((first, second), (second, first)):
            hessian[one, :, one] += spring
            hessian[one, :, other] -= spring
    roots = np.repeat(np.sqrt(masses), 3)
    rigid = [np.tile(axis, len(atoms)) for axis in np.eye(3)]
    rigid += [np.cross(axis, positions).ravel() for axis in np.eye(3)]
    inner = null_space(np.array(rigid) * roots, rcond=1e-8) / roots[:, None]
    squares, vectors = np.linalg.eigh(inner.T @ hessian.reshape(len(roots), -1) @ inner)
    motions = (inner @ vectors).T.reshape(len(squares), -1, 3)
    positions += noise * np.random.default_rng(seed).normal(size=positions.shape)
    geometry = Geometry(elements, masses, positions, motions)
    return ForceField(tuple(5000 * np.sqrt(squares)), geometry=geometry)
