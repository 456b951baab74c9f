"""An isotopologue's shifts, against the exact levels of both molecules."""

import io
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cpmsbii.analysis.comparison import Series, model_warning
from cpmsbii.analysis.isotope_shifts import band_shifts, printed_shifts, shifts_csv, substitutions
from cpmsbii.analysis.sticks import stick_spectrum
from cpmsbii.exports.latex import shifts_latex
from cpmsbii.lessons.water import exact_levels
from cpmsbii.messages import Notice
from tests.isotopologues import solved


def compared(*results):
    runs = [
        Series(str(at), last, None, at, context.warnings) for at, (last, _, context) in enumerate(results)
    ]
    fields = {str(at): job.problem.force_field for at, (_, job, _) in enumerate(results)}
    spectra = {run.name: stick_spectrum(run.snapshot, fields[run.name]) for run in runs}
    return substitutions(runs, fields, spectra), model_warning(runs, fields)


@pytest.mark.parametrize("surface", ["curvilinear", "completed"])
@pytest.mark.parametrize(
    ("parent", "isotopes", "heavy"), [("h2o", "H=D", "d2o"), ("h2o", "2=D", "hdo"), ("h2cs", "H=D", "d2cs")]
)
def test_the_bar_covers_the_exact_shift_and_is_below_that_of_two_unrelated_bands(
    parent, isotopes, heavy, surface
):
    (found,), warning = compared(solved(parent, "", surface), solved(parent, isotopes, surface))
    assert warning is None and len(found.shifts) == len(
        solved(parent, "", surface)[1].problem.force_field.mode_names
    )
    numbers = np.argsort(np.argsort([each.band.harmonic for each in found.shifts])) + 1  # the files' order
    for each, number in zip(found.shifts, numbers, strict=True):
        exact = exact_levels(heavy)[f"ν{number}"] - exact_levels(parent)[f"ν{each.parent.mode}"]
        unrelated = math.hypot(each.parent.total_uncertainty, each.band.total_uncertainty)
        assert abs(each.shift - exact) < each.uncertainty < unrelated


def test_the_parent_is_found_in_any_order_and_an_isotopologue_may_stand_in():
    water, half, heavy = (solved("h2o", isotopes, "curvilinear") for isotopes in ("", "2=D", "H=D"))
    assert [(each.parent, each.name) for each in compared(heavy, water, half)[0]] == [("1", "0"), ("1", "2")]
    assert [(each.parent, each.name) for each in compared(half, heavy)[0]] == [("0", "1")]
    assert compared(heavy, heavy)[0] == ()


def test_likeness_tells_kept_modes_from_mixed_ones():
    found, _ = compared(*(solved("h2o", isotopes, "curvilinear") for isotopes in ("", "2=D", "H=D")))
    assert found[0].likeness == pytest.approx((1, 0.5, 0.5), abs=0.07)  # a lone bond is half of each stretch
    assert min(found[1].likeness) > 0.98
    (linear,), _ = compared(*(solved("hcn", isotopes, "curvilinear") for isotopes in ("", "C=13C")))
    assert min(linear.likeness) > 0.98


def test_another_potential_is_no_parent():
    (last, job, context), heavy = solved("h2o", "", "curvilinear"), solved("h2o", "H=D", "curvilinear")
    field = job.problem.force_field
    longer = replace(field.geometry, positions=tuple(map(tuple, 1.001 * np.array(field.geometry.positions))))
    others = [
        (
            last,
            replace(job, problem=replace(job.problem, force_field=replace(field, geometry=longer))),
            context,
        )
    ]
    others += [(last, job, replace(context, warnings=(Notice(code, ""),))) for code in ("edited", "hybrid")]
    for other in others:
        found, warning = compared(other, heavy)
        assert not found and "another force field" in warning


def test_nothing_cancels_between_two_models_or_for_a_split_band():
    (found,), warning = compared(solved("h2o", "", "curvilinear"), solved("h2o", "H=D", "completed"))
    assert "completed" in warning and "another force field" not in warning
    each = found.shifts[1]
    (split,) = band_shifts([each.parent], [replace(each.band, split=True)], same_model=True)
    whole = math.hypot(each.parent.total_uncertainty, each.band.total_uncertainty)
    assert [each.uncertainty, split.uncertainty] == pytest.approx([whole] * 2, abs=0.01)


def test_the_table_is_rounded_to_its_bars_and_the_files_carry_their_notes():
    (found,), _ = compared(solved("h2o", "", "curvilinear"), solved("h2o", "2=D", "curvilinear"))
    row = printed_shifts(found).iloc[1]
    assert list(row[["Symmetry", "Parent", "Shift", "Ratio"]]) == ["A1 → A'", "3655", "-934 ± 5", "1.3431"]
    table = pd.read_csv(io.StringIO(shifts_csv([found], "Qualitative.")))
    assert table["ratio"].to_numpy() == pytest.approx(table["parent_value"] / table["value"])
    assert set(table["notes"]) == {"Qualitative."}
    latex = shifts_latex(found, ["Qualitative."])
    assert r"$-934 \pm 5$" in latex and "Qualitative." in latex and latex.isascii()
