import pytest

from cpmsbii.formats import ScaleNeeded, read_reference, reference_reading
from cpmsbii.formats.references.labels import standard_label
from cpmsbii.formats.references.numbering import numbering_notice
from cpmsbii.messages import InputError
from cpmsbii.problem.force_field import ForceField
from tests.formats.helpers import source, workbook

ENERGIES = (1595.5, 3151.25, 3657.0)
LABELS = ("ν1", "2ν1", "ν1 + ν2")


def levels(content, relative=None):
    return read_reference(source(content, "levels.txt"), relative=relative)


@pytest.mark.parametrize(
    "text",
    [
        "1595.5\n3151.25\n3657\n",
        "3657\n1595.5\n3151.25",
        "1595.5, 3151.25, 3657",
        "1595.5 3151.25 3657",
        "1595,5\n3151,25\n3657",
        "1,595.5\n3,151.25\n3,657.0",
        "1 1595.5\n2 3151.25\n3 3657",
        "0,1595.5\n1,3151.25\n2,3657",
        "Water, measured in 1998\nenergy\n1595.5\n3151.25\n3657",
        "Water at 296 K\n1595.5\n3151.25\n3657",
        "Table 2\n1595.5\n3151.25\n3657",
        "level,energy,uncertainty\n4,1595.5,0.1\n7,3151.25,0.1\n9,3657,0.2",
    ],
)
def test_a_list_of_energies(text):
    reference = levels(text, relative=True)
    assert (reference.energies, reference.labels, reference.complete) == (ENERGIES, (), False)


@pytest.mark.parametrize(
    "content",
    [
        "label,energy\nν1,1595.5\n2ν1,3151.25\nν1 + ν2,3657\nTotal,8403.75",
        "label,energy\nν1,1595.5\n2ν1,3151.25\nν1 + ν2,3657".encode("cp1253"),
        "E (cm-1);Assignment\n1595,5;v1\n3151,25;2v1\n3657;v2+v1",
        "band,energy\n,cm-1\nv1,1595.5\n2v1,3151.25\nv1+v2,3657",
        "nu1 1595.5\n2nu1 3151.25\nnu1 + nu2 3657",
        "state energy (cm-1)\nν₁ 1595.5\n2ν₁ 3151.25\nν₁ + ν₂ 3657",
        "1595.5\t1(1)\n3151.25\t1(2)\n3657\t2(1) 1(1)",
        workbook([["label", "energy"], ["ν1", 1595.5], ["2ν1", 3151.25], ["ν1+ν2", 3657]]),
    ],
    ids=range(8),
)
def test_a_table_with_labels(content):
    reference = levels(content, relative=True)
    assert (reference.energies, reference.labels) == (ENERGIES, LABELS)


def test_descriptions_are_kept_as_they_are():
    reference = levels("bend 1595\nOH stretch 3657", relative=True)
    assert (reference.energies, reference.labels) == ((1595, 3657), ("bend", "OH stretch"))


def test_a_column_of_mode_numbers_labels_the_fundamentals():
    assert levels("mode,frequency\n3,1595.5\n1,3657").labels == ("ν3", "ν1")


@pytest.mark.parametrize("text", ["1595.5\n3657", "energy\n4600\n6200", "ZPE 500.0\nv1 1000.0"])
def test_the_scale_is_asked_for_where_the_file_cannot_tell(text):
    with pytest.raises(ScaleNeeded, match="absolute or relative"):
        levels(text)
    assert not levels(text, relative=False).relative


@pytest.mark.parametrize(
    ("text", "relative", "energies", "zero_point_energy"),
    [
        ("0\n1595.5", True, (0, 1595.5), None),
        ("ZPE 4638.5\nv1 1595.5", True, (0, 1595.5), 4638.5),
        ("absolute\n4638.5\n6234", False, (4638.5, 6234), None),
        ("transition energy (eV)\n0.25", True, (2016.38598,), None),
        ("energy,transition,reference_energy\n4638.5,0,4638\n6234,1595.5,6233", False, (4638.5, 6234), None),
    ],
)
def test_the_scale_is_taken_from_the_file_where_it_tells(text, relative, energies, zero_point_energy):
    reference = levels(text)
    assert (reference.relative, reference.zero_point_energy) == (relative, zero_point_energy)
    assert reference.energies == pytest.approx(energies)


def test_a_vhci_result_is_complete_sorted_and_labelled_from_1():
    reference = levels("900.5   0.99 ()\n1210.0  0.40 (1w1)  0.90 (2w0)\n605.25  0.98 (1w0)\n")
    assert (reference.energies, reference.labels) == ((0, 605.25, 1210), ("ground", "ν1", "2ν1"))
    assert (reference.relative, reference.complete, reference.zero_point_energy) == (True, True, 900.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1595.5\nNaN", "line 2: “NaN” is not a number"),
        (">1595\n3657", "line 1: “>1595” is not a number"),
        ("NaN\n1595.5", "line 1: “NaN” is not a number"),
        ("1595.5 0.2\n3657 0.3", "line 1: the row has several numbers"),
        ("-5\n100", "line 1: a level cannot lie below"),
        ("absolute\n4600", "gives its energies as absolute"),
        ("energy (nm)\n20", "line 1: the unit “nm” is unknown"),
        ("1,595\n3,657", "could mean 1595 or 1.5950"),
        ("1,595.5\n2,151.25", "line 1: “1,595.5” could be one number or several"),
        ("1595,3657", "could be one number or several"),
        ("label,energy\n", "holds no energies"),
    ],
)
def test_bad_levels_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        levels(text, relative=True)


@pytest.mark.parametrize(
    ("text", "label"),
    [("2*V11+v4", "ν4 + 2ν11"), (r"$\nu_{3a}$", "ν3a"), ("4^1 11^2", "ν4 + 2ν11"), ("CH str.", "CH str.")],
)
def test_labels_are_brought_to_one_spelling(text, label):
    assert standard_label(text) == label


def test_labels_in_another_numbering_are_noticed():
    water = ForceField((3940, 3800, 1620))
    assert numbering_notice(levels("v3 1595\nv2 3657", relative=True), water) is None
    assert "ν2 is at 1595" in numbering_notice(levels("v2 1595\nv1 3657", relative=True), water).message


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("label,energy\nv1,1595.5\n2v1,\nv2,3657", 3),
        ("label,energy\nv1,1595.5\n2v1,-\nv2,3657", 3),
        ("level,energy,uncertainty\n4,1595.5,0.1\n5,,\n9,3657,0.2", 3),
        ("label energy\nv1 1595.5\n2v1\nv2 3657", 3),
        ("v1,1595.5\n2v1,\nv2,3657", 2),
        ("2v1\nv1 1595.5\nv2 3657", 1),
        ("bend;1595,5\nbend overtone;\nstretch;3657", 2),
        ("1 1595.5\n2\n3 3657", 2),
        (workbook([["label", "energy"], ["ν1", 1595.5], ["2ν1"], ["ν2", 3657]]), 3),
    ],
    ids=range(9),
)
def test_a_row_without_an_energy_is_left_out_with_a_notice(content, line):
    reading = reference_reading(source(content), relative=True)
    assert reading.reference.energies == (1595.5, 3657)
    assert [(notice.code, f"line {line}," in notice.message) for notice in reading.warnings] == [
        ("skipped", True)
    ]
    with pytest.warns(UserWarning, match="skipped: levels.txt: a row without an energy"):
        assert levels(content, relative=True).energies == (1595.5, 3657)
