from dataclasses import replace

import pytest

from cpmsbii.analysis.comparison import Series, differing_settings, summary_table
from cpmsbii.analysis.errors import (
    accuracy,
    as_reference,
    error_bars,
    level_errors,
    mean_by_step,
    published_errors,
    step_changes,
    transition_bars,
    unmatched_in_range,
)
from cpmsbii.analysis.wording import amount, duration
from cpmsbii.engine.results import Fundamental
from cpmsbii.engine.settings import Settings
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.presets import load_preset
from tests.stored_runs import ABSOLUTE, JOB, RELATIVE, snapshot, step


def test_errors_follow_the_references_scale():
    assert level_errors(snapshot(), ABSOLUTE) == pytest.approx({0: 0.1, 1: 0.4, 2: -0.2})
    assert level_errors(snapshot(), RELATIVE) == pytest.approx({1: 0.3, 2: -0.3})
    assert (error_bars(snapshot(), ABSOLUTE)[1], error_bars(snapshot(), RELATIVE)[1]) == (0.5, 1.0)


def test_each_step_is_measured_from_its_own_ground_state():
    assert mean_by_step(snapshot(), ABSOLUTE) == pytest.approx([4.0, 0.7 / 3])
    assert mean_by_step(snapshot(), RELATIVE) == pytest.approx([4.5, 0.3])
    assert mean_by_step(snapshot(), None) == [5.0, 0.5]
    assert step_changes(snapshot()) == [{}, pytest.approx({0: -0.9, 1: -3.6, 2: -7.2})]


def test_a_step_that_lacks_levels_has_no_mean():
    run = snapshot(history=(step(2, (1250.0,), 5.0, 0.1), snapshot().history[-1]))
    assert mean_by_step(run, ABSOLUTE)[0] is None


def test_a_reference_that_matches_nothing_is_not_replaced_by_an_estimate():
    far = Reference("elsewhere", (90_000.0,))
    assert (accuracy(snapshot(), far), unmatched_in_range(snapshot(), far)) == (None, [0])
    assert unmatched_in_range(snapshot(), replace(ABSOLUTE, energies=(*ABSOLUTE.energies, 9e4))) == []


def test_the_papers_tables_have_their_known_mean_errors():
    preset = load_preset("acetonitrile")
    for rank, mean in {20: 0.93, 200: 0.31, 400: 0.15}.items():
        errors = published_errors(preset.published[rank], preset.reference)
        assert (len(errors), round(sum(map(abs, errors.values())) / 50, 2)) == (50, mean)


def test_comparison_tables():
    higher = (replace(snapshot().history[-1], rank=9),)
    runs = [
        Series("a", snapshot(), RELATIVE),
        Series("b", snapshot(settings=replace(JOB.settings, rank=9), history=higher), None),
    ]
    summary = summary_table(runs)
    assert list(summary["Mean error"]) == pytest.approx([0.3, 0.5])
    assert list(summary["Against"]) == ["measured", "its own error bars"]
    differences = differing_settings(runs, {"a": "dimer", "b": "dimer"})
    assert differences.to_dict("list") == {"Run": ["a", "b"], "Rank R": ["4", "9"]}


def test_numbers_in_words():
    assert [amount(value) for value in (0, 0.03, 9.97, 123.4, -2.34e-5, 1e-12)] == [
        "0",
        "0.030",
        "10",
        "123",
        "-2.3e-5",
        "1.0e-12",
    ]
    assert [duration(value) for value in (0.01, 2.34, 45, 150, 9000)] == [
        "0.1 s",
        "2.3 s",
        "45 s",
        "2.5 min",
        "2.5 h",
    ]


def test_the_lines_of_a_spectrum_are_not_paired_by_position():
    ground, _, top = snapshot().levels
    lines = snapshot(
        settings=Settings("bands"),
        levels=(ground, replace(top, index=1)),
        fundamentals=(Fundamental("1", ()),),
    )
    assert level_errors(lines, RELATIVE) == {1: pytest.approx(-0.3)}
    assert error_bars(lines, RELATIVE)[1] == 0.5 and not as_reference(lines, "lines").complete


def test_a_transition_has_its_own_bar_or_in_an_earlier_run_the_sum_of_two():
    earlier = snapshot()
    ground, first, *_ = earlier.levels
    assert transition_bars(earlier)[1] == ground.uncertainty + first.uncertainty
    own = replace(earlier, levels=(ground, replace(first, transition_uncertainty=0.07)))
    assert error_bars(own, Reference("observed", (0.0, 1.0), relative=True)) == {1: 0.07}
    assert error_bars(own)[1] == first.uncertainty
