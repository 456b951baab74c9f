"""A force field split into the part that is solved, and modes that act on it only in second order."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpmsbii.energy_units import energy_text
from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError, Notice
from cpmsbii.model.large_amplitude import large_amplitude_modes
from cpmsbii.model.set_aside import motions_to_set_aside
from cpmsbii.molecule.symmetry.averaging import symmetrised
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.vpt2 import Vpt2

_NOTABLE_CHANGE = 5e-5  # in mean frequencies: about 0.1 cm⁻¹


@dataclass(frozen=True)
class Partition:
    """`aside` and `floppy`, the large-amplitude modes, are indices into the `whole`. So are the
    `hopeless` ones: too soft even for second order, they are left harmonic and apart from the others.

    To second order, each state of the `part` has the energy that it has in the whole, less `constant`.
    """

    whole: ForceField
    aside: list[int]
    floppy: list[int]
    hopeless: list[int]
    coriolis: bool
    point_group: str | None
    warnings: tuple[Notice, ...]

    @classmethod
    def of(cls, force_field: ForceField, asked: Settings) -> "Partition":
        group, warnings = None, []
        if is_refined(asked):
            averaged = symmetrised(force_field)
            force_field, group = averaged.force_field, averaged.group
            if averaged.largest_change > _NOTABLE_CHANGE * np.mean(force_field.frequencies):
                change = energy_text(float(f"{averaged.largest_change:.2g}"), force_field.unit)
                message = f"The constants were averaged over the group {group}, and moved by up to {change}."
                warnings.append(Notice("symmetrised", message))
        choice, floppy = (
            asked.set_aside or ("auto" if is_refined(asked) else "none"),
            floppy_modes(force_field, asked),
        )
        aside = floppy if choice == "auto" else [] if choice == "none" else _named(force_field, choice)
        if hopeless := _beyond_second_order(force_field, aside, asked.coriolis):
            force_field = _decoupled(force_field, hopeless)
            named = ", ".join(f"ν{force_field.mode_names[mode]}" for mode in hopeless)
            message = (
                f"Too soft even for second order: {named}. Such a band is shown at its harmonic value, and "
                "its effect on the others is left out."
            )
            warnings.append(Notice("too-soft", message))
        return cls(force_field, sorted(aside), floppy, hopeless, asked.coriolis, group, tuple(warnings))

    @cached_property
    def theory(self) -> Vpt2:
        return Vpt2(self.whole, self.coriolis)

    @cached_property
    def kept(self) -> list[int]:
        return [mode for mode in range(self.whole.modes) if mode not in self.aside]

    @cached_property
    def part(self) -> ForceField:
        """What the modes set aside do to χ goes into terms qᵢ²qⱼ², and the rest into the frequencies."""
        if not self.aside:
            return self.whole
        frozen = self.whole.without_modes(self.aside)
        alone = Vpt2(frozen, self.coriolis)
        pairs = self.theory.constants[np.ix_(self.kept, self.kept)] - alone.constants
        shifts = self.theory.fundamentals[self.kept] - alone.fundamentals
        frequencies = frozen.frequencies + shifts - 1.5 * pairs.diagonal() - pairs.sum(axis=1) / 2
        if not (frequencies > 0).all():
            raise InputError("Second order cannot stand in for the modes that are set aside. Set aside none.")
        # Cubic terms act as their square over a frequency, which the new frequencies must not change.
        scales = (frequencies / frozen.frequencies) ** (1 / 6)
        terms = {
            monomial: value * scales[list(monomial)].prod() if len(monomial) == 3 else value
            for monomial, value in frozen.terms.items()
        }
        for i, j in np.transpose(np.triu_indices(frozen.modes)).tolist():
            terms[i, i, j, j] = terms.get((i, i, j, j), 0.0) + pairs[i, j] / (1.5 if i == j else 1.0)
        return replace(frozen, frequencies=tuple(frequencies), terms=terms)

    @property
    def constant(self) -> float:
        if not self.aside:
            return 0.0
        return self.theory.zero_point_energy - Vpt2(self.part, self.coriolis).zero_point_energy

    @property
    def floppy_in_part(self) -> list[int]:
        return [self.kept.index(mode) for mode in self.floppy if mode not in self.aside]

    def names(self, modes: list[int]) -> tuple[str, ...]:
        return tuple(self.whole.mode_names[mode] for mode in modes)


def is_refined(asked: Settings) -> bool:
    """Whether the model is averaged over its point group, and sets modes aside. `complete` does neither."""
    return asked.surface in ("completed", "curvilinear")


def floppy_modes(force_field: ForceField, asked: Settings) -> list[int]:
    """A model that names neither surface nor modes keeps the rule by which its runs were stored."""
    if is_refined(asked) or asked.set_aside:
        return motions_to_set_aside(force_field, asked.surface == "curvilinear")
    return large_amplitude_modes(force_field)


def _beyond_second_order(force_field: ForceField, aside: list[int], coriolis: bool) -> list[int]:
    """Those whose corrections, before they cancel, come to over twice their frequency."""
    if not aside:
        return []
    sizes = np.abs(Vpt2(force_field, coriolis).constants)
    corrections = 1.5 * sizes.diagonal() + sizes.sum(axis=1) / 2
    return [mode for mode in aside if corrections[mode] > 2 * force_field.frequencies[mode]]


def _decoupled(force_field: ForceField, modes: list[int]) -> ForceField:
    apart, rotation = set(modes), force_field.rotation
    if rotation:
        rotation = replace(
            rotation, zetas={key: zeta for key, zeta in rotation.zetas.items() if apart.isdisjoint(key[1:])}
        )
    terms = {monomial: value for monomial, value in force_field.terms.items() if apart.isdisjoint(monomial)}
    return replace(force_field, terms=terms, rotation=rotation)


def _named(force_field: ForceField, names: tuple[str, ...]) -> list[int]:
    for name in names:
        if name not in force_field.mode_names:
            raise InputError(
                f"Cannot set mode {name} aside: there is no such mode among the {force_field.modes}."
            )
    if len(set(names)) == force_field.modes:
        raise InputError("At least one mode must be solved; the others may be set aside.")
    return [mode for mode, name in enumerate(force_field.mode_names) if name in names]
