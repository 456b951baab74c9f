"""A measured spectrum, from columns, rows or JCAMP-DX, as absorbance against ascending wavenumbers."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.lines import quote
from cpmsbii.formats.references.measured_files import held_spectra
from cpmsbii.formats.references.measured_points import (
    MAX_LINES,
    MAX_MEGABYTES,
    MIN_POINTS,
    HeldSpectrum,
    MeasuredPoints,
)
from cpmsbii.formats.references.measured_shape import padding
from cpmsbii.formats.references.measured_units import (
    LARGEST_FRACTION,
    MEASURED_AXES,
    MEASURED_SCALES,
    detected_axis,
    detected_scale,
    linear_absorption,
    upper_level,
)
from cpmsbii.formats.source import SourceFile, excess
from cpmsbii.messages import InputError, Notice

_PER_CENTIMETRE = {"um": 1e4, "nm": 1e7}
_SHORTEST_WAVELENGTH = 1e-6
_MOST_NAMES_SHOWN = 6


@dataclass(frozen=True, eq=False)
class MeasuredSpectrum:
    """`wavenumbers` ascend, in cm⁻¹. `axis` and `scale` say what the file's own numbers were read as.

    `columns` names the spectra that the file holds, and `column` the one that was read. With `peaks_only`
    the points are peaks, and nothing is known between them.
    """

    name: str
    wavenumbers: Floats = field(repr=False)
    absorbance: Floats = field(repr=False)
    axis: str
    scale: str
    warnings: tuple[Notice, ...] = ()
    columns: tuple[str, ...] = ()
    column: str = ""
    peaks_only: bool = False


def read_measured_spectrum(
    file: SourceFile, axis: str | None = None, scale: str | None = None, *, column: str | None = None
) -> MeasuredSpectrum:
    """`axis` is a key of `MEASURED_AXES`, `scale` one of `MEASURED_SCALES`, and `column` one of the result's
    `columns`. None leaves it to the file.
    """
    for what, chosen, known in (("axis", axis, MEASURED_AXES), ("scale", scale, MEASURED_SCALES)):
        if chosen is not None and chosen not in known:
            raise InputError(f"There is no {what} {chosen!r}; choose from {', '.join(known)}.")
    if limit := excess([file], MAX_MEGABYTES, 2 * MAX_LINES):
        raise InputError(f"{file.name} is over the limit of {limit} for a measured spectrum.")
    held = _by_name(held_spectra(file))
    column, notices = _chosen(file.name, held, column)
    points = _complete_points(file.name, held[column].read())
    notices += points.notices
    # Padding would mislead the guess of the scale, which in turn tells what else is padding.
    scale, scale_notices = (scale, []) if scale else detected_scale(file.name, _unpadded(points, False))
    measured = _unpadded(points, scale != "absorbance")
    axis, axis_notices = (axis, []) if axis else detected_axis(file.name, measured)
    notices += axis_notices + scale_notices
    wavenumbers, positions, repeats = np.unique(
        _wavenumbers(file.name, measured.x, axis), return_inverse=True, return_counts=True
    )
    if len(wavenumbers) < (1 if points.peaks_only else MIN_POINTS):
        raise InputError(f"{file.name} has values at fewer than {MIN_POINTS} places on its axis.")
    if padded := len(points.x) - len(measured.x):
        message = (
            f"{file.name}: {padded:,} points at the ends hold only a filler, such as zero, and are left out. "
            f"The spectrum runs from {wavenumbers[0]:g} to {wavenumbers[-1]:g} cm⁻¹."
        )
        notices.append(Notice("padding", message))
    if repeats.max() > 1:
        first = wavenumbers[repeats > 1][0]
        message = f"{file.name} has several values at some wavenumbers, as at {first:g}. They were averaged."
        notices.append(Notice("repeated", message))
    if points.peaks_only:
        notices.append(Notice("peaks", f"{file.name} lists only peaks, not the curve between them."))
    absorbance = np.bincount(positions, _absorbance(file.name, measured, scale, notices)) / repeats
    return MeasuredSpectrum(
        *(file.title or "measured", wavenumbers, absorbance, axis, scale, tuple(notices)),
        columns=tuple(held),
        column=column,
        peaks_only=points.peaks_only,
    )


def _by_name(spectra: list[HeldSpectrum]) -> dict[str, HeldSpectrum]:
    """The names are short, printable and all different."""
    held: dict[str, HeldSpectrum] = {}
    for number, each in enumerate(spectra, start=1):
        name = "".join(filter(str.isprintable, " ".join(each.name.split())))[:60].strip()
        while not name or name in held:
            name = f"{name} ({number})".strip()
        held[name] = each
    return held


def _chosen(name: str, held: dict[str, HeldSpectrum], column: str | None) -> tuple[str, list[Notice]]:
    names = list(held)
    listed = ", ".join(map(quote, names[:_MOST_NAMES_SHOWN])) + ", …" * (len(names) > _MOST_NAMES_SHOWN)
    if column is None:
        best = max(held, key=lambda each: held[each].merit)
        which = "The first, {}," if best == names[0] else "{}"
        message = (
            f"{name} holds {len(held):,} spectra: {listed}. {which.format(quote(best))} was read; choose the "
            "column for another."
        )
        return best, [Notice(held[best].code, message)] * (len(held) > 1)
    typed = re.compile(rf"(?:(?:column|row|block) )?{re.escape(column.strip())}", re.IGNORECASE)
    if len(meant := [column] if column in held else list(filter(typed.fullmatch, held))) != 1:
        raise InputError(f"{name} has no spectrum {quote(column)}; choose from {listed}.")
    return meant[0], []


def _unpadded(points: MeasuredPoints, zero_is_opaque: bool) -> MeasuredPoints:
    if points.peaks_only:
        return points
    start, end = (padding(values, zero_is_opaque) for values in (points.y, points.y[::-1]))
    kept = slice(start, len(points.y) - end)
    return (
        replace(points, x=points.x[kept], y=points.y[kept]) if len(points.y[kept]) >= MIN_POINTS else points
    )


def _complete_points(name: str, points: MeasuredPoints) -> MeasuredPoints:
    """Those with a value, in the order of the axis."""
    kept = np.flatnonzero(np.isfinite(points.x) & np.isfinite(points.y))
    if len(kept) < (1 if points.peaks_only else MIN_POINTS):
        raise InputError(f"{name} has fewer than {MIN_POINTS} points with a value.")
    notices = points.notices
    if lacking := len(points.x) - len(kept):
        message = f"{name}: {lacking:,} of {len(points.x):,} points lack a value and are left out."
        notices += (Notice("skipped", message),)
    kept = kept[np.argsort(points.x[kept], kind="stable")]
    return replace(points, x=points.x[kept], y=points.y[kept], notices=notices)


def _wavenumbers(name: str, x: Floats, axis: str) -> Floats:
    if x.min() < (0 if axis == "cm-1" else _SHORTEST_WAVELENGTH):
        raise InputError(f"{name}: the axis reaches {x.min():g}, which {MEASURED_AXES[axis]} cannot.")
    return x if axis == "cm-1" else _PER_CENTIMETRE[axis] / x


def _absorbance(name: str, points: MeasuredPoints, scale: str, notices: list[Notice]) -> Floats:
    y = points.y
    if scale == "absorbance":
        y, conversions = linear_absorption(name, points)
        notices += conversions
        return y
    fractions = y / 100 if scale == "percent" else y
    opaque = fractions <= 0
    if opaque.all():
        raise InputError(f"{name} has no value above zero, so it is no transmittance. Choose another scale.")
    if upper_level(fractions) > LARGEST_FRACTION:
        message = f"{name}: the values reach {y.max():.3g}, which is too high for {MEASURED_SCALES[scale]}."
        notices.append(Notice("scale", message))
    if opaque.any():
        message = (
            f"{name}: no light passed at {opaque.sum():,} of {len(y):,} points. They are given the highest "
            "absorbance of the others."
        )
        notices.append(Notice("saturated", message))
    return 0.0 - np.log10(np.maximum(fractions, fractions[~opaque].min()))
