import re
from dataclasses import replace

import pytest

from cpmsbii.analysis.caveats import reference_caveat, table_cautions
from cpmsbii.analysis.rounding import places_for, rounded_levels, with_bar
from cpmsbii.analysis.table import level_csv, level_table, table_csv
from cpmsbii.engine.results import Fundamental
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import ModelRecord
from cpmsbii.exports.latex import latex_table, latex_text
from cpmsbii.exports.method_paragraph import CITATION, method_paragraph
from cpmsbii.formats import SourceFile, read_force_field, read_reference
from cpmsbii.messages import Notice
from cpmsbii.problem.definition import Reference
from tests.conftest import ROOT
from tests.formats.miniatures import TABLE
from tests.stored_runs import JOB, RELATIVE, snapshot


def with_levels(**changes):
    return tuple(replace(level, **changes) for level in snapshot().levels)


@pytest.mark.parametrize(
    ("bar", "shown"),
    [
        (0.01234, "1234.568 ± 0.012"),
        (0.0996, "1234.57 ± 0.10"),
        (3.21, "1234.6 ± 3.2"),
        (321.0, "1235 ± 321"),
        (1e-30, "1234.5678 ± 0.0001"),
    ],
)
def test_a_number_is_rounded_to_two_digits_of_its_bar(bar, shown):
    assert with_bar(1234.5678, bar, places_for(bar, "cm⁻¹")) == shown


def test_the_solvers_bar_and_the_models_stay_apart_and_a_reference_is_not_padded():
    row = rounded_levels(snapshot(levels=with_levels(model_uncertainty=12.34)), RELATIVE).iloc[2]
    assert row.to_dict() == {
        "Level": "2",
        "Assignment": "ν2a",
        "Energy": "2749.80 ± 0.50",
        "Transition": "1499.7 ± 1.0",
        "Model uncertainty": "12",
        "Reference": "1500",
        "Difference": "-0.3",
    }


def test_a_lines_own_bar_is_that_of_its_transition():
    row = rounded_levels(snapshot(settings=Settings("bands"), fundamentals=(Fundamental("1", ()),))).iloc[2]
    assert (row["Energy"], row["Transition"]) == ("2749.8 ± 1.0", "1499.70 ± 0.50")


def test_levels_without_bars_are_rounded_to_their_last_change():
    table = rounded_levels(snapshot(levels=with_levels(uncertainty=None)))
    assert (list(table["Energy"]), len(table.columns)) == (["1250.10", "2250.4", "2749.8"], 4)


@pytest.mark.parametrize("unit", ["cm⁻¹", "dimensionless"])
def test_the_csv_gains_only_its_unit_and_still_reads_as_a_reference(unit):
    run = snapshot(unit=unit)
    head, *rows = table_csv(level_table(run, RELATIVE)).splitlines()
    text = level_csv(run, RELATIVE)
    assert text.splitlines() == [f"{head},unit", *(f"{row},{unit}" for row in rows)]
    assert read_reference(SourceFile("run.csv", text.encode())).energies == (1250.1, 2250.4, 2749.8)


def test_users_text_stays_text_in_latex():
    assert latex_text("\\input{x} 5% a_b & $c$\n\n#~^") == (
        r"\textbackslash{}input\{x\} 5\% a\_b \& \$c\$ \#\textasciitilde{}\textasciicircum{}"
    )
    assert latex_text("ν4 + 2ν11a in cm⁻¹") == r"$\nu_{4}$ + 2$\nu_{11a}$ in cm$^{-1}$"


@pytest.mark.parametrize(("repeats", "environment"), [(1, "tabular"), (20, "longtable")])
def test_the_latex_table_has_a_full_row_for_each_level(repeats, environment):
    run = snapshot(levels=with_levels(label="a & b", large_amplitude=True) * repeats)
    text = latex_table("50% dimer", run, None)
    rows = [line for line in text.splitlines() if line.startswith("$")]
    assert [len(re.findall(r"(?<!\\)&", row)) for row in rows] == [3] * 3 * repeats
    assert rf"\begin{{{environment}}}{{rlrr}}" in text and r"50\% dimer" in text and text.isascii()


def test_the_method_states_the_settings_the_surface_and_the_frozen_modes():
    notices = read_force_field([SourceFile("field.csv", TABLE.encode())], freeze=["2"]).warnings
    run = snapshot(
        settings=Settings(rank=4, blocks=2, shifts=(6,), inverses=1, transitions=(0, 1600)),
        levels=with_levels(model_uncertainty=3.0),
        model=ModelRecord("completed"),
    )
    text = method_paragraph(JOB.problem, run, "1.2", notices)
    for fact in (
        "cpmsbii 1.2",
        "completed surface",
        "Mode 2 was frozen",
        "6, 5 harmonic",
        "R = 4, B = 2 blocks",
    ):
        assert fact in text
    assert (
        "0 to 1600 above the ground state" in text
        and "is 0.50 cm⁻¹" in text
        and "potential, is 3.0 cm⁻¹" in text
    )
    plain = method_paragraph(JOB.problem, snapshot("cancelled"), "1.2", ())
    assert "as given" in plain and "No mode was frozen" in plain and "partial results" in plain


def test_the_method_is_what_the_run_did_and_not_what_was_asked():
    asked = replace(JOB.settings, rank=70, blocks=3, inverses=10, shifts=(9,))
    text = method_paragraph(JOB.problem, snapshot("cancelled", settings=asked), "1.2", ())
    assert "R = 4," in text and "B = 2 blocks, S = 3 shifts, P = 10" in text and "70" not in text
    first, later = (replace(step, rank=70) for step in snapshot().history)
    history = (replace(first, block=1, vectors=3), replace(later, block=2, vectors=4))
    run = snapshot("cancelled", settings=replace(asked, scheme="paper"), history=history)
    text = method_paragraph(JOB.problem, run, "1.2", ())
    assert "B = 2 blocks (the last unfinished), S = 3 shifts and P = 2 solves per vector in the first" in text
    assert "P = 10 in each later one" in text


def test_the_method_and_the_caption_say_that_constants_were_edited():
    notices = [Notice("edited", "The constants were edited.")]
    assert "The constants were edited." in method_paragraph(JOB.problem, snapshot(), "1.2", notices)
    assert table_cautions(snapshot(), True, notices) == ["The constants were edited."]


def test_an_adjusted_preset_is_named_with_its_parameters():
    assert replace(JOB, parameters={"coupling": 0.2}).named_problem.name == "Müller's dimer (coupling = 0.2)"


def test_the_citation_is_that_of_the_citation_file():
    paper = (ROOT / "CITATION.cff").read_text(encoding="utf-8").partition("preferred-citation:")[2]
    facts = re.findall(r"(?:title|family-names|name-suffix|doi): (.*)", paper)
    assert len(facts) >= 4 and all(fact in CITATION for fact in facts)


def test_errors_against_swapped_labels_carry_a_caveat():
    swapped = Reference("seen", (1001.0, 1499.0), ("ν2", "ν1"), relative=True)
    assert "labels and energies of seen disagree" in reference_caveat(snapshot(), swapped)
    assert reference_caveat(snapshot(), replace(swapped, labels=("ν1", "ν2"))) is None
