"""The surface that a run solves: the file's polynomial, or its completion."""

from dataclasses import dataclass
from typing import Literal

from cpmsbii.messages import InputError, Notice
from cpmsbii.model.completion import complete, obstacle
from cpmsbii.model.expansion import expanded
from cpmsbii.model.partition import Partition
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


def given_surface(partition: Partition) -> Surface:
    return Surface(partition.part, False, partition.floppy_in_part, ())


def completed_surface(partition: Partition, asked_for: bool) -> Surface:
    force_field = partition.part
    if reason := obstacle(force_field):
        raise InputError(f"This force field cannot be completed: {reason}. Solve it as given.")
    solved, thinned = expanded(complete(force_field))
    why = "These" if asked_for else "The polynomial has a hole that spoils its levels, as many do. So these"
    message = (
        f"{why} levels are those of a completed surface: it keeps the "
        "derivatives up to fourth order, and adds the terms that stop it from falling away."
    )
    if force_field.order > 4:
        message += " The file's own terms above fourth order are replaced."
    if thinned:
        message += " The smallest added terms are replaced by their averages."
    return Surface(solved, True, partition.floppy_in_part, (Notice("completed", message),))
