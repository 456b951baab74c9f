"""The broadened spectrum as JCAMP-DX 4.24, which spectrometers' software opens."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Sequence

import numpy as np

from cpmsbii.analysis.band_wording import bar_text, remarks, uncertainty_note
from cpmsbii.analysis.broadening import trace_on
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.arrays import Floats
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.version import __version__

_LINE_LENGTH = 80
_POINTS_IN_A_WIDTH = 10
_MOST_POINTS = 200_000
_MARGIN = 20  # in widths, where a Lorentzian has fallen below a thousandth
_LARGEST_ORDINATE = 9_999_999
_VALUES_IN_A_ROW = 8


def broadened_jcamp(
    title: str, spectrum: StickSpectrum, width: float, shape: str, notes: Sequence[str] = ()
) -> str:
    """The figure's trace over every line. `width` is the full width at half height."""
    grid, step = _even_grid([stick.energy for stick in spectrum.sticks], width)
    trace = trace_on(grid, spectrum.sticks, width, shape)
    factor = float(f"{(trace.max() or 1.0) / _LARGEST_ORDINATE:.3g}")
    ordinates = np.rint(trace / factor).astype(int)
    # A model has no unit, and its axis must not pass for wavenumbers.
    unit = "1/CM" if spectrum.unit == WAVENUMBERS else "DIMENSIONLESS"
    height = "its intensity in km/mol" if spectrum.with_intensities else "its share of the fundamentals"
    remark = (
        f"{'Anharmonic' if spectrum.computed else 'Harmonic'} spectrum, computed and not measured. {shape} "
        f"lines of full width {width:.4g} at half height. A lone line is as tall as {height}"
        f"{'' if spectrum.with_intensities else ', since no dipole moment was given'}."
    )
    opening = {
        "TITLE": _ascii(title)[: _LINE_LENGTH - len("##TITLE=")].strip() or "spectrum",
        "JCAMP-DX": "4.24",
        "DATA TYPE": "INFRARED SPECTRUM",
        "ORIGIN": f"Computed by cpmsbii {__version__}",
        "OWNER": "Not stated",
    }
    description = {
        "XUNITS": unit,
        "YUNITS": "ARBITRARY UNITS",
        "YLABEL": "Computed absorption",
        "XFACTOR": "1",
        "YFACTOR": f"{factor:.2E}",
        "FIRSTX": f"{grid[0]:.10g}",
        "LASTX": f"{grid[-1]:.10g}",
        "DELTAX": f"{step:.10g}",
        "MINY": f"{factor * ordinates.min():.6E}",
        "MAXY": f"{factor * ordinates.max():.6E}",
        "NPOINTS": str(len(grid)),
        "FIRSTY": f"{factor * ordinates[0]:.6E}",
        "XYDATA": "(X++(Y..Y))",
    }
    places = max(0, -math.floor(math.log10(step)))
    lines = [
        *(f"##{label}={value}" for label, value in opening.items()),
        *(line for text in (remark, *notes, *_fundamentals(spectrum)) for line in _comment(text)),
        *(f"##{label}={value}" for label, value in description.items()),
        *(
            " ".join([f"{grid[at]:.{places}f}", *map(str, ordinates[at : at + _VALUES_IN_A_ROW])])
            for at in range(0, len(grid), _VALUES_IN_A_ROW)
        ),
        "##END=",
    ]
    return "".join(f"{line}\r\n" for line in lines)


def _fundamentals(spectrum: StickSpectrum) -> list[str]:
    unit = spectrum.unit
    rows = [
        "; ".join(
            [f"ν{band.mode} at {bar_text(band.value, band.total_uncertainty, unit)}", *remarks(band, unit)]
        )
        for band in spectrum.bands
        if band.value is not None
    ]
    return [f"Fundamentals. {uncertainty_note(spectrum.bands)}", *rows] if rows else []


def _comment(text: str) -> list[str]:
    text = _ascii(text.replace("ν", "v").replace("±", "+/-"))
    return textwrap.wrap(text, _LINE_LENGTH, initial_indent="$$ ", subsequent_indent="$$ ")


def _even_grid(energies: list[float], width: float) -> tuple[Floats, float]:
    """The step has one digit, so that every row's place is written exactly."""
    low, high = max(0.0, min(energies) - _MARGIN * width), max(energies) + _MARGIN * width
    step = float(f"{max(width / _POINTS_IN_A_WIDTH, (high - low) / _MOST_POINTS):.1g}")
    return step * np.arange(math.floor(low / step), math.ceil(high / step) + 1), step


def _ascii(text: str) -> str:
    """`##` would begin a label and `$$` a comment. What ASCII lacks becomes a question mark."""
    letters = (each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    line = re.sub(r"[^ -~]", "?", " ".join("".join(letters).replace("−", "-").replace("–", "-").split()))
    return re.sub(r"([#$])\1+", r"\1", line)
