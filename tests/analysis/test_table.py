import csv
import io
from dataclasses import replace

import pandas as pd
import pytest

from cpmsbii.analysis.table import level_table, table_csv
from cpmsbii.engine.snapshot import ModelRecord
from tests.stored_runs import RELATIVE, snapshot


def test_the_csv_holds_every_digit_and_leaves_unmatched_cells_empty():
    ground, _, top = csv.DictReader(io.StringIO(table_csv(level_table(snapshot(), RELATIVE))))
    assert (ground["error"], top["label"], float(top["energy"])) == ("", "ν2a", 2749.8)
    assert [float(top[name]) for name in ("transition", "reference_transition", "error")] == pytest.approx(
        [1499.7, 1500, -0.3]
    )


@pytest.mark.parametrize("name", ["=1+1", "+1", "-x", "@A1", " =1", "\t1"])
def test_text_is_never_a_formula_and_numbers_stay_numbers(name):
    rows = list(csv.reader(io.StringIO(table_csv(pd.DataFrame({"run": [name], "error": [-0.5]})))))
    assert rows[1] == [f"'{name}", "-0.5"]


def test_the_models_columns_follow_the_others_and_leave_the_error_bar_alone():
    levels = tuple(
        replace(level, model_uncertainty=3.0 * level.index, large_amplitude=level.index == 1)
        for level in snapshot().levels
    )
    table = level_table(snapshot(levels=levels, model=ModelRecord("completed")), RELATIVE)
    assert " ".join(table) == (
        "level label energy transition uncertainty variational reference_transition error "
        "model_uncertainty large_amplitude surface"
        " intensity symmetry coriolis transition_uncertainty"
    )
    assert (
        list(table.loc[1, "model_uncertainty":"surface"]) == [3.0, True, "completed"]
        and table["uncertainty"][1] == 0.5
    )
