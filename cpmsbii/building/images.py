"""A geometry's symmetry: made exact, and used to compute only one of each set of equivalent points."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.building import surveys
from cpmsbii.building.engines.interface import Engine
from cpmsbii.building.execution.foreman import Foreman, Reporting
from cpmsbii.building.execution.work import Work
from cpmsbii.molecule.structure import Structure
from cpmsbii.molecule.symmetry.shape import Shape
from cpmsbii.problem.properties import Geometry

_BATCH_SECONDS = 0.5  # about what a second child takes to start
_LEAST_BATCH = 4  # the first point of a batch has no electrons to start from


def geometry_of(structure: Structure, positions: Floats) -> Geometry:
    atoms = tuple((x, y, z) for x, y, z in positions.reshape(-1, 3))
    return Geometry(structure.elements, structure.masses, atoms, ())


@dataclass(frozen=True)
class Images:
    """Operations as `turns` of space and as `moves` of all coordinates. `axes` are the group's, as rows."""

    turns: Floats
    moves: Floats
    axes: Floats

    @classmethod
    def of(cls, geometry: Geometry) -> "Images":
        shape, elements = Shape.of(geometry), np.array(geometry.elements)
        if shape and geometry.displacements:
            shape = shape.facing(np.reshape(geometry.displacements, (-1, 3)))
        # A shape tells atoms apart by their masses, and ¹⁴C weighs as much as ¹⁴N.
        if not shape or (targets := shape.images()) is None or (elements[targets] != elements).any():
            return cls(np.eye(3)[None], np.eye(3 * len(elements))[None], np.eye(3))
        atoms = np.eye(len(elements))
        moves = [np.kron(atoms[to].T, turn) for to, turn in zip(targets, shape.operations, strict=True)]
        return cls(shape.operations, np.array(moves), shape.axes * np.linalg.det(shape.axes))

    def representatives(self, shifts: Floats) -> tuple[Floats, Integers, Integers]:
        """The distinct shifts; and for each given one, which of them it becomes by which operation."""
        # Two random projections tell shifts apart, and the image with the largest stands for all.
        probes = np.random.default_rng(0).normal(size=(2, shifts.shape[1]))
        marks = np.rint(1e8 * (shifts @ (probes @ self.moves).mT)).astype(np.int64)
        operations = marks[..., 0].argmax(axis=0)
        own = marks[operations, np.arange(len(shifts))]
        _, first, which = np.unique(own, axis=0, return_index=True, return_inverse=True)
        # In the order given, where neighbours are close and start each other's SCF well.
        order = np.argsort(first)
        distinct = np.array([self.moves[operations[index]] @ shifts[index] for index in first[order]])
        return distinct, np.argsort(order)[which.ravel()], operations


def symmetric_positions(structure: Structure, positions: Floats) -> Floats:
    """About the centre of mass and in the group's axes, where displacements along x, y and z have images."""
    atoms = positions.reshape(-1, 3)
    atoms = atoms - np.average(atoms, axis=0, weights=structure.masses)
    images = Images.of(geometry_of(structure, atoms))
    return ((images.moves @ atoms.ravel()).mean(axis=0).reshape(-1, 3) @ images.axes.T).ravel()


def surveyed(
    foreman: Foreman, stage: str, engine: Engine, structure: Structure, geometry: Geometry, shifts: Floats
) -> Reporting[tuple[Floats, Floats, int]]:
    """Gradients and dipoles at these shifts from a symmetric, centred geometry; and how many it took."""
    images, seconds = Images.of(geometry), engine.effort(structure).gradient
    distinct, which, operations = images.representatives(shifts)
    points, size = np.ravel(geometry.positions) + distinct, max(_LEAST_BATCH, int(_BATCH_SECONDS / seconds))
    batches = np.array_split(points, -(-len(points) // size))
    works = [Work(surveys.gradients, engine, structure, (each,), seconds * len(each)) for each in batches]
    results = yield from foreman.run(stage, works)
    gradients, dipoles = (np.concatenate(part)[which] for part in zip(*results, strict=True))
    for index, (turn, move) in enumerate(zip(images.turns, images.moves, strict=True)):
        rows = operations == index
        gradients[rows] = gradients[rows] @ move
        if dipoles.size:
            dipoles[rows] = dipoles[rows] @ turn
    return gradients, dipoles, len(points)
