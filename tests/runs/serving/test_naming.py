import pytest

from cpmsbii import load
from cpmsbii.runs.serving.naming import default_name, unused_name
from cpmsbii.runs.store.catalogue import MAX_NAME


@pytest.mark.parametrize(
    ("given", "ending"),
    [
        ({}, "adaptive, standard"),
        ({"scheme": "paper"}, "paper scheme, R = 20"),
        ({"levels": 12, "seed": 3}, "adaptive, standard, 12 levels, seed 3"),
        (
            {"transitions": (0, 1500), "complete": "yes"},
            "adaptive, standard, transitions 0 to 1500, completed",
        ),
        ({"surface": "curvilinear", "set_aside": "4"}, "adaptive, standard, curvilinear, ν4 set aside"),
        ({"scheme": "paper", "inverses": 3}, "paper scheme, R = 20, P = 3"),
    ],
)
def test_a_name_holds_what_is_unusual(given, ending):
    assert default_name(load("acetonitrile").job(**given)) == f"acetonitrile, {ending}"


def test_namesakes_are_numbered_even_where_the_name_is_cut():
    assert [unused_name("a", taken) for taken in ((), ("a",), ("a", "a (2)"))] == ["a", "a (2)", "a (3)"]
    assert unused_name("x" * 500, ["x" * MAX_NAME]) == "x" * (MAX_NAME - 4) + " (2)"
