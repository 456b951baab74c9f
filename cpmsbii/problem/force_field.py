"""A polynomial potential in dimensionless normal coordinates."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.messages import InputError
from cpmsbii.problem.properties import Dipoles, Geometry, Rotation

MAX_MODES = 1000
MAX_TERMS = 1_000_000
MAX_ORDER = 16

Monomial = tuple[int, ...]
"""Sorted mode indices from 0, one for each power: (0, 2, 2) is q₀q₂²."""


def derivative_factor(monomial: Monomial) -> int:
    """The ratio of a derivative of the potential to its monomial's coefficient: Π m!."""
    return math.prod(math.factorial(power) for power in Counter(monomial).values())


@dataclass(frozen=True)
class ForceField:
    """H = Σ ω/2 (p² + q²) + Σ coefficient × monomial.

    `terms` holds monomial coefficients, not derivatives, and leaves out the harmonic ω/2 q².
    `mode_names` are what labels show after ν; they default to 1, 2, 3 … and survive freezing. `species` are
    the modes' symmetry labels, or empty. Two force fields are equal if their potentials are.
    """

    frequencies: tuple[float, ...]
    terms: Mapping[Monomial, float] = field(default_factory=dict)
    unit: str = WAVENUMBERS
    mode_names: tuple[str, ...] = ()
    rotation: Rotation | None = field(default=None, compare=False, repr=False)
    dipoles: Dipoles | None = field(default=None, compare=False, repr=False)
    geometry: Geometry | None = field(default=None, compare=False, repr=False)
    species: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequencies", tuple(map(float, self.frequencies)))
        names = tuple(self.mode_names) or tuple(str(mode + 1) for mode in range(self.modes))
        object.__setattr__(self, "mode_names", names)
        object.__setattr__(self, "species", tuple(self.species))
        self._check_modes()
        self._check_properties()
        object.__setattr__(self, "terms", self._checked_terms())

    @property
    def modes(self) -> int:
        return len(self.frequencies)

    @cached_property
    def order(self) -> int:
        """The highest order of any term; 2 for a harmonic potential."""
        return max([2, *map(len, self.terms)])

    def terms_by_order(self) -> dict[int, int]:
        return dict(sorted(Counter(map(len, self.terms)).items()))

    def without_modes(self, frozen: Collection[int]) -> "ForceField":
        """The force field with these modes (indices from 0) held at q = 0."""
        kept = [mode for mode in range(self.modes) if mode not in frozen]
        position = {mode: new for new, mode in enumerate(kept)}
        return ForceField(
            tuple(self.frequencies[mode] for mode in kept),
            {
                tuple(position[mode] for mode in monomial): coefficient
                for monomial, coefficient in self.terms.items()
                if all(mode in position for mode in monomial)
            },
            self.unit,
            tuple(self.mode_names[mode] for mode in kept),
            self.rotation and self.rotation.among(position),
            self.dipoles and self.dipoles.among(position),
            self.geometry and self.geometry.among(position),
            tuple(self.species[mode] for mode in kept if self.species),
        )

    def _check_modes(self) -> None:
        if not 1 <= self.modes <= MAX_MODES:
            raise InputError(f"A force field needs 1 to {MAX_MODES} modes; this one has {self.modes}.")
        if len(self.mode_names) != self.modes or len(set(self.mode_names)) != self.modes:
            raise InputError(f"The {self.modes} modes need {self.modes} different names.")
        for name, frequency in zip(self.mode_names, self.frequencies, strict=True):
            if not (math.isfinite(frequency) and frequency > 0):
                raise InputError(f"Mode {name} has frequency {frequency:g}; it must be real and positive.")

    def _check_properties(self) -> None:
        keys = [
            *(self.rotation.zetas if self.rotation else ()),
            *(self.dipoles.terms if self.dipoles else ()),
        ]
        if any(key[-1] >= self.modes for key in keys):
            raise InputError(
                f"A Coriolis constant or a dipole term names a mode beyond the {self.modes} there are."
            )
        if self.geometry and len(self.geometry.displacements) != self.modes:
            raise InputError(f"The geometry needs the atoms' motion in each of the {self.modes} modes.")
        if len(self.species) not in (0, self.modes):
            raise InputError(f"Give a symmetry species for each of the {self.modes} modes, or for none.")

    def _checked_terms(self) -> dict[Monomial, float]:
        if len(self.terms) > MAX_TERMS:
            raise InputError(f"The force field has {len(self.terms):,} terms; the limit is {MAX_TERMS:,}.")
        checked: dict[Monomial, float] = {}
        modes = self.modes
        for indices, coefficient in self.terms.items():
            monomial = tuple(sorted(map(int, indices)))
            if not 1 <= len(monomial) <= MAX_ORDER:
                raise InputError(f"A term has order {len(monomial)}; orders run from 1 to {MAX_ORDER}.")
            if monomial[0] < 0 or monomial[-1] >= modes:
                raise InputError(f"Term {indices} names a mode outside 0 to {modes - 1}.")
            if not math.isfinite(coefficient):
                raise InputError(f"Term {indices} has the value {coefficient}, which is not a number.")
            if monomial in checked:
                raise InputError(f"Term {monomial} is given twice, with its indices in different orders.")
            checked[monomial] = float(coefficient)
        # Sorted, so that a run does not depend on the order of a file's rows.
        return {monomial: checked[monomial] for monomial in sorted(checked) if checked[monomial]}
