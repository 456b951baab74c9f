from dataclasses import replace

import pytest

from cpmsbii.analysis.prediction import fit_trend
from cpmsbii.analysis.sweep import Outcome, best_trade_offs, outcomes, parse_values, sweep_settings
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import ModelRecord
from cpmsbii.messages import InputError, Notice
from tests.stored_runs import ABSOLUTE, JOB, snapshot


def result(rank, error, seconds=1.0, sound=True, modes=12, **others):
    settings = Settings(rank=rank, **others)
    last = replace(snapshot(settings=settings, seconds=seconds), basis=(6,) * modes)
    return settings, Outcome((rank,), last, error, sound)


def with_changes(results, **changes):
    return [(asked, replace(each, snapshot=replace(each.snapshot, **changes))) for asked, each in results]


def test_values_are_read_as_people_type_them():
    assert parse_values("rank", "20;5,  10 5.0") == (5, 10, 20)
    for text in ("2.5", "nan", "ten", ""):
        with pytest.raises(InputError, match="Rank R"):
            parse_values("rank", text)


def test_a_sweep_changes_only_what_is_swept():
    base = Settings("paper", levels=5, window=(1, 9), shifts=(20, 10), seed=3)
    points = sweep_settings(base, (1, 9), {"shifts": (30, 40), "window": (8.5,)})
    assert points == {(count, 8.5): replace(base, shifts=(count, 10), window=(1, 8.5)) for count in (30, 40)}
    assert sweep_settings(Settings(levels=5), (1, 9), {"window": (7,)}) == {(7,): Settings(window=(1, 7))}
    with pytest.raises(InputError, match="81 runs"):
        sweep_settings(base, (1, 9), dict.fromkeys(("rank", "blocks"), tuple(range(1, 10))))


def test_errors_are_averaged_over_shared_levels_and_a_lost_level_is_flagged():
    lost = snapshot(levels=snapshot().levels[:1], warnings=(Notice("missing-levels", "…"),))
    whole, narrow, broken = outcomes(
        {(1,): snapshot(), (2,): snapshot(levels=snapshot().levels[:2]), (3,): lost}, ABSOLUTE
    )
    assert (whole.error, narrow.error, broken.sound) == (pytest.approx(0.25), pytest.approx(0.25), False)


def test_best_trade_offs_are_those_that_nothing_beats():
    results = [
        result(1, 5, 1),
        result(2, 6, 2),
        result(3, 2, 3),
        result(4, 0.1, 0.5, sound=False),
        result(5, 2, 4),
    ]
    assert [outcome.values for outcome in best_trade_offs([outcome for _, outcome in results])] == [
        (1,),
        (3,),
    ]


def test_runs_that_save_little_time_or_buy_little_accuracy_are_no_trade_offs():
    ladder = [result(6, 0.3, 0.36), result(12, 0.1, 0.42), result(18, 0.035, 0.7), result(24, 0.02, 0.9)]
    results = [outcome for _, outcome in (*ladder, result(96, 0.019, 9.0))]
    assert [outcome.values for outcome in best_trade_offs(results)] == [(12,), (24,)]
    instant = [outcome for _, outcome in (result(2, 0.5, 0.02), result(4, 0.1, 0.06))]
    assert best_trade_offs(instant) == instant[1:]


def test_a_window_from_the_ground_state_is_swept_on_that_scale():
    points = sweep_settings(Settings(transitions=(100, 2600)), (1900, 4400), {"window": (2000,)})
    assert points == {(2000,): Settings(transitions=(100, 2000))}


def test_the_predicted_range_widens_with_the_reach_and_is_narrower_for_error_bars():
    planted = [result(rank, 100 / rank) for rank in (50, 100, 200)]
    measured, estimated = fit_trend(planted, ABSOLUTE), fit_trend(planted, None)
    assert measured.error_range(200) == pytest.approx((0.25, 1.0))
    assert measured.error_range(800) == pytest.approx((0.125 / 4, 0.125 * 4))
    assert estimated.error_range(800) == pytest.approx((0.125 / 2.5, 0.125 * 2.5))


def test_a_planted_power_law_is_recovered_among_other_runs():
    planted = [result(rank, 100 / rank, inverses=8) for rank in (50, 100, 200)]
    trend = fit_trend([result(400, 3.0, inverses=2), *planted], None)
    assert (trend.slope, trend.settings.inverses) == (pytest.approx(1), 8)
    assert (trend.rank_for(100 / 799.5), trend.rank_for(1.5), trend.error_at(500)) == (
        800,
        100,
        pytest.approx(0.2),
    )
    with pytest.raises(InputError, match="above the limit"):
        trend.rank_for(1e-3)
    for unreachable in (1e-9, 0.0):
        with pytest.raises(InputError, match="rounding errors"):
            trend.rank_for(unreachable)


@pytest.mark.parametrize(
    ("measured", "real"),
    [
        ({4: 8.4e-3, 6: 2.4e-3, 8: 1.6e-3, 10: 3.2e-4}, 5.3e-5),
        ({4: 0.59, 6: 0.42, 8: 0.34, 10: 0.25}, 0.029),
    ],
    ids=["steep, as the oscillators' errors", "gentle, as acetonitrile's bars"],
)
def test_the_slope_at_low_rank_is_not_expected_to_last(measured, real):
    trend = fit_trend([result(rank, error) for rank, error in measured.items()], None)
    assert 0.5 < trend.error_at(40) / real < 2


@pytest.mark.parametrize(
    "errors",
    [{5: 1.02, 10: 1.01, 20: 1.005}, {4: 2.5e-3, 7: 7.0e-5, 11: 6.4e-5, 14: 6.4e-5}, {4: 9, 8: 1, 16: 2}],
    ids=["throughout", "after a steep fall", "rising again"],
)
def test_a_plateau_is_not_extrapolated(errors):
    trend, last = fit_trend([result(*each) for each in errors.items()], None), errors[max(errors)]
    with pytest.raises(InputError, match=f"no longer falls.* at R = {max(errors)}"):
        trend.rank_for(last / 2)
    assert trend.rank_for(last) in errors


def test_two_close_ranks_make_no_plateau():
    assert fit_trend([result(10, 4.0), result(20, 1.0), result(21, 1.1)], None).rank_for(0.5) > 21


def test_a_floor_that_is_known_beforehand_is_named():
    falling = [result(10, 0.4), result(20, 0.1)]
    rounded = replace(ABSOLUTE, energies=(1250.1, 2250.0, 2750.3))
    warned = with_changes(falling, warnings=(Notice("floor", "The basis cannot grow."),))
    completed = with_changes(falling, model=ModelRecord("completed"))
    cramped = with_changes(falling, warnings=(Notice("basis", "The basis is too small."),))
    floppy = with_changes(falling, levels=[replace(each, large_amplitude=True) for each in snapshot().levels])
    for trend, wanted, cause in (
        (fit_trend(cramped, None, replace(JOB.problem, basis=None)), 0.09, "too small"),
        (fit_trend(floppy, None), 0.09, "Freeze"),
        (fit_trend(falling, rounded), 0.04, "rounded to 0.1"),
        (fit_trend(warned, None), 0.09, "cannot grow"),
        (fit_trend(falling, ABSOLUTE, yardstick=snapshot()), 0.09, "yardstick"),
        (fit_trend(completed, None, replace(JOB.problem, basis=None)), 0.002, "larger Basis"),
    ):
        with pytest.raises(InputError, match=cause):
            trend.rank_for(wanted)
    for with_given_basis in (completed, cramped):
        assert fit_trend(with_given_basis, None, JOB.problem).rank_for(0.002) > 20


def test_a_lone_adaptive_run_offers_its_ladder():
    assert fit_trend([result(4, 0.5)], None).errors == {2: 5.0, 4: 0.5}


def test_a_prediction_stays_on_the_surface_that_its_runs_turned_to():
    turned = with_changes([result(10, 2.0), result(20, 1.0)], model=ModelRecord("completed"))
    trend = fit_trend([result(5, 3.0), *turned], None)
    assert (list(trend.errors), trend.settings.complete) == ([10, 20], "yes")
