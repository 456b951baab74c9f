"""Sticks, their trace, measured values, and the tables made of them."""

import io
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cpmsbii
from cpmsbii.analysis.band_table import band_csv, band_details, line_csv, printed_bands, side_by_side
from cpmsbii.analysis.broadening import LINE_SHAPES, broadened, thinned
from cpmsbii.analysis.errors import accuracy
from cpmsbii.analysis.experiment import TYPED, Experiment, experiment_of, mean_differences
from cpmsbii.analysis.sticks import before_any_line, stick_spectrum
from cpmsbii.engine.results import Line
from cpmsbii.engine.settings import Settings
from cpmsbii.exports.jcamp import broadened_jcamp
from cpmsbii.exports.latex import band_latex
from cpmsbii.exports.method_paragraph import method_paragraph
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.force_field import ForceField
from tests.stored_spectra import FIELD, MEASURED, spectrum_snapshot, split_snapshot

SNAPSHOT = spectrum_snapshot()
SPECTRUM = stick_spectrum(SNAPSHOT, FIELD)
EXPERIMENT = experiment_of([MEASURED], SPECTRUM.bands)


def test_without_dipoles_a_stick_is_as_tall_as_its_share_of_the_fundamentals():
    assert not SPECTRUM.with_intensities
    assert [stick.height for stick in SPECTRUM.computed] == [1.0, 0.3, 0.7, 0.0]


@pytest.mark.parametrize("shape", LINE_SHAPES)
@pytest.mark.parametrize("width", [1.0, 100.0])
def test_a_lone_line_has_its_sticks_height_and_the_width_asked_for(shape, width):
    grid, trace = broadened([Line(1234.5, 0.0, "ν1", intensity=7.0)], width, shape, (0.0, 4000.0))
    assert trace.max() == pytest.approx(7.0)
    assert np.interp(1234.5 + width / 2, grid, trace) == pytest.approx(3.5, rel=0.02)


def test_thinning_keeps_a_peak_of_one_point():
    values = np.zeros(100_000)
    values[54_321] = 1.0
    places, kept = thinned(np.arange(100_000.0), values, 500)
    assert len(kept) <= 500 and places[kept.argmax()] == 54_321


def test_the_table_rounds_to_the_total_and_keeps_its_parts():
    table, details = (
        printed_bands(SPECTRUM, EXPERIMENT).to_dict("list"),
        band_details(SPECTRUM).to_dict("list"),
    )
    assert table["Mode"] == ["ν1 ◆", "ν2", "ν3"]
    assert table["Computed"] == ["990.0 ± 0.5", "2020 ± 12", "not computed"]
    assert (details["Solver ±"], details["Model ±"]) == (["0.01", "1.3"], ["0.5", "12"])
    assert table["Difference"] == ["+2.0", "-5", ""]
    assert table["Remarks"] == ["", "2ν1 at 1960 (30%)", ""]


def test_a_split_band_leads_with_its_centre_everywhere():
    run = split_snapshot()
    spectrum = stick_spectrum(run, FIELD)
    table = printed_bands(spectrum, EXPERIMENT).to_dict("list")
    assert table["Mode"] == ["ν1 †", "ν2", "ν3 †"] and table["Difference"][1] == "-32"
    assert (table["Computed"][1], table["Remarks"][1]) == ("1993 ± 5", "centre of 2020 (55%); 1960 (45%)")
    assert list(side_by_side([spectrum], EXPERIMENT)["Run 1"][:2]) == ["990 ± 40 †", "1993 ± 5 (centre)"]
    row = pd.read_csv(io.StringIO(band_csv(spectrum, run.model, EXPERIMENT))).iloc[1]
    assert list(row[["value", "total_uncertainty", "energy", "uncertainty"]]) == [1993.2, 5.0, 2020.0, 9.0]
    assert row["value_difference"] == pytest.approx(-31.8) == -accuracy(run, MEASURED).largest
    assert accuracy(run, None).mean == 17.0
    assert "$$ v2 at 1993 +/- 5; centre" in broadened_jcamp("toy", spectrum, 10.0, "Gaussian")
    assert r"$1993 \pm 5$ & $3$ & $4$" in band_latex("toy", spectrum, run.model, EXPERIMENT, details=True)


def test_the_method_is_true_of_a_curvilinear_spectrum():
    text = method_paragraph(Problem(FIELD), split_snapshot(), "1.2", ())
    facts = (
        "curvilinear",
        "group Cs",
        "ν1 was set aside",
        "ν3 was taken from VPT2",
        "most of ν2",
        "is 17 cm⁻¹",
    )
    assert all(fact in text for fact in facts) and "completed" not in text and "as given" not in text
    assert "earlier version" not in text and "earlier version" in method_paragraph(
        Problem(FIELD), SNAPSHOT, "1", ()
    )


def test_a_band_outside_the_asked_range_is_no_failure():
    *_, snapshot = cpmsbii.solve(
        Problem(FIELD), Settings("bands", "quick", transitions=(1500.0, 2500.0)), workers=1
    )
    ranged = stick_spectrum(snapshot, FIELD)
    first, second, third = printed_bands(ranged, EXPERIMENT)["Computed"]
    assert first == third == "outside the range" and "±" in second
    assert "& outside the range &" in band_latex("toy", ranged, SNAPSHOT.model, EXPERIMENT)
    compared = side_by_side([SPECTRUM, ranged], EXPERIMENT)
    assert (compared["Run 1"][2], compared["Run 2"][2]) == ("not computed", "outside the range")


def test_a_partner_does_not_pass_for_a_band_that_the_range_cuts_off():
    settings = Settings("bands", "quick", transitions=(1500.0, 2005.0))
    *_, snapshot = cpmsbii.solve(Problem(FIELD), settings, workers=1)
    spectrum = stick_spectrum(snapshot, FIELD)
    assert [stick.label for stick in spectrum.computed] == ["2ν1"]
    assert printed_bands(spectrum, EXPERIMENT)["Computed"][1] == "outside the range"


@pytest.mark.parametrize(
    ("lost", "cell"), [("ν3", "not computed"), ("ν1, ν3", "not computed"), ("2ν3, ν31", "outside the range")]
)
def test_a_failure_within_a_range_stays_one_in_a_run_stored_as_levels(lost, cell):
    settings = replace(SNAPSHOT.settings, transitions=(0.0, 2900.0))
    warnings = (Notice("missing-bands", f"Not computed: {lost}. Its vector slid to other states."),)
    spectrum = stick_spectrum(replace(SNAPSHOT, settings=settings, warnings=warnings, spectrum=None), FIELD)
    assert printed_bands(spectrum, EXPERIMENT)["Computed"][2] == cell


def test_methods_are_judged_on_the_same_fundamentals():
    count, means = mean_differences(SPECTRUM.bands, EXPERIMENT.edited({"3": 2900.0}))
    assert (count, means["computed"], means["harmonic"]) == (2, 3.5, 13.5)


def test_values_go_by_label_then_by_nearness_and_the_rest_is_kept():
    given = Reference("seen", (985.0, 1950.0, 2015.0, 2040.0), ("ν1 (A1)", "2ν1", "", ""), relative=True)
    experiment = experiment_of([given], SPECTRUM.bands)
    assert dict(experiment.values) == {"1": 985.0, "2": 2015.0}
    assert experiment.unplaced == (("2ν1", 1950.0), ("", 2040.0))
    assert experiment_of([experiment.as_reference()], SPECTRUM.bands) == experiment


def test_one_value_serves_both_components_of_a_degenerate_mode():
    field = ForceField((700.0, 700.0), mode_names=("2a", "2b"))
    bands = stick_spectrum(before_any_line(field, Settings()), field).bands
    experiment = experiment_of([Reference("seen", (667.0,), ("ν2",), relative=True)], bands)
    assert dict(experiment.values) == {"2a": 667.0, "2b": 667.0}


def test_edited_values_no_longer_pass_for_their_sources():
    assert EXPERIMENT.edited({"1": 988.0}) is EXPERIMENT
    twice = EXPERIMENT.edited({"1": 987.0}).edited({"2": None})
    assert (twice.source, twice.values) == ("a paper, edited", (("1", 987.0),))
    assert Experiment(TYPED).edited({"1": 5.0}).source == TYPED


@pytest.mark.parametrize("value", [0.0, -3.0, math.inf, math.nan])
def test_an_impossible_value_is_refused(value):
    with pytest.raises(InputError, match="ν2 must be a positive number"):
        EXPERIMENT.edited({"2": value})


def test_csv_holds_every_digit_the_model_and_which_lines_are_estimated():
    bands = pd.read_csv(io.StringIO(band_csv(SPECTRUM, SNAPSHOT.model, EXPERIMENT)))
    assert list(bands["difference"][:2]) == [2.0, -5.0] and bands["uncertainty"][0] == 0.004
    assert set(bands["surface"]) == {"completed"}
    assert list(pd.read_csv(io.StringIO(line_csv(SNAPSHOT)))["estimated"]) == [False, False, False, True]


def test_users_text_stays_text_in_the_exports():
    spectrum = replace(SPECTRUM, bands=(replace(SPECTRUM.bands[0], symmetry=r"=\x$"), *SPECTRUM.bands[1:]))
    latex = band_latex(r"\input{x}", spectrum, SNAPSHOT.model, replace(EXPERIMENT, source="50% & more"))
    assert r"\input" not in latex and r"50\% \& more" in latex and r"=\textbackslash{}x\$" in latex
    assert r"$2020 \pm 12$" in latex and "& not computed &" in latex and r"(30\%)" in latex
    assert r"'=\x$" in band_csv(spectrum, SNAPSHOT.model, EXPERIMENT)


def test_a_long_table_keeps_its_small_type_to_itself():
    latex = band_latex("toy", replace(SPECTRUM, bands=SPECTRUM.bands * 20), SNAPSHOT.model, EXPERIMENT)
    assert r"{\footnotesize" in latex and latex.endswith("\\end{longtable}}\n")
    assert latex.count("{") == latex.count("}")


def test_a_spectrums_own_accuracy_is_that_of_its_fundamentals():
    found = accuracy(SNAPSHOT, None)
    assert (found.count, found.largest) == (2, math.hypot(1.26, 12.0))
