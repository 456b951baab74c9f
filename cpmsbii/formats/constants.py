"""What every reader fills: a file's modes and constants as printed, each with its place."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

from cpmsbii.energy_units import DIMENSIONLESS, WAVENUMBERS
from cpmsbii.formats.choices import Choices
from cpmsbii.formats.file_properties import FileProperties
from cpmsbii.formats.lines import Place, quote
from cpmsbii.formats.questions import ImaginaryModes
from cpmsbii.formats.units import WAVENUMBERS_IN
from cpmsbii.messages import InputError, Notice, frozen_notice
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.force_field import (
    MAX_MODES,
    MAX_ORDER,
    MAX_TERMS,
    ForceField,
    Monomial,
    derivative_factor,
)

SAME_VALUE = 1e-6
"""Repeats of a constant that differ by less than this share are one value, rounded differently."""

NOISY_SHARE = 0.1
NOISY_WAVENUMBERS = 1.0


@dataclass
class ListedMode:
    name: str
    frequency: float
    place: Place
    basis: int | None = None


@dataclass
class Constants:
    """Modes go by their `key`, the index that the file prints. All modes are added before any term.

    With `averaged`, repeats of a constant are numerical estimates of it; otherwise they must agree.
    """

    choices: Choices
    averaged: bool = False
    modes: list[ListedMode] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    reference: Reference | None = None
    properties: FileProperties = field(default_factory=FileProperties)
    job: int = 1
    _inactive: set[int] = field(default_factory=set)
    _positions: dict[str, int] = field(default_factory=dict)
    _terms: dict[Monomial, tuple[float, Place]] = field(default_factory=dict)
    _repeats: dict[Monomial, list[float]] = field(default_factory=dict)

    def add_mode(self, key: str, name: str, frequency: float, place: Place) -> ListedMode:
        if key in self._positions:
            mode = self.modes[self._positions[key]]
            _check_same(f"the frequency of mode {key}", (mode.frequency, mode.place), (frequency, place))
            return mode
        check_mode_count(len(self.modes) + 1, place)
        self._positions[key] = len(self.modes)
        self.modes.append(ListedMode(name, frequency, place))
        return self.modes[-1]

    def add_term(self, keys: Sequence[str], value: float, place: Place) -> None:
        check_order(len(keys), place)
        try:
            monomial = tuple(sorted([self._positions[key] for key in keys]))
        except KeyError as unknown:
            known = list(self._positions)
            span = f"; the modes run from {known[0]} to {known[-1]}" if known else ""
            raise place.error(
                f"mode {quote(unknown.args[0])} is unknown: it has no frequency{span}."
            ) from None
        if monomial not in self._terms:
            check_term_count(len(self._terms) + 1, place)
            self._terms[monomial] = value, place
            return
        if not self.averaged:
            _check_same(f"the constant {' '.join(keys)}", self._terms[monomial], (value, place))
        self._repeats.setdefault(monomial, [self._terms[monomial][0]]).append(value)

    def has_mode(self, key: str) -> bool:
        return key in self._positions

    def position(self, key: str, place: Place) -> int:
        if key not in self._positions:
            raise place.error(f"mode {quote(key)} is unknown: it has no frequency.")
        return self._positions[key]

    def values_of_order(self, order: int) -> dict[Monomial, float]:
        """The constants as the file first gives them."""
        return {monomial: value for monomial, (value, _) in self._terms.items() if len(monomial) == order}

    def has_term(self, monomial: Monomial) -> bool:
        return monomial in self._terms

    def curvature(self, position: int) -> float | None:
        """The coefficient of this mode's q², as it stands."""
        return self._terms[position, position][0] if (position, position) in self._terms else None

    def has_couplings(self) -> bool:
        return any(monomial[0] != monomial[-1] for monomial in self._terms)

    def modes_without_terms(self) -> list[int]:
        used = {position for monomial in self._terms for position in monomial}
        return [position for position in range(len(self.modes)) if position not in used]

    def leave_out_inactive_modes(self) -> None:
        """For files of the whole potential, where a mode without any term was held at q = 0."""
        inactive = self.modes_without_terms()
        if 0 < len(inactive) < len(self.modes):
            self._inactive = set(inactive)
            names = ", ".join(self.modes[position].name for position in inactive)
            message = (
                f"The file has a frequency but no potential for mode {names}. What is inactive in this way "
                "stays at q = 0, and the zero-point energy leaves it out."
            )
            self.notices.append(Notice("inactive", message))

    def remove_harmonic_part(self) -> None:
        """For files whose monomials are the whole potential, ω/2 q² included."""
        for position, mode in enumerate(self.modes):
            if position in self._inactive:
                continue
            if (position, position) not in self._terms:
                raise mode.place.error(f"mode {mode.name} has no q² term. The file may be cut off.")
            curvature, place = self._terms[position, position]
            if curvature <= 0 < mode.frequency:
                mode.frequency, mode.place = -math.sqrt(-2 * curvature * mode.frequency), place
            rest = curvature - mode.frequency / 2
            self._terms[position, position] = (rest if abs(rest) > 1e-12 * curvature else 0.0), place

    def problem(self, name: str, freeze: Sequence[str]) -> tuple[Problem, list[Notice]]:
        """The problem in cm⁻¹ (or without a unit) and monomial coefficients, less the frozen modes."""
        chosen = self._frozen(freeze) - self._inactive
        frozen = chosen | self._inactive
        kept = [mode for position, mode in enumerate(self.modes) if position not in frozen]
        if not kept:
            raise InputError("Every mode is frozen, so nothing is left to compute.")
        scale = WAVENUMBERS_IN[self.choices.unit or "cm-1"]
        _check_real(kept, scale)
        renumbered = {old: new for new, old in enumerate(sorted(set(range(len(self.modes))) - frozen))}
        terms = {
            tuple(renumbered[mode] for mode in monomial): scale * self._coefficient(monomial)
            for monomial in self._terms
            if frozen.isdisjoint(monomial)
        }
        force_field = ForceField(
            tuple(scale * mode.frequency for mode in kept),
            terms,
            DIMENSIONLESS if self.choices.unit == DIMENSIONLESS else WAVENUMBERS,
            tuple(mode.name for mode in kept),
        )
        force_field = self.properties.added_to(force_field, renumbered)
        notices = [*self.notices, *self._repeat_notices()]
        if chosen:
            notices.append(frozen_notice(self.modes[position].name for position in sorted(chosen)))
        return Problem(force_field, _basis(kept), name), notices

    def _coefficient(self, monomial: Monomial) -> float:
        averaged = self.averaged and monomial in self._repeats
        value = fmean(self._repeats[monomial]) if averaged else self._terms[monomial][0]
        return value if self.choices.convention == "monomial" else value / derivative_factor(monomial)

    def _frozen(self, freeze: Sequence[str]) -> set[int]:
        frozen: set[int] = set()
        names = [mode.name for mode in self.modes]
        for wanted in (" ".join(str(name).split()) for name in freeze):
            bare = re.sub(r"^(ν|nu|v)", "", wanted)
            found = (
                [name for name in names if name == wanted]
                or [name for name in names if name == bare]
                or [name for name in names if re.fullmatch(re.escape(bare) + "[a-e]", name)]
            )
            if not found:
                raise InputError(
                    f"There is no mode {quote(wanted)} to freeze; they run from {names[0]} to {names[-1]}."
                )
            frozen.update(map(names.index, found))
        return frozen

    def _repeat_notices(self) -> list[Notice]:
        if not self._repeats:
            return []
        if not self.averaged:
            place = self._terms[next(iter(self._repeats))][1]
            message = f"Constants listed more than once count once: {len(self._repeats):,}, first at {place}."
            return [Notice("repeated", message)]
        spreads = {
            monomial: spread
            for monomial, values in self._repeats.items()
            if (spread := max(values) - min(values))
            > max(NOISY_WAVENUMBERS, NOISY_SHARE * abs(fmean(values)))
        }
        if not spreads:
            return []
        worst = max(spreads, key=spreads.__getitem__)
        message = (
            f"The force field is noisy: the estimates of {len(spreads):,} of its constants disagree by more "
            f"than {NOISY_SHARE:.0%}, at worst by {spreads[worst]:.1f} cm⁻¹ ({self._terms[worst][1]}). They "
            "were averaged. Tighter convergence in the electronic-structure job usually helps."
        )
        return [Notice("noisy", message)]


def check_mode_count(count: int, place: Place) -> None:
    if count > MAX_MODES:
        raise place.error(f"there are more modes than the limit of {MAX_MODES:,}.")


def check_term_count(count: int, place: Place) -> None:
    if count > MAX_TERMS:
        raise place.error(f"there are more terms than the limit of {MAX_TERMS:,}.")


def check_order(order: int, place: Place) -> None:
    if not 1 <= order <= MAX_ORDER:
        raise place.error(f"the term has order {order}; the limit is 1 to {MAX_ORDER}.")


def _check_same(what: str, first: tuple[float, Place], second: tuple[float, Place]) -> None:
    if not math.isclose(first[0], second[0], rel_tol=SAME_VALUE):
        raise second[1].error(
            f"{what} is {second[0]:.10g} here, but {first[0]:.10g} at {first[1]}. Keep one of the two."
        )


def _check_real(modes: Sequence[ListedMode], scale: float) -> None:
    unusable = [mode for mode in modes if mode.frequency <= 0]
    if not unusable:
        return
    causes = [
        f"{mode.place}: mode {mode.name} has "
        + (
            f"an imaginary frequency (−{-scale * mode.frequency:.6g})."
            if mode.frequency
            else "zero frequency."
        )
        for mode in unusable[:6]
    ]
    names = [mode.name for mode in unusable]
    raise ImaginaryModes(
        f"{' '.join(causes)} Levels exist only about a minimum of the potential. Optimise the geometry, or "
        "freeze what is not bound and compute the other modes.",
        names,
    )


def _basis(modes: Sequence[ListedMode]) -> tuple[int, ...] | None:
    sizes = tuple(mode.basis for mode in modes if mode.basis is not None)
    for mode in modes if sizes else ():
        if mode.basis is None:
            raise mode.place.error(
                f"mode {mode.name} has no basis size. Give one for every mode, or for none."
            )
    return sizes or None
