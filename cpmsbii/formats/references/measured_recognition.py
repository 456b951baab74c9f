"""Whether a file that was given as a force field is a measured spectrum."""

import re

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.lines import Text
from cpmsbii.formats.references import measured_jcamp, vhci_results
from cpmsbii.formats.references.measured_files import SpectrumTooWide, spectra_in_sheets, spectra_in_text
from cpmsbii.formats.references.measured_points import MIN_POINTS, MeasuredPoints
from cpmsbii.formats.references.measured_shape import HIGHEST_PERCENT
from cpmsbii.formats.references.measured_units import axis_named, scale_named
from cpmsbii.formats.tables.sheet import Sheet
from cpmsbii.messages import InputError
from cpmsbii.problem.force_field import MAX_MODES

_SAMPLED_LINES = 3000
_HIGHEST_FIRST_MODE = 12  # CFOUR begins at 7, and a file of constants may lack the first few.


def is_spectrum(content: Text | list[Sheet]) -> bool:
    """The reader of spectra takes any two columns of numbers, so this asks for more."""
    try:
        if not isinstance(content, Text):
            held = spectra_in_sheets(content)
        elif vhci_results.recognises(content):
            return False
        else:
            held = spectra_in_text(content, _SAMPLED_LINES)
            if measured_jcamp.recognises(content):
                return True
        return _has_a_spectrums_numbers(max(held, key=lambda each: each.merit).read())
    except InputError as error:
        return isinstance(error, SpectrumTooWide) or (isinstance(content, Text) and _is_damaged_one(content))


def _is_damaged_one(text: Text) -> bool:
    """The reader of tables would pass over a row of words, and take the others for frequencies."""
    lines = [line for line in text.head.split("\n")[:-1] if line.strip()]
    sound = [line for line in lines if re.fullmatch(r"[-+\d.,;eE\s]+", line)]
    return 0.9 * len(lines) < len(sound) < len(lines) and is_spectrum(Text(text.name, "\n".join(sound)))


def _has_a_spectrums_numbers(points: MeasuredPoints) -> bool:
    kept = np.isfinite(points.x) & np.isfinite(points.y)
    x, y, heading = points.x[kept], points.y[kept], points.y_words[0]
    if len(x) < MIN_POINTS or x.min() < 0:
        return False
    if scale_named(heading) and axis_named(points.x_words[0]):
        return True
    small = np.median(y) < HIGHEST_PERCENT
    steps = np.diff(x)
    counts = x.min() <= _HIGHEST_FIRST_MODE and (len(x) < 20 or np.median(np.abs(steps)) <= 1)
    if _may_number_modes(x) and (counts or _may_number_modes(y) or not small):
        return False
    if _may_number_modes(y) and abs(np.sign(np.diff(y)).sum()) == len(steps):
        return False
    if points.peaks_only:
        # Not a list of modes, nor one of levels with two energies each.
        heights = small or re.search("intens|height", heading, re.IGNORECASE)
        return bool(heights and not points.numbered and np.median(x) > HIGHEST_PERCENT)
    in_order = max(np.mean(steps > 0), np.mean(steps < 0)) > 0.9
    return bool(in_order and np.mean(np.abs(y - x) < 0.1 * x) < 0.5)


def _may_number_modes(values: Floats) -> bool:
    return bool((values == values.round()).all() and 0 <= values.min() <= values.max() <= MAX_MODES + 6)
