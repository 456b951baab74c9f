"""What an engine offers. Everything is in atomic units, and positions are flat: each atom's x, y and z."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from typing import NamedTuple

from cpmsbii.arrays import Floats
from cpmsbii.messages import InputError
from cpmsbii.molecule.bonds import symbols_of
from cpmsbii.molecule.elements import number_of_symbol
from cpmsbii.molecule.structure import Structure


class Reply(NamedTuple):
    """The `dipole` is about the origin, and empty if the engine has none."""

    energy: float
    gradient: Floats
    dipole: Floats


Surveyor = Callable[[Floats], Reply]


class NoConvergence(InputError):
    """The electrons found no self-consistent state."""


@dataclass(frozen=True)
class Effort:
    """Seconds on one of the benchmarks' cores, and the bytes of one process."""

    gradient: float
    bytes: float
    hessian: float | None = None
    """None unless the Hessian is analytic."""


class Engine(ABC):
    name: str
    step = 0.04
    """Of the finite differences, in bohr. The less noise in the gradients, the shorter it can be."""
    settled = 1e-10
    """A geometry within this energy of its minimum has the minimum's Hessian."""

    @property
    @abstractmethod
    def credit(self) -> str:
        """The method and the program, with its version and its paper."""

    def missing(self) -> str | None:
        """Why it cannot run here, and what to do."""
        return None

    def check(self, structure: Structure) -> None:  # noqa: B027 (most engines take every element)
        """Refuse an element that the method lacks."""

    @abstractmethod
    def effort(self, structure: Structure) -> Effort: ...

    @abstractmethod
    def surveyor(self, structure: Structure, threads: int) -> Surveyor:
        """A function of the positions. Each call may start from the last one's electrons."""

    def hessian(self, structure: Structure, threads: int, positions: Floats) -> tuple[Floats, Floats]:
        """With the dipole's derivatives, for an engine whose `effort` offers it."""
        raise NotImplementedError

    def no_convergence(self) -> NoConvergence:
        return NoConvergence(
            f"The SCF of {self.name} did not converge for this molecule. Check its charge, its unpaired "
            "electrons and its geometry, or choose another method."
        )


def atomic_numbers(structure: Structure) -> list[int]:
    return [number_of_symbol(symbol) for symbol in symbols_of(structure.elements)]


def version_of(package: str) -> str:
    try:
        return f" {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return ""
