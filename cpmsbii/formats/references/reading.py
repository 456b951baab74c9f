"""Reference levels: a list of energies, a table with labels, or a VHCI result file."""

import warnings
from dataclasses import dataclass

from cpmsbii.formats.lines import Text, quote
from cpmsbii.formats.questions import ScaleNeeded
from cpmsbii.formats.references import level_list, vhci_results
from cpmsbii.formats.references.labels import GROUND
from cpmsbii.formats.references.level_list import Levels, Listed
from cpmsbii.formats.references.scale import inferred_scale
from cpmsbii.formats.source import SourceFile, check_size, decode
from cpmsbii.formats.tables.workbook import read_workbook
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import ForceField

MAX_MEGABYTES = 5
_LOWEST_LIKELY = 0.05  # of the softest mode


@dataclass(frozen=True)
class ReferenceReading:
    """Where several `columns` could hold the levels, `column` is the one that was read."""

    reference: Reference
    warnings: tuple[Notice, ...] = ()
    columns: tuple[str, ...] = ()
    column: str | None = None

    def with_warnings_issued(self) -> Reference:
        """For a public function to return: the warnings point at the line that called it."""
        for notice in self.warnings:
            warnings.warn(f"{notice.code}: {notice.message}", stacklevel=3)
        return self.reference


def read_reference(file: SourceFile, *, relative: bool | None = None) -> Reference:
    """As `reference_reading`, with the notices sent through the `warnings` module."""
    return reference_reading(file, relative=relative).with_warnings_issued()


def reference_reading(
    file: SourceFile,
    *,
    relative: bool | None = None,
    force_field: ForceField | None = None,
    column: str | None = None,
) -> ReferenceReading:
    """`relative` says whether the energies count from the ground state; None leaves that to the file.

    Where the file is silent, a `force_field` may settle it. The last warning then says how. `column` is
    the heading of the column to read; None prefers observed values.
    """
    check_size(file.name, file.unpacked_size, MAX_MEGABYTES)
    complete = False
    if file.is_workbook:
        found = level_list.from_workbook(read_workbook(file), relative, column)
    elif vhci_results.recognises(text := Text(file.name, decode(file))):
        found, complete = Levels(vhci_results.read(text), True, []), True
    else:
        found = level_list.from_text(text, relative, column)
    levels, stated, notices = found.listed, found.relative, found.notices
    if stated is not None and relative not in (None, stated):
        scale = "relative" if stated else "absolute"
        raise InputError(f"{file.name} gives its energies as {scale}, against what was chosen.")
    if stated is None and found.like_transitions and all(level.label != GROUND for level in levels):
        stated = True
    name = file.title or "reference"
    if found.column and found.passed_over:
        others = ", ".join(map(quote, found.passed_over))
        notices.append(Notice("column", f"{name}: the column {quote(found.column)} was taken, not {others}."))
    highest = max(level.energy for level in levels)
    if force_field and 0 < highest < min(force_field.frequencies) * _LOWEST_LIKELY:
        message = f"{name}: the highest level, {highest:g}, lies far below every mode."
        notices.append(Notice("unit", f"{message} Check the unit, and that no point marks the thousands."))
    try:
        reference = _on_scale(name, levels, stated if relative is None else relative, complete)
    except ScaleNeeded:
        if not (inferred := force_field and inferred_scale(levels, force_field)):
            raise
        reference = _on_scale(name, levels, inferred.relative, complete)
        scale = "relative to the zero-point energy" if inferred.relative else "absolute"
        notices.append(
            Notice("scale", f"{name}: the energies were taken as {scale}, since {inferred.reason}.")
        )
    return ReferenceReading(reference, tuple(notices), found.columns, found.column if found.columns else None)


def _on_scale(name: str, levels: list[Listed], relative: bool | None, complete: bool) -> Reference:
    """In a relative list, the entry of the ground state may hold the zero-point energy."""
    ground = next((level for level in levels if level.label == GROUND), None)
    lowest = min(levels)
    if relative is None:
        if lowest.energy != 0 and not (ground and lowest.energy < ground.energy):
            raise ScaleNeeded(
                f"{lowest.place.file} does not say whether its energies, from {lowest.energy:g} up, are "
                "absolute or relative to the zero-point energy. Say which, or put "
                "“absolute” or “relative” on a line above them."
            )
        relative = True
    if relative and lowest.energy < 0:
        raise lowest.place.error("a level cannot lie below the ground state.")
    ordered = sorted((0.0 if relative and level is ground else level.energy, level.label) for level in levels)
    energies, labels = zip(*ordered, strict=True)
    zero_point_energy = ground.energy if ground and ground.energy else None
    return Reference(name, energies, labels if any(labels) else (), relative, zero_point_energy, complete)
