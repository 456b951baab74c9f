"""What the solver is given, and the reference levels that it is never given."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from cpmsbii.messages import InputError
from cpmsbii.oscillator import MAX_BASIS
from cpmsbii.problem.force_field import ForceField

MIN_BASIS = 2


@dataclass(frozen=True)
class Problem:
    """A force field in a product basis of harmonic-oscillator functions.

    `basis` is the number of functions for each mode; one number serves all modes, and None lets the
    solver choose.
    """

    force_field: ForceField
    basis: tuple[int, ...] | None = None
    name: str = "molecule"

    def __post_init__(self) -> None:
        if self.basis is None:
            return
        modes = self.force_field.modes
        sizes = tuple(map(int, self.basis if isinstance(self.basis, Iterable) else (self.basis,)))
        if len(sizes) == 1:
            sizes *= modes
        if len(sizes) != modes:
            raise InputError(
                f"The basis lists {len(sizes)} sizes; give one for all modes, or one for each ({modes})."
            )
        for name, size in zip(self.force_field.mode_names, sizes, strict=True):
            if not MIN_BASIS <= size <= MAX_BASIS:
                raise InputError(
                    f"Mode {name} is given {size} basis functions; use {MIN_BASIS} to {MAX_BASIS}."
                )
        object.__setattr__(self, "basis", sizes)

    def without_modes(self, names: Collection[str]) -> "Problem":
        """The problem with the modes of these names held at q = 0."""
        frozen = {self.force_field.mode_names.index(name) for name in names}
        kept = self.basis and tuple(size for mode, size in enumerate(self.basis) if mode not in frozen)
        return Problem(self.force_field.without_modes(frozen), kept, self.name)


def problem_differences(one: Problem, other: Problem, *, properties: bool = True) -> list[str]:
    """In words. Equality would miss the `properties`, and count the name."""
    first, second = one.force_field, other.force_field
    parts = {
        "force constants": first != second,
        "basis": one.basis != other.basis,
        "Coriolis constants": properties and first.rotation != second.rotation,
        "dipoles": properties and first.dipoles != second.dipoles,
        "geometry": properties and first.geometry != second.geometry,
    }
    return [name for name, differs in parts.items() if differs]


@dataclass(frozen=True)
class Reference:
    """Levels to compare with.

    With `relative`, `energies` are measured from the ground state, whose own energy is
    `zero_point_energy` where known. A `complete` list holds every level from the ground state up,
    degenerate ones repeated, so it is matched by position. `labels` is empty, or has one entry (possibly
    blank) for each energy.
    """

    name: str
    energies: tuple[float, ...]
    labels: tuple[str, ...] = ()
    relative: bool = False
    zero_point_energy: float | None = None
    complete: bool = False
