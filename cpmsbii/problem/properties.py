"""What a file may know of a molecule beyond its potential. Modes are indices from 0."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from cpmsbii.messages import InputError

Vector = tuple[float, float, float]
HIGHEST_DIPOLE_ORDER = 6
KM_PER_MOL = 16.19411
"""The intensity of a transition of 1 cm⁻¹ with a moment of 1 e·bohr."""


@dataclass(frozen=True)
class Rotation:
    """`constants` about the three principal axes, in the force field's unit; 0 about a linear molecule's own.

    `zetas[axis, k, l]`, for k < l, is the Coriolis constant ζ_kl about that axis.
    """

    constants: Vector
    zetas: Mapping[tuple[int, int, int], float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "constants", _vector(self.constants, "The rotational constants"))
        if min(self.constants) < 0:
            raise InputError(f"The rotational constants {self.constants} must not be negative.")
        for (axis, first, second), zeta in self.zetas.items():
            if not (0 <= axis < 3 and 0 <= first < second and abs(zeta) < 1.001):
                raise InputError(
                    f"The Coriolis constant {zeta} of modes {first + 1} and {second + 1} about axis "
                    f"{axis + 1} needs an axis from 1 to 3, the lower mode first, and a value from −1 to 1."
                )
        object.__setattr__(
            self, "zetas", {key: float(zeta) for key, zeta in sorted(self.zetas.items()) if zeta}
        )

    @property
    def linear(self) -> bool:
        return 0.0 in self.constants

    def among(self, position: Mapping[int, int]) -> "Rotation":
        """Of these modes only, each at its new position."""
        kept = {key: zeta for key, zeta in self.zetas.items() if key[1] in position and key[2] in position}
        return replace(self, zetas={(axis, position[k], position[m]): z for (axis, k, m), z in kept.items()})


@dataclass(frozen=True)
class Dipoles:
    """The dipole moment, in e·bohr: each sorted monomial of the q with its coefficient (not derivative).

    Other isotopes also need the `permanent` moment, about the centre of mass, and the `charge`.
    """

    terms: Mapping[tuple[int, ...], Vector]
    permanent: Vector | None = field(default=None, compare=False)
    charge: float = field(default=0.0, compare=False)

    def __post_init__(self) -> None:
        checked = {}
        for indices, vector in self.terms.items():
            monomial = tuple(sorted(map(int, indices)))
            if not 1 <= len(monomial) <= HIGHEST_DIPOLE_ORDER or monomial[0] < 0 or monomial in checked:
                raise InputError(f"The dipole term {indices} needs 1 to {HIGHEST_DIPOLE_ORDER} modes, once.")
            checked[monomial] = _vector(vector, f"The dipole term {indices}")
        object.__setattr__(self, "terms", dict(sorted(checked.items())))
        if self.permanent is not None:
            object.__setattr__(self, "permanent", _vector(self.permanent, "The permanent dipole"))

    @property
    def order(self) -> int:
        return max([1, *map(len, self.terms)])

    def among(self, position: Mapping[int, int]) -> "Dipoles":
        kept = {key: vector for key, vector in self.terms.items() if all(mode in position for mode in key)}
        return replace(
            self, terms={tuple(position[mode] for mode in key): vector for key, vector in kept.items()}
        )


@dataclass(frozen=True)
class Geometry:
    """Masses are in amu and `positions` in bohr. A unit of q_k moves the atoms by `displacements[k]`."""

    elements: tuple[str, ...]
    masses: tuple[float, ...]
    positions: tuple[Vector, ...]
    displacements: tuple[tuple[Vector, ...], ...]

    def __post_init__(self) -> None:
        counts = {len(self.masses), len(self.positions), *map(len, self.displacements)}
        if counts != {len(self.elements)} or not all(0 < mass < math.inf for mass in self.masses):
            raise InputError(
                "Each atom needs an element, a positive mass, a position and a motion in each mode."
            )
        object.__setattr__(self, "elements", tuple(map(str, self.elements)))
        object.__setattr__(self, "masses", tuple(map(float, self.masses)))
        object.__setattr__(self, "positions", tuple(_vector(each, "A position") for each in self.positions))
        motions = tuple(
            tuple(_vector(each, "A displacement") for each in mode) for mode in self.displacements
        )
        object.__setattr__(self, "displacements", motions)

    def among(self, position: Mapping[int, int]) -> "Geometry":
        return replace(self, displacements=tuple(self.displacements[mode] for mode in position))


def _vector(values: Sequence[float], what: str) -> Vector:
    if len(values) != 3 or not all(map(math.isfinite, values)):
        raise InputError(f"{what} must be three finite numbers, not {tuple(values)}.")
    return float(values[0]), float(values[1]), float(values[2])
