from dataclasses import replace

import numpy as np
import pytest

from cpmsbii.analysis.sticks import stick_spectrum
from cpmsbii.engine.results import Line
from cpmsbii.plots.spectrum import MeasuredTrace, SpectrumLook, compared_spectra, spectrum_figure
from tests.stored_spectra import FIELD, spectrum_snapshot, split_snapshot

SPECTRUM, LOOK = stick_spectrum(spectrum_snapshot(), FIELD), SpectrumLook(10.0)


def test_doubtful_lines_are_marked_by_shape_and_named_in_the_legend():
    figure = spectrum_figure(SPECTRUM, LOOK)
    assert figure.data[-2].marker.symbol == ("diamond", "circle", "circle", "circle-open")
    assert {"Estimated", "Large amplitude", "Harmonic"} <= {trace.name for trace in figure.data}


def test_second_order_has_a_shape_and_a_split_bands_lines_name_its_centre():
    figure = spectrum_figure(stick_spectrum(split_snapshot(), FIELD), LOOK)
    assert figure.data[-2].marker.symbol == ("square", "circle", "circle", "square")
    assert "Second order †" in {trace.name for trace in figure.data}
    assert figure.data[-1].text[1].endswith("part of ν2, centred at 1993 ± 5")


def test_the_axis_runs_either_way_and_reaches_the_overtones_on_request():
    high, low = spectrum_figure(SPECTRUM, LOOK).layout.xaxis.range
    assert low < 990 and 3000 < high < 4010
    assert (
        spectrum_figure(SPECTRUM, SpectrumLook(10.0, descending=False, overtones=True)).layout.xaxis.range[1]
        > 4010
    )


def test_strong_bands_are_labelled_once_and_weak_ones_not():
    heights = {(1500.0, "ν1"): 1.0, (1500.1, "ν2"): 0.9, (1530.0, "ν3"): 0.8, (2500.0, "ν4"): 0.01}
    sticks = tuple(Line(energy, 0.0, label, weight=height) for (energy, label), height in heights.items())
    labels = spectrum_figure(replace(SPECTRUM, computed=sticks), LOOK).layout.annotations
    assert [label.text for label in labels] == ["ν1", "ν3"]


def test_a_measured_spectrum_is_scaled_by_what_is_in_sight_and_its_name_stays_text():
    measured = MeasuredTrace("<b>gas", np.array([900.0, 1000.0, 9000.0]), np.array([0.01, 0.02, 5.0]))
    (drawn,) = (each for each in spectrum_figure(SPECTRUM, LOOK, None, measured).data if "gas" in each.name)
    assert drawn.name.startswith("&lt;b&gt;") and drawn.y[1] == pytest.approx(1.0, rel=1e-3)


def test_a_table_of_peaks_is_drawn_as_sticks():
    measured = MeasuredTrace("gas", np.array([900.0, 1000.0]), np.array([0.5, 0.5]), peaks_only=True)
    (drawn,) = (each for each in spectrum_figure(SPECTRUM, LOOK, None, measured).data if "gas" in each.name)
    assert list(drawn.x[:5]) == [900, 900, None, 1000, 1000] and drawn.y[0] == drawn.y[3] == 0


def test_weights_and_intensities_are_compared_on_a_scale_of_their_own():
    bright = replace(SPECTRUM, with_intensities=True, computed=(Line(1000.0, 0.0, "ν1", intensity=80.0),))
    first, _, second, _ = compared_spectra([("a", SPECTRUM, 0), ("b", bright, 1)], LOOK).data
    assert max(first.y) == max(second.y) == 1.0 and first.line.dash != second.line.dash
