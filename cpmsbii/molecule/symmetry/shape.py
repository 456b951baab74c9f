"""A molecule's point group, in Mulliken's axes, and the species of its modes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.molecule.symmetry.point_groups import PointGroup, point_groups
from cpmsbii.problem.properties import Geometry

_SAME_PLACE = 0.01  # bohr: above what an optimisation without symmetry leaves
_SAME_MASS = 1e-3  # amu: far below the step between isotopes
_SAME_DIRECTION = 0.02  # radians: what _SAME_PLACE can turn an axis by
_PURE_MODE = 0.98  # a mode with less of its weight in one species has none


@dataclass(frozen=True)
class Shape:
    """`axes` holds the group's x, y and z as rows; `positions` are from the centre of mass."""

    group: PointGroup
    axes: Floats
    masses: Floats
    positions: Floats

    @classmethod
    def of(cls, geometry: Geometry) -> "Shape | None":
        """None if the group is not among those known, or the atoms only nearly have it."""
        masses, positions = np.array(geometry.masses), np.array(geometry.positions)
        positions = positions - masses @ positions / masses.sum()
        axes = np.linalg.eigh(positions.T @ positions)[1].T
        if np.abs(positions @ axes[:2].T).max() < _SAME_PLACE / 2:
            centred = _images(-np.eye(3), masses, positions) is not None
            return cls(point_groups()["D∞h" if centred else "C∞v"], axes, masses, positions)
        operations = np.array(list(_operations(masses, positions))).reshape(-1, 3, 3)
        shapes = [
            cls(group, frame, masses, positions)
            for group in point_groups().values()
            if len(group.operations) == len(operations) and _same_kinds(group.operations, operations)
            for frame in _frames(operations)
            if _all_among(frame.T @ group.operations @ frame, operations)
        ]
        return max(shapes, key=Shape._conventionality, default=None)

    @property
    def operations(self) -> Floats:
        """The group's, in the axes of the positions."""
        return self.axes.T @ self.group.operations @ self.axes

    def images(self) -> Integers | None:
        """(operations, atoms): the atom on which each one lands."""
        found = [_images(operation, self.masses, self.positions, slack=3) for operation in self.operations]
        return None if any(each is None for each in found) else np.array(found)

    def facing(self, motions: Floats) -> "Shape":
        """A linear molecule's x is free: this lays it along the one of `motions` that is most across z."""
        across = np.linalg.norm(motions @ self.axes[:2].T, axis=1)
        if not self.group.linear or across.max() < _SAME_DIRECTION:
            return self
        return replace(self, axes=_frame(self.axes[2], motions[across.argmax()]))

    def subgroup(self, kept: np.ndarray) -> str | None:
        """The name of the group that these operations form, if they do."""
        if kept.all():
            return self.group.name
        own = self.group.operations[kept]
        if not kept.any() or not _all_among(own[:, None] @ own, own):
            return None
        alike = (group for group in point_groups().values() if len(group.operations) == len(own))
        return next((group.name for group in alike if _same_kinds(group.operations, own)), None)

    def mode_species(self, geometry: Geometry) -> tuple[str, ...] | None:
        """None unless every mode belongs to one species."""
        modes = np.array(geometry.displacements) * np.sqrt(self.masses)[:, None]
        lengths = (modes**2).sum(axis=(1, 2))
        images = self.images()
        if images is None or not lengths.all():
            return None
        overlaps = [
            (modes[:, atoms] * (modes @ operation.T)).sum(axis=(1, 2)) / lengths
            for atoms, operation in zip(images, self.operations, strict=True)
        ]
        characters = self.group.characters
        shares = (self.group.dimensions / (characters**2).sum(axis=1))[:, None] * (characters @ overlaps)
        if shares.max(axis=0).min() < _PURE_MODE:
            return None
        return tuple(self.group.species[index] for index in shares.argmax(axis=0))

    def _conventionality(self) -> tuple[float, ...]:
        """Mulliken's rules (J. Chem. Phys. 23, 1997), where the operations leave a choice of axes."""
        placed = self.positions @ self.axes.T
        off_x, off_y, off_z = (np.abs(placed) > _SAME_PLACE).T
        if self.group.name not in ("C2v", "D2", "D2h"):
            return np.sum(~off_y & ~off_z), np.sum(~off_y)
        spread = np.round(self.masses @ placed**2, 2)
        return not off_x.any(), np.sum(~off_x & ~off_y), np.sum(~off_x), -spread[0], spread[2]


def _images(operation: Floats, masses: Floats, positions: Floats, slack: float = 1) -> Integers | None:
    """The atom on which each atom lands; None if this is no symmetry."""
    distances = np.linalg.norm((positions @ operation.T)[:, None] - positions, axis=2)
    distances[np.abs(masses[:, None] - masses) > _SAME_MASS] = np.inf
    return distances.argmin(axis=1) if distances.min(axis=1).max() < slack * _SAME_PLACE else None


def _operations(masses: Floats, positions: Floats) -> Iterator[Floats]:
    """Every symmetry: it is fixed, up to a reflection, by where it takes two atoms."""
    radii = np.linalg.norm(positions, axis=1)
    first = radii.argmax()
    second = np.linalg.norm(np.cross(positions, positions[first]), axis=1).argmax()
    alike = [
        np.flatnonzero(
            (np.abs(masses - masses[atom]) < _SAME_MASS) & (np.abs(radii - radii[atom]) < _SAME_PLACE)
        )
        for atom in (first, second)
    ]
    apart = np.linalg.norm(positions[first] - positions[second])
    start = _frame(positions[first], positions[second])
    for one, other in product(*alike):
        if one != other and abs(np.linalg.norm(positions[one] - positions[other]) - apart) < 2 * _SAME_PLACE:
            end = _frame(positions[one], positions[other])
            for hand in (1.0, -1.0):
                operation = end.T @ np.diag([1.0, hand, 1.0]) @ start
                if _images(operation, masses, positions) is not None:
                    yield operation


def _frame(along_z: Floats, towards_x: Floats) -> Floats:
    z = along_z / np.linalg.norm(along_z)
    x = towards_x - (towards_x @ z) * z
    x = x / np.linalg.norm(x)
    return np.array([x, z[[1, 2, 0]] * x[[2, 0, 1]] - z[[2, 0, 1]] * x[[1, 2, 0]], z])


def _frames(operations: Floats) -> Iterator[Floats]:
    """Those whose z is an axis or a mirror's normal, and whose x or y is another if there is one."""
    turns = operations * np.linalg.det(operations)[:, None, None]
    turns = turns[np.trace(turns, axis1=1, axis2=2) < 3 - _SAME_DIRECTION]
    directions: list[Floats] = []
    for axis in np.linalg.eigh(turns + turns.transpose(0, 2, 1))[1][:, :, 2]:
        if all(abs(axis @ known) < 1 - _SAME_DIRECTION**2 for known in directions):
            directions.append(axis)
    for z in directions or [np.eye(3)[2]]:
        across = [axis for axis in directions if abs(axis @ z) < _SAME_DIRECTION]
        for x in across or [np.eye(3)[np.abs(z).argmin()]]:
            frame = _frame(z, x)
            yield from (frame, frame[[1, 0, 2]])


def _same_kinds(first: Floats, second: Floats) -> bool:
    """Whether two sets hold the same turns and improper turns, whatever their axes."""
    kinds = [np.sort(10 * np.linalg.det(each) + np.trace(each, axis1=1, axis2=2)) for each in (first, second)]
    return bool(np.abs(kinds[0] - kinds[1]).max() < 5 * _SAME_DIRECTION)


def _all_among(wanted: Floats, operations: Floats) -> bool:
    likeness = wanted.reshape(-1, 9) @ operations.reshape(-1, 9).T
    return bool(likeness.max(axis=1).min() > 3 - _SAME_DIRECTION)
