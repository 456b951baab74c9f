"""A molecule before it has a force field, and the result of a plain frequency job. Plain data throughout."""

from dataclasses import dataclass, field

from cpmsbii.problem.properties import Vector


@dataclass(frozen=True)
class Structure:
    """`positions` are in bohr and `masses` in u. `unpaired` counts electrons. `smiles` is for drawing."""

    name: str
    elements: tuple[str, ...]
    positions: tuple[Vector, ...]
    masses: tuple[float, ...]
    charge: int = 0
    unpaired: int = 0
    smiles: str = field(default="", compare=False)


@dataclass(frozen=True)
class HarmonicField:
    """Rows run over each atom's x, y and z: of the `hessian` in hartree/bohr², and of the dipole's
    derivatives in e, which are empty where unknown. `method` is text for people."""

    structure: Structure
    hessian: tuple[tuple[float, ...], ...]
    dipole_derivatives: tuple[Vector, ...]
    method: str
