"""A measured spectrum, from two columns or JCAMP-DX, as absorbance against ascending wavenumbers."""

from dataclasses import dataclass, field, replace

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.lines import Text
from cpmsbii.formats.references import measured_jcamp
from cpmsbii.formats.references.measured_columns import read_columns
from cpmsbii.formats.references.measured_points import MAX_LINES, MAX_MEGABYTES, MIN_POINTS, MeasuredPoints
from cpmsbii.formats.references.measured_units import (
    LARGEST_FRACTION,
    MEASURED_AXES,
    MEASURED_SCALES,
    detected_axis,
    detected_scale,
    upper_level,
)
from cpmsbii.formats.source import SourceFile, decode, excess
from cpmsbii.formats.tables.sheet import split_text
from cpmsbii.formats.tables.workbook import read_workbook
from cpmsbii.messages import InputError, Notice

_PER_CENTIMETRE = {"um": 1e4, "nm": 1e7}
_SHORTEST_WAVELENGTH = 1e-6
_INSTRUMENT_FILES = (".spa", ".spg", ".spc", ".sp", ".ispd", ".jws", ".0")


@dataclass(frozen=True, eq=False)
class MeasuredSpectrum:
    """`wavenumbers` ascend, in cm⁻¹. `axis` and `scale` say what the file's own numbers were read as."""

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
    """`axis` is a key of `MEASURED_AXES` and `scale` one of `MEASURED_SCALES`; None leaves it to the file."""
    for what, chosen, known in (("axis", axis, MEASURED_AXES), ("scale", scale, MEASURED_SCALES)):
        if chosen is not None and chosen not in known:
            raise InputError(f"There is no {what} {chosen!r}; choose from {', '.join(known)}.")
    points = _complete_points(file.name, _points(file))
    axis, axis_notices = (axis, []) if axis else detected_axis(file.name, points)
    scale, scale_notices = (scale, []) if scale else detected_scale(file.name, points)
    notices = [*points.notices, *axis_notices, *scale_notices]
    wavenumbers, positions, repeats = np.unique(
        _wavenumbers(file.name, points.x, axis), return_inverse=True, return_counts=True
    )
    if len(wavenumbers) < MIN_POINTS:
        raise InputError(f"{file.name} has values at fewer than {MIN_POINTS} places on its axis.")
    if repeats.max() > 1:
        first = wavenumbers[repeats > 1][0]
        message = f"{file.name} has several values at some wavenumbers, as at {first:g}. They were averaged."
        notices.append(Notice("repeated", message))
    absorbance = np.bincount(positions, _absorbance(file.name, points.y, scale, notices)) / repeats
    return MeasuredSpectrum(file.title or "measured", wavenumbers, absorbance, axis, scale, tuple(notices))


def _points(file: SourceFile) -> MeasuredPoints:
    if limit := excess([file], MAX_MEGABYTES, 2 * MAX_LINES):
        raise InputError(f"{file.name} is over the limit of {limit} for a measured spectrum.")
    if file.is_workbook:
        return read_columns(read_workbook(file))
    if file.name.lower().endswith(_INSTRUMENT_FILES) and bytes(4) in file.content:
        raise InputError(f"{file.name} is an instrument's own file. Export it as JCAMP-DX or CSV.")
    text = Text(file.name, decode(file))
    if measured_jcamp.recognises(text):
        return measured_jcamp.read_jcamp(text)
    return read_columns([split_text(text, max_rows=MAX_LINES)])


def _complete_points(name: str, points: MeasuredPoints) -> MeasuredPoints:
    kept = np.isfinite(points.x) & np.isfinite(points.y)
    if kept.sum() < MIN_POINTS:
        raise InputError(f"{name} has fewer than {MIN_POINTS} points with a value.")
    if kept.all():
        return points
    notice = Notice(
        "skipped", f"{name}: {(~kept).sum():,} of {len(kept):,} points lack a value and are left out."
    )
    return replace(points, x=points.x[kept], y=points.y[kept], notices=(*points.notices, notice))


def _wavenumbers(name: str, x: Floats, axis: str) -> Floats:
    if x.min() < (0 if axis == "cm-1" else _SHORTEST_WAVELENGTH):
        raise InputError(f"{name}: the axis reaches {x.min():g}, which {MEASURED_AXES[axis]} cannot.")
    return x if axis == "cm-1" else _PER_CENTIMETRE[axis] / x


def _absorbance(name: str, y: Floats, scale: str, notices: list[Notice]) -> Floats:
    if scale == "absorbance":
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
