"""Labels that number the modes in another way, and scales that the numbers make plain."""

import pytest

from cpmsbii.cli.reading import reference_and_warnings
from cpmsbii.formats import ScaleNeeded, read_reference, reference_reading
from cpmsbii.formats.references.numbering import numbering_notice, proposed_renumbering, renumbered
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import ForceField
from cpmsbii.sources import Source
from tests.formats.helpers import source

FORMALDEHYDE = ForceField((1190.0, 1270.0, 1535.0, 1780.0, 2930.0, 2995.0), {})
IN_MULLIKENS_ORDER = "v1 2782\nv2 1746\nv3 1500\nv4 1167\nv5 2843\nv6 1249\nv2+v6 3000\n2v4 2327"
WATER = ForceField((1649.0, 3832.0, 3943.0), {})


def levels(text, relative=True):
    return read_reference(source(text), relative=relative)


def test_mullikens_order_is_brought_to_the_files():
    reference = levels(IN_MULLIKENS_ORDER)
    proposal = proposed_renumbering(reference, FORMALDEHYDE)
    assert proposal == {"1": "5", "2": "4", "4": "1", "5": "6", "6": "2"}
    assert "ν1 → ν5, ν2 → ν4" in numbering_notice(reference, FORMALDEHYDE).message
    corrected = renumbered(reference, proposal)
    assert corrected.labels == ("ν1", "ν2", "ν3", "ν4", "2ν1", "ν5", "ν6", "ν2 + ν4")
    assert numbering_notice(corrected, FORMALDEHYDE) is None


@pytest.mark.parametrize(
    ("text", "relative", "frequencies", "expected"),
    [
        ("2v2 3152\nv1+v2 5235", True, WATER.frequencies, {"1": "2", "2": "1"}),
        ("ZPE 4638\nv2 6233\nv1 8295", False, WATER.frequencies, {"1": "2", "2": "1"}),
        ("v1 1170\nv2 980", True, (1000.0, 1200.0), {"1": "2", "2": "1"}),
        ("v1 3657\nv2 1595\nv3 200", True, (1649.0, 3832.0), {"1": "2", "2": "1", "3": None}),
        ("v1 240\nv2 3657", True, (300.0, 3832.0), None),
        ("v1 1595\nv2 3657\nv3 3756", True, WATER.frequencies, None),
    ],
    ids=["no fundamentals", "absolute", "close modes", "a frozen mode", "a soft torsion", "in order"],
)
def test_what_is_proposed(text, relative, frequencies, expected):
    assert proposed_renumbering(levels(text, relative), ForceField(frequencies, {})) == expected


def test_a_degenerate_pair_is_one_mode_of_the_labels():
    field = ForceField((670.0, 670.0, 1350.0, 2390.0), {}, mode_names=("1a", "1b", "2", "3"))
    assert proposed_renumbering(levels("v1 1333\nv2 667\nv3 2349"), field) == {"1": "2", "2": "1"}


def test_energies_that_no_numbering_explains_are_noticed():
    assert "No renumbering" in numbering_notice(levels("v1 90\nv2 9000"), WATER).message


@pytest.mark.parametrize(
    ("text", "relative"),
    [
        ("1595\n3657", True),
        ("v1 3657\nv3 3756", True),
        ("v1+v2 5235\nv1+v3 5331", True),
        ("v1 6233\nv2 8295", False),
        ("4638\n6233\n7790", False),
    ],
)
def test_the_scale_is_inferred_where_the_numbers_make_it_plain(text, relative):
    reading = reference_reading(source(text), force_field=WATER)
    assert (reading.reference.relative, [notice.code for notice in reading.warnings]) == (relative, ["scale"])
    with pytest.raises(ScaleNeeded):
        reference_reading(source(text))


@pytest.mark.parametrize("text", ["5235\n5331\n6871", "4667\n6134", "v1 9000"])
def test_a_doubtful_scale_is_still_asked_for(text):
    with pytest.raises(ScaleNeeded):
        reference_reading(source(text), force_field=WATER)


def test_a_stated_scale_is_never_overruled():
    reading = reference_reading(source("absolute\n1595\n3657"), force_field=WATER)
    assert (reading.reference.relative, reading.warnings) == (False, ())


def test_the_command_line_infers_the_scale_and_proposes_but_does_not_renumber(tmp_path):
    (path := tmp_path / "seen.txt").write_text(IN_MULLIKENS_ORDER)
    reference, warnings = reference_and_warnings(Source(Problem(FORMALDEHYDE), "table"), path, None)
    assert [notice.code for notice in warnings] == ["scale", "numbering"] and "ν1 → ν5" in warnings[1].message
    assert (reference.relative, reference.labels[0]) == (True, "ν4")
