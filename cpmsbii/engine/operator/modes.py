"""A mode: its basis functions, and the named operators that terms may apply to it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.oscillator import basis_functions, derivative_operators, harmonic_energies, position_powers

_PROBED_FUNCTIONS = 20  # enough to see how far any operator leads from the first


class ModeOperator(NamedTuple):
    """An `odd` one joins functions of opposite parity. A term has `antisymmetric` ones in pairs."""

    name: str
    odd: bool = False
    antisymmetric: bool = False


@dataclass(frozen=True)
class Mode(ABC):
    """`frequency` is about the spacing of its lowest levels, and sets the scale of every threshold."""

    name: str
    frequency: float

    @property
    @abstractmethod
    def operators(self) -> tuple[ModeOperator, ...]:
        """The identity first."""

    @abstractmethod
    def matrices(self, size: int) -> Floats:
        """(operators, size, size), in the first `size` functions, which are real and orthonormal."""

    @abstractmethod
    def energies(self, size: int) -> Floats:
        """Ascending: the diagonal operator that this mode adds to H, beside any terms."""

    @abstractmethod
    def parities(self, size: int) -> Floats:
        """Each function's sign when the mode is reversed; all 1 if it has no such symmetry."""

    @abstractmethod
    def values(self, size: int, positions: Floats) -> Floats:
        """(positions, size): the functions at these values of the coordinate."""

    def simplified(self) -> "Mode":
        """The mode whose operators tell how far and how strongly its terms couple."""
        return self


@dataclass(frozen=True)
class HarmonicMode(Mode):
    """Oscillator functions, with q⁰ … q^order in this order and then, with `derivatives`, ∂, q∂ and ∂²."""

    order: int
    derivatives: bool = False

    @property
    def operators(self) -> tuple[ModeOperator, ...]:
        powers = tuple(ModeOperator(f"q{power}", odd=power % 2 == 1) for power in range(self.order + 1))
        slopes = ModeOperator("d", True, True), ModeOperator("qd", antisymmetric=True), ModeOperator("dd")
        return powers + slopes * self.derivatives

    def matrices(self, size: int) -> Floats:
        powers = position_powers(size, self.order)
        return np.concatenate([powers, derivative_operators(size)]) if self.derivatives else powers

    def energies(self, size: int) -> Floats:
        return harmonic_energies(self.frequency, size)

    def parities(self, size: int) -> Floats:
        return 1.0 - 2 * (np.arange(size) % 2)

    def values(self, size: int, positions: Floats) -> Floats:
        return basis_functions(size, positions)


@dataclass(frozen=True)
class Operators:
    """The operators of all modes, as tables (modes, count). A mode that has fewer gets zero ones."""

    modes: tuple[Mode, ...]

    @cached_property
    def _listed(self) -> list[tuple[ModeOperator, ...]]:
        return [mode.operators for mode in self.modes]

    @cached_property
    def count(self) -> int:
        return max(map(len, self._listed))

    @cached_property
    def numbers(self) -> list[dict[str, int]]:
        return [{operator.name: number for number, operator in enumerate(own)} for own in self._listed]

    @cached_property
    def signs(self) -> Floats:
        """What transposing each does to it."""
        return self._minus_where([[operator.antisymmetric for operator in own] for own in self._listed])

    @cached_property
    def parities(self) -> Floats:
        return self._minus_where([[operator.odd for operator in own] for own in self._listed])

    @cached_property
    def reach(self) -> Integers:
        """The highest function to which each leads from the first."""
        return _PROBED_FUNCTIONS - 1 - (self._first_columns[..., ::-1] != 0).argmax(axis=2)

    @cached_property
    def strengths(self) -> Floats:
        """The square of that matrix element."""
        return np.take_along_axis(self._first_columns, self.reach[..., None], axis=2)[..., 0] ** 2

    def matrices(self, mode: int, size: int) -> Floats:
        own = self.modes[mode].matrices(size)
        return own if len(own) == self.count else np.pad(own, ((0, self.count - len(own)), (0, 0), (0, 0)))

    @cached_property
    def _first_columns(self) -> Floats:
        plain = Operators(tuple(mode.simplified() for mode in self.modes))
        columns = np.array(
            [plain.matrices(mode, _PROBED_FUNCTIONS)[..., 0] for mode in range(len(self.modes))]
        )
        return np.where(np.abs(columns) > 1e-12 * np.abs(columns).max(axis=2, keepdims=True), columns, 0.0)

    def _minus_where(self, rows: list[list[bool]]) -> Floats:
        return np.where([row + [False] * (self.count - len(row)) for row in rows], -1.0, 1.0)
