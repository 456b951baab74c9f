"""What a reader has found out beyond the potential, for all of a file's modes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import Dipoles, Geometry, Rotation


@dataclass
class FileProperties:
    """As in ForceField, which cannot hold them until the imaginary modes are frozen."""

    rotation: Rotation | None = None
    dipoles: Dipoles | None = None
    geometry: Geometry | None = None
    species: tuple[str, ...] = ()

    def added_to(self, force_field: ForceField, position: Mapping[int, int]) -> ForceField:
        """`position` gives the place in the force field of each mode that is not frozen."""
        if self == FileProperties():
            return force_field
        return replace(
            force_field,
            rotation=self.rotation and self.rotation.among(position),
            dipoles=self.dipoles and self.dipoles.among(position),
            geometry=self.geometry and self.geometry.among(position),
            species=tuple(self.species[mode] for mode in position if self.species),
        )
