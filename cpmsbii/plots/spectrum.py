"""Sticks under a broadened trace, beside the harmonic and the measured spectrum."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from cpmsbii.analysis.band_wording import bar_text, marks, plain_places
from cpmsbii.analysis.bands import FundamentalBand
from cpmsbii.analysis.broadening import broadened, thinned
from cpmsbii.analysis.experiment import Experiment
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.analysis.wording import SECOND_ORDER_MARK, with_unit
from cpmsbii.arrays import Floats
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.engine.results import Line
from cpmsbii.plots.theme import (
    BLUE,
    FAINT,
    GREY,
    ORANGE,
    PALETTE,
    SYMBOLS,
    VERMILION,
    joined,
    new_layout,
    plot_text,
    short_name,
)

_HEIGHT = 360
_HEADROOM, _FOOTROOM = 1.22, 0.08  # for upright labels above, and the experiment's marks below
_MOST_LABELS, _LEAST_LABELLED = 16, 0.02  # the latter as a share of the tallest stick
_LEAST_PROMINENT = 0.005  # of the tallest stick; the heads of such lines would crowd the baseline
_LABEL_GAP = 0.024  # of the axis: an upright label's width in a figure of 600 pixels
_LETTER, _LONGEST_FLAT_LABEL = 0.03, 3  # a letter's length, as a share of the tallest peak
_MOST_MEASURED_POINTS = 6000
_DASHES = ("solid", "5px,2px", "2px,2px", "8px,2px,2px,2px", "12px,3px", "5px,5px", "2px,5px")
_SHOWN = {"marker": {"opacity": 1}}
_FILL = "rgba(31, 131, 196, 0.14)"


@dataclass(frozen=True)
class SpectrumLook:
    """`width` is the full width at half height. Without `overtones` the axis ends after the fundamentals.

    A `qualitative` spectrum says so in its legend, which a saved picture keeps.
    """

    width: float
    shape: str = "Lorentzian"
    descending: bool = True
    overtones: bool = False
    qualitative: bool = False


@dataclass(frozen=True, eq=False)
class MeasuredTrace:
    name: str
    wavenumbers: Floats
    absorbance: Floats
    peaks_only: bool = False


def spectrum_figure(
    spectrum: StickSpectrum,
    look: SpectrumLook,
    experiment: Experiment | None = None,
    measured: MeasuredTrace | None = None,
    selected: int | None = None,
) -> go.Figure:
    """The last trace takes the clicks: its point k is stick k."""
    sticks, span = spectrum.sticks, _span([spectrum], look)
    grid, trace = broadened(sticks, look.width, look.shape, _span([spectrum], look, whole=True))
    peak = float(trace[(span[0] <= grid) & (grid <= span[1])].max(initial=0.0))
    # The harmonic sticks count too, so that the axis stays nearly still while the lines move.
    top = max(peak, *(stick.height for stick in spectrum.harmonic)) or 1.0
    name = ("Computed" if spectrum.computed else "Harmonic") + " (qualitative)" * look.qualitative
    traces = [
        *_harmonic_ghosts(spectrum),
        _curve(name, grid, trace, {"color": BLUE, "width": 1.5}) | {"fill": "tozeroy", "fillcolor": _FILL},
        *_measured(measured, span, peak or top),
        *_stems(sticks),
        *_experiment_marks(experiment, top),
        _heads(sticks),
        _rings(spectrum, selected),
    ]
    height = "Intensity (km/mol)" if spectrum.with_intensities else "Weight of fundamentals"
    layout = _layout(spectrum.unit, height, span, look, top) | {
        "annotations": _labels(sticks, grid, trace, span, top),
        "hovermode": "x",
        "hoverdistance": 15,
        "dragmode": "zoom",
    }
    return go.Figure(traces, layout)


def compared_spectra(runs: Sequence[tuple[str, StickSpectrum, int]], look: SpectrumLook) -> go.Figure:
    """Each run with its name and the number of its colour. Weights and intensities share no scale."""
    spectra = [spectrum for _, spectrum, _ in runs]
    kinds, span = {spectrum.with_intensities for spectrum in spectra}, _span(spectra, look)
    traces, top = [], 0.0
    for name, spectrum, style in runs:
        grid, trace = broadened(spectrum.sticks, look.width, look.shape, _span(spectra, look, whole=True))
        trace /= (trace.max() or 1.0) if len(kinds) > 1 else 1.0
        top = max(top, float(trace.max()))
        bands = [band for band in spectrum.bands if band.value is not None]
        peaks = [band.value or 0.0 for band in bands]
        line = {"color": PALETTE[style], "width": 1.8, "dash": _DASHES[style]}
        traces += [
            _curve(short_name(name, 64), grid, trace, line) | {"legendgroup": str(style)},
            {
                "x": peaks,
                "y": np.interp(peaks, grid, trace).tolist(),
                "text": [plot_text(_band_place(band, spectrum.unit)) for band in bands],
                "mode": "markers",
                "marker": {"color": PALETTE[style], "symbol": SYMBOLS[style], "size": 8},
                "hovertemplate": f"%{{text}}<extra>{short_name(name)}</extra>",
                "legendgroup": str(style),
                "showlegend": False,
            },
        ]
    titles = {True: "Intensity (km/mol)", False: "Weight of fundamentals"}
    height = "Share of the tallest peak" if len(kinds) > 1 else titles[spectra[0].with_intensities]
    return go.Figure(traces, _layout(spectra[0].unit, height, span, look, (top or 1.0) * 1.08 / _HEADROOM))


def _span(
    spectra: Sequence[StickSpectrum], look: SpectrumLook, *, whole: bool = False
) -> tuple[float, float]:
    harmonic = [stick.energy for spectrum in spectra for stick in spectrum.harmonic]
    computed = [stick.energy for spectrum in spectra for stick in spectrum.computed]
    fundamentals = [band.energy for spectrum in spectra for band in spectrum.bands if band.energy]
    shown = harmonic + (computed if whole or look.overtones else fundamentals)
    margin = 0.07 * max(harmonic)
    return max(min(shown) - 1.5 * margin, 0.0), max(shown) + margin


def _layout(
    unit: str, height: str, span: tuple[float, float], look: SpectrumLook, top: float
) -> dict[str, Any]:
    axis = with_unit("Wavenumber" if unit == WAVENUMBERS else "Transition energy", unit)
    layout = new_layout("", axis, height, height=_HEIGHT)
    layout["xaxis"] |= {"range": span[::-1] if look.descending else span, "zeroline": False}
    layout["yaxis"] |= {"range": [-_FOOTROOM * top, _HEADROOM * top]}
    layout["legend"] |= {"traceorder": "normal"}
    return layout | {"showlegend": True}


def _curve(name: str, places: Floats, values: Floats, line: dict[str, Any]) -> dict[str, Any]:
    return {"name": name, "x": places, "y": values, "mode": "lines", "line": line, "hoverinfo": "skip"}


def _upright(sticks: Sequence[Line]) -> dict[str, Any]:
    return joined([(stick.energy, 0.0), (stick.energy, stick.height)] for stick in sticks)


def _harmonic_ghosts(spectrum: StickSpectrum) -> list[dict[str, Any]]:
    if not spectrum.computed:
        return []
    style = {"color": GREY if spectrum.with_intensities else FAINT, "width": 1.2, "dash": "3px,3px"}
    return [_upright(spectrum.harmonic) | {"name": "Harmonic", "line": style, "legendrank": 1001}]


def _stems(sticks: Sequence[Line]) -> list[dict[str, Any]]:
    """Each kind of marked line gets an entry in the legend, which shows its head."""
    traces = [_upright(sticks) | {"line": {"color": BLUE, "width": 2}, "showlegend": False, "name": "Sticks"}]
    for name, symbol, present in (
        ("Estimated", "circle-open", any(stick.estimated for stick in sticks)),
        ("Large amplitude", "diamond", any(_shape(stick) == "diamond" for stick in sticks)),
        (f"Second order {SECOND_ORDER_MARK}", "square", any(_shape(stick) == "square" for stick in sticks)),
    ):
        if present:
            marker = {"color": BLUE, "symbol": symbol, "size": 8}
            traces.append({"name": name, "x": [None], "y": [None], "mode": "markers", "marker": marker})
    return traces


def _shape(stick: Line) -> str:
    return "square" if stick.method == "second-order" else "diamond" if stick.large_amplitude else "circle"


def _tips(sticks: Sequence[Line]) -> dict[str, Any]:
    places, heights = [stick.energy for stick in sticks], [stick.height for stick in sticks]
    return {"x": places, "y": heights, "mode": "markers", "showlegend": False}


def _heads(sticks: Sequence[Line]) -> dict[str, Any]:
    faint = _LEAST_PROMINENT * max(stick.height for stick in sticks)
    symbols = [_shape(stick) + "-open" * stick.estimated for stick in sticks]
    sizes = [
        4 if stick.height < faint and symbol != "square" else 5 if symbol == "circle" else 8
        for stick, symbol in zip(sticks, symbols, strict=True)
    ]
    marker = {"symbol": symbols, "size": sizes, "color": BLUE, "opacity": 1, "line": {"width": 0}}
    return _tips(sticks) | {"name": "Heads", "marker": marker, "hoverinfo": "skip", "unselected": _SHOWN}


def _rings(spectrum: StickSpectrum, selected: int | None) -> dict[str, Any]:
    """Invisible, but for the one around the selected stick's head."""
    return _tips(spectrum.sticks) | {
        "name": "Bands",
        "text": [_hover(stick, spectrum) for stick in spectrum.sticks],
        "hovertemplate": "%{text}<extra></extra>",
        "marker": {
            "symbol": "circle-open",
            "size": 13,
            "color": VERMILION,
            "opacity": 0,
            "line": {"width": 2},
        },
        "selectedpoints": [] if selected is None else [selected],
        "selected": _SHOWN,
        "unselected": {"marker": {"opacity": 0}},
    }


def stick_place(stick: Line, spectrum: StickSpectrum) -> str:
    if not spectrum.computed:
        return f"{stick.energy:.{plain_places(spectrum.unit)}f}"
    return bar_text(stick.energy, stick.total_uncertainty, spectrum.unit)


def stick_name(stick: Line) -> str:
    return stick.label + marks(stick) + " (estimated)" * stick.estimated


def _hover(stick: Line, spectrum: StickSpectrum) -> str:
    height = f"{stick.height:.2f} km/mol" if spectrum.with_intensities else f"weight {stick.height:.2f}"
    rows = [stick_name(stick), stick_place(stick, spectrum), height]
    rows += ["second order"] * (stick.method == "second-order")
    rows += [f"part of {_band_place(band, spectrum.unit)}" for band in spectrum.split_bands_of(stick)]
    return "<br>".join(map(plot_text, rows))


def _band_place(band: FundamentalBand, unit: str) -> str:
    place = bar_text(band.value or 0.0, band.total_uncertainty, unit)
    return f"ν{band.mode}{marks(band)}{', centred' * band.split} at {place}"


def _labels(
    sticks: Sequence[Line], grid: Floats, trace: Floats, span: tuple[float, float], top: float
) -> list[dict[str, Any]]:
    """The strongest first, each above its peak or just beside it; none where both places are taken."""
    inside = sorted(
        (each for each in sticks if span[0] <= each.energy <= span[1]), key=lambda each: -each.height
    )
    gap = _LABEL_GAP * (span[1] - span[0])
    labels: list[dict[str, Any]] = []
    boxes: list[tuple[float, float, float]] = []
    for stick in inside:
        if len(labels) == _MOST_LABELS or stick.height <= _LEAST_LABELLED * inside[0].height:
            break
        upright, foot = len(stick.label) > _LONGEST_FLAT_LABEL, float(np.interp(stick.energy, grid, trace))
        head = foot + top * _LETTER * (len(stick.label) if upright else 3)
        # A label beside a labelled peak's twin would seem to name a band that is not there.
        twin = any(abs(stick.energy - place) < gap / 4 for place, _, _ in boxes)
        for place in () if twin else (stick.energy, stick.energy - gap / 2, stick.energy + gap / 2):
            covered = trace[np.abs(grid - place) < gap / 2].max(initial=0.0) > foot + top * _LETTER
            if not covered and all(
                abs(place - x) > gap or foot > high or head < low for x, low, high in boxes
            ):
                boxes.append((place, foot, head))
                labels.append(
                    {"x": place, "y": foot, "text": plot_text(stick.label), "textangle": -90 * upright}
                )
                break
    return [
        label | {"yanchor": "bottom", "yshift": 6, "showarrow": False, "font": {"size": 13}}
        for label in labels
    ]


def _experiment_marks(experiment: Experiment | None, top: float) -> list[dict[str, Any]]:
    if not (experiment and experiment.values):
        return []
    return [
        {
            "name": "Experiment",
            "x": [value for _, value in experiment.values],
            "y": [-_FOOTROOM * top / 2] * len(experiment.values),
            "mode": "markers",
            "marker": {"color": ORANGE, "symbol": "triangle-up", "size": 9},
            "hoverinfo": "skip",
            "unselected": _SHOWN,
        }
    ]


def _measured(measured: MeasuredTrace | None, span: tuple[float, float], peak: float) -> list[dict[str, Any]]:
    if measured is None:
        return []
    places, values = measured.wavenumbers, measured.absorbance
    tallest = values[(span[0] <= places) & (places <= span[1])].max(initial=0.0) or values.max()
    places, values = thinned(places, values * (peak / tallest if tallest > 0 else 1.0), _MOST_MEASURED_POINTS)
    name = f"{short_name(measured.name, 24)} (measured, scaled)"
    curve = _curve(name, places, values, {"color": ORANGE, "width": 2 if measured.peaks_only else 1.2})
    if measured.peaks_only:
        curve |= joined([(x, 0.0), (x, y)] for x, y in zip(places.tolist(), values.tolist(), strict=True))
    return [curve]
