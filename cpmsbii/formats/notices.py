"""Warnings that do not belong to one format."""

from collections.abc import Iterator

from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.formats.units import UNITS
from cpmsbii.messages import Notice
from cpmsbii.problem.force_field import ForceField

PLAUSIBLE_WAVENUMBERS = (30.0, 10_000.0)
"""Where a molecule's highest frequency lies."""

FREQUENCY_CEILING = 50_000.0
"""No remark on the unit is believed that would put a frequency above this, in cm⁻¹."""


def plausibility_notices(force_field: ForceField, unit: str | None) -> Iterator[Notice]:
    """Signs that the values do not mean what they were taken to mean. `unit` is None where assumed."""
    highest = max(force_field.frequencies)
    low, high = PLAUSIBLE_WAVENUMBERS
    if force_field.unit == WAVENUMBERS and not low <= highest <= high:
        yield Notice(
            "unit",
            f"Read in {unit or 'cm-1, since no unit is stated'}, the highest frequency is {highest:.6g} "
            f"cm⁻¹, which is unlike a molecule's. Check the unit; it can be {', '.join(UNITS)}.",
        )
    modes = list(enumerate(zip(force_field.mode_names, force_field.frequencies, strict=True)))
    terms = force_field.terms
    if sloped := [name for mode, (name, omega) in modes if abs(terms.get((mode,), 0)) > 0.01 * omega]:
        yield Notice(
            "gradient",
            f"The geometry is not stationary: the potential has a slope along mode {', '.join(sloped[:10])}. "
            "The linear terms are kept.",
        )
    if bent := [name for mode, (name, omega) in modes if abs(terms.get((mode, mode), 0)) > 0.2 * omega]:
        yield Notice(
            "quadratic",
            f"Mode {', '.join(bent[:10])} has a large q² term on top of its harmonic ω/2 q². If that term "
            "was meant as the frequency, the frequency now counts twice.",
        )
    if not terms:
        yield Notice(
            "harmonic", "There are only frequencies, so the levels are those of harmonic oscillators."
        )
