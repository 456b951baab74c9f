"""What a measured spectrum's axis and values are, from its words or else from its numbers."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.lines import quote
from cpmsbii.formats.references.measured_points import MeasuredPoints
from cpmsbii.formats.references.measured_shape import bands_point_down
from cpmsbii.formats.source import plain
from cpmsbii.messages import InputError, Notice

MEASURED_AXES = {"cm-1": "wavenumbers in cm⁻¹", "um": "wavelengths in µm", "nm": "wavelengths in nm"}
MEASURED_SCALES = {
    "absorbance": "absorbance",
    "transmittance": "transmittance as a fraction",
    "percent": "transmittance in per cent",
}
LARGEST_FRACTION = 2.0
"""A drifting baseline lifts a transmittance over 1, but not this far."""

_LONGEST_MICROMETRES = 60
_HIGHEST_WAVENUMBER = 16_000
_HIGHEST_LOGARITHM = 20

# A unit outranks the quantity's name, since "wavelength (cm-1)" is a common slip.
_AXIS_WORDS = {
    "cm-1": r"cm ?(?:\^|\*\*)?[({]?[-_]1|1 ?/ ?cm|(?:per|inverse|reciprocal) c(?:m|entim)|kayser",
    "um": r"(?<![a-z])[uμ]m(?![a-z])|micromet|micron|mikromet",
    "nm": r"(?<![a-z])nm(?![a-z])|nanomet",
    "other": r"(?<![a-z])(?:[kmgt]?hz|m?ev|ppm|m/z|seconds|minutes|angstroms?|å|^dimensionless)(?![a-z])",
    "wavenumber": r"wave[ _-]?n(?:um|o)|wellenzahl|nombre d.onde",
    "wavelength": r"wave[ _-]?length|wellenl|longueur d.onde|lambda|λ",
}
_SCALE_WORDS = {
    "transmittance": r"transmi|(?<![a-z])trans(?![a-z-])|% ?t(?![a-z])|(?<![a-z])t ?[(\[/]? ?%|^t$",
    "reflectance": r"reflect|% ?r(?![a-z])",
    "absorbance": r"absor[bp]|(?<![a-z])(?:abs|od)(?![a-z])|e[xk]tin[ck]tion|optical de|kubelka|base 10|^a$"
    r"|epsilon|ε|km ?/ ?mol|cross[ -]section",
}
_LOGARITHM_OF_EPSILON = re.compile(
    r"(?<![a-z])(ln|lg|log(?:arithm)?(?:_?10)?)[\s(\[_-]*(?:of )?(?:the )?(?:molar )?"
    r"(?:eps|ε|e(?![a-z])|e[xk]tin|absorptiv|absorption coef)"
)


def axis_named(words: str) -> str | None:
    return _first_match(_AXIS_WORDS, words)


def scale_named(words: str) -> str | None:
    if re.search(r"lo?g(?:10)? ?(?:\(|1 ?/|[tr]$)", _simple(words)) or _logarithm_base(words):  # log(1/T)
        return "absorbance"
    return _first_match(_SCALE_WORDS, words)


def _first_match(patterns: dict[str, str], words: str) -> str | None:
    words = _simple(words)
    return next((name for name, pattern in patterns.items() if re.search(pattern, words)), None)


def _simple(words: str) -> str:
    return plain(unicodedata.normalize("NFKC", words[:200])).lower().strip()


def _logarithm_base(words: str) -> float | None:
    match = _LOGARITHM_OF_EPSILON.search(_simple(words))
    return match and (np.e if match[1] == "ln" else 10.0)


def linear_absorption(name: str, points: MeasuredPoints) -> tuple[Floats, list[Notice]]:
    """The values of an absorbance. log ε would swell the weak bands, and so becomes ε."""
    words = _scale_statement(points.y_words)[1]
    if not (base := _logarithm_base(words)):
        return points.y, []
    if points.y.max() > _HIGHEST_LOGARITHM:
        raise InputError(f"{name}: the values reach {points.y.max():g}, too high for {quote(words)}.")
    message = f"{name} gives {quote(words)}. It is shown as ε itself, to which absorbance is proportional."
    return base**points.y, [Notice("scale", message)]


def detected_axis(name: str, points: MeasuredPoints) -> tuple[str, list[Notice]]:
    statements = [(axis, words) for words in points.x_words if (axis := axis_named(words))]
    if statements and statements[0][0] == "other":
        raise InputError(
            f"{name} gives its axis as {quote(statements[0][1])}. Give wavenumbers in cm⁻¹ or wavelengths in "
            "µm or nm; if they are one of these, choose the axis."
        )
    named = [axis for axis, _ in statements]
    if named[:1] == ["wavenumber"]:
        return "cm-1", []
    if unit := next((axis for axis in named if axis in MEASURED_AXES), None):
        return unit, []
    low, high = points.x.min(), points.x.max()
    if high <= _LONGEST_MICROMETRES:
        axis = "um"
    else:
        axis = "nm" if "wavelength" in named or high > _HIGHEST_WAVENUMBER else "cm-1"
    message = (
        f"{name} does not give the unit of its axis, which runs from {low:g} to {high:g}. It was taken as "
        f"{MEASURED_AXES[axis]}; choose the axis if that is wrong."
    )
    return axis, [Notice("axis", message)]


def detected_scale(name: str, points: MeasuredPoints) -> tuple[str, list[Notice]]:
    named, words = _scale_statement(points.y_words)
    if named == "absorbance":
        return named, []
    transmittance = "percent" if upper_level(points.y) > LARGEST_FRACTION else "transmittance"
    if named == "reflectance":
        return transmittance, [Notice("scale", f"{name} gives a reflectance R, which is shown as log(1/R).")]
    if named and (transmittance == "percent") == bool(re.search(r"%|per ?cent|prozent", words.lower())):
        return transmittance, []
    if named:
        scale, reason = transmittance, f"gives its values as {quote(words)}, and they reach"
    elif points.peaks_only:
        scale, reason = "absorbance", "does not say what the heights of its peaks are, which reach"
    else:
        scale = transmittance if _bands_point_down(name, points.y) else "absorbance"
        direction = "up" if scale == "absorbance" else "down"
        reason = f"does not say what its values are. Its bands point {direction}, and the values reach"
    message = (
        f"{name} {reason} {points.y.max():.3g}. They were taken as {MEASURED_SCALES[scale]}; choose the "
        "scale if that is wrong."
    )
    return scale, [Notice("scale", message)]


def upper_level(values: Floats) -> float:
    """The top of the values, but for the spikes where a detector is blind."""
    return float(np.quantile(values, 0.95))


def _scale_statement(statements: Iterable[str]) -> tuple[str | None, str]:
    return next(((scale, words) for words in statements if (scale := scale_named(words))), (None, ""))


def _bands_point_down(name: str, values: Floats) -> bool:
    if (down := bands_point_down(values)) is not None:
        return down
    raise InputError(
        f"{name} does not say what its values, from {values.min():g} to {values.max():g}, are. Choose the "
        "scale, or head their column “absorbance”, “transmittance” or “%T”."
    )
