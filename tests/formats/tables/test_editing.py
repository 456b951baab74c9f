import math

import pytest

from cpmsbii.formats.tables.editing import changes, constant_rows, with_changes
from cpmsbii.messages import InputError
from cpmsbii.problem.force_field import ForceField

FIELD = ForceField((900, 2000), {(0,): 3, (0, 0, 1): -10, (1, 1, 1): 5}, mode_names=("2", "3a"))
ROWS = constant_rows(FIELD)
TYPED = [("2", 900), ("3a", 2000), ("2 2 3a", -20), ("3a 3a 3a", 30)]


def test_rows_are_frequencies_and_derivatives_and_unchanged_rows_change_nothing():
    assert [(" ".join(key), value) for key, value in ROWS.items()] == TYPED
    assert changes(FIELD, ROWS, [*TYPED, ("", math.nan)]) == {}


def test_rows_are_changed_added_and_deleted():
    changed = changes(FIELD, ROWS, [("2", 950), ("3a", 2000), ("3a,2,2", -40), ("2 2 2 2", 48)])
    edited = with_changes(FIELD, changed)
    assert (edited.frequencies, edited.terms) == ((950, 2000), {(0,): 3, (0, 0, 1): -20, (0,) * 4: 2})
    assert with_changes(FIELD.without_modes([1]), changed).terms == {(0,): 3, (0,) * 4: 2}


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ([*TYPED, ("2 7", 1)], "mode “7”, which is unknown"),
        ([*TYPED, ("3a 2 2", 1)], "two rows"),
        ([*TYPED, ("2 3a", math.nan)], "needs a value"),
        ([*TYPED, ("", 1)], "needs 1 to 16 modes"),
        (TYPED[1:], "Mode 2 has lost its frequency"),
    ],
)
def test_a_wrong_row_is_refused(typed, message):
    with pytest.raises(InputError, match=message):
        changes(FIELD, ROWS, typed)
