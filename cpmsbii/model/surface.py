"""The surface that a run solves: the file's polynomial, or its completion."""

from dataclasses import dataclass
from typing import Literal

from cpmsbii.messages import InputError, Notice
from cpmsbii.model.completion import complete, obstacle
from cpmsbii.model.expansion import expanded
from cpmsbii.model.large_amplitude import large_amplitude_modes
from cpmsbii.problem.force_field import ForceField


@dataclass(frozen=True)
class Surface:
    """`force_field` is what is solved. `warnings` hold for the whole run, whatever its levels."""

    force_field: ForceField
    completed: bool
    large_amplitude: list[int]
    warnings: tuple[Notice, ...]

    @property
    def kind(self) -> Literal["given", "completed"]:
        return "completed" if self.completed else "given"


def given_surface(force_field: ForceField) -> Surface:
    modes = large_amplitude_modes(force_field)
    return Surface(force_field, False, modes, _large_amplitude_notices(force_field, modes))


def completed_surface(force_field: ForceField, asked_for: bool) -> Surface:
    if reason := obstacle(force_field):
        raise InputError(f"This force field cannot be completed: {reason}. Solve it as given.")
    solved, thinned = expanded(complete(force_field))
    why = "These" if asked_for else "The polynomial has a hole that spoils its levels, as many do. So these"
    message = (
        f"{why} levels are those of a completed surface: it keeps the "
        "derivatives up to fourth order, and adds the terms that stop it from falling away. Each level's "
        "model uncertainty shows how much the choice of those terms matters."
    )
    if force_field.order > 4:
        message += " The file's own terms above fourth order are replaced."
    if thinned:
        message += " The smallest added terms are replaced by their averages."
    modes = large_amplitude_modes(force_field)
    warnings = (Notice("completed", message), *_large_amplitude_notices(force_field, modes))
    return Surface(solved, True, modes, warnings)


def _large_amplitude_notices(force_field: ForceField, modes: list[int]) -> tuple[Notice, ...]:
    if not modes:
        return ()
    named = ", ".join(
        f"ν{force_field.mode_names[mode]} ({force_field.frequencies[mode]:.0f})" for mode in modes
    )
    several = len(modes) > 1
    return (
        Notice(
            "large-amplitude",
            f"{named} {'are' if several else 'is a'} large-amplitude motion{'s' * several}, such as a "
            "torsion, an inversion or an intermolecular mode, which no expansion about one minimum "
            "describes. Levels "
            f"that excite {'them' if several else 'it'} are marked: they can be off by 100 cm⁻¹ or more, far "
            "beyond their error bars, and show no tunnelling. The zero-point energy suffers less, and the "
            f"other levels little. Freezing {'these modes' if several else 'this mode'} is the usual remedy.",
        ),
    )
