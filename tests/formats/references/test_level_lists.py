"""Lists of measured levels as papers and handbooks print them."""

import random

import pytest

from cpmsbii.formats import reference_reading
from cpmsbii.formats.references.level_columns import ColumnNeeded
from cpmsbii.formats.references.values import typed_values
from cpmsbii.messages import InputError
from cpmsbii.molecule.symmetry.names import split_species
from cpmsbii.problem.force_field import ForceField
from tests.formats.helpers import source, workbook

SEEN = (2782, 1746, 1500, 1167, 2843, 1249)
HARMONIC = (2924, 1786, 1535, 1176, 2986, 1266)
SPECIES = ("a1", "a1", "a1", "b1", "b2", "b2")
WORDS = ("CH2 s-stretch", "C=O stretch", "CH2 scissor", "wag", "CH2 a stretch", "CH2 rock")
FIELD = ForceField(HARMONIC)
EXPECTED = {f"ν{mode}": seen for mode, seen in enumerate(SEEN, start=1)}


def listing(header, row):
    """In `row`, n is the mode, x its measured value, h the harmonic one and c a calculated one."""
    modes = enumerate(zip(SEEN, HARMONIC, SPECIES, WORDS, strict=True), start=1)
    rows = [row.format(n=n, x=x, h=h, c=x + 9, s=s, w=w, i=7.5 * n) for n, (x, h, s, w) in modes]
    return "\n".join([header, *rows] if header else rows)


def read(content, **options):
    return reference_reading(source(content, "levels.txt"), force_field=FIELD, **options)


def placed(content, **options):
    reference = read(content, **options).reference
    assert reference.relative
    return {
        split_species(label)[0]: value
        for label, value in zip(reference.labels, reference.energies, strict=True)
    }


@pytest.mark.parametrize("delimiter", [",", "\t", " ", "   ", " | "])
@pytest.mark.parametrize(
    "observed",
    [
        "Observed frequency",
        "Experiment",
        "Exp.",
        "Expt",
        "obs",
        "gas",
        "Ar matrix",
        "νobs",
        "ν~",
        "Fundamental",
        "ν(exp)",
        "freq_exp",
        "Measured (cm-1)",
        "Lit.",
    ],
)
def test_the_observed_column_is_taken_wherever_it_stands(observed, delimiter):
    others = {"Calculated (cm-1)": "{c}", "Harmonic frequency": "{h}", "theory": "{c}", "VPT2": "{c}"}
    others |= {"harm": "{h}", "ω": "{h}", "scaled": "{c}", "Δ": "-9", "Intensity": "{i}", "obs-calc": "-9"}
    others |= {"B3LYP/6-31G*": "{c}", "Anharmonic": "{c}", "I (km/mol)": "{i}", "νcalc": "{c}"}
    chance = random.Random(observed)
    for other in others.items():
        columns = chance.sample([(observed, "{x}"), other], 2)
        text = listing(*map(delimiter.join, zip(("Mode", "v{n}"), *columns, strict=True)))
        try:
            assert placed(text) == EXPECTED, text
        except ColumnNeeded:
            assert " " in observed and not delimiter.strip(" "), text


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "v{n} {w} {x}"),
        ("", "ν{n} = {x} cm-1"),
        ("", "ν{n}={x}cm⁻¹"),
        ("", "nu {n}: {x}"),
        ("", "ν{n}({s}) {w}: {x} cm^-1 (vs)"),
        ("", "{w} (ν{n}) {x}"),
        ("", "{x} vs ν{n} {s} {w}"),
        ("", "{x} (ν{n})"),
        ("", "v{n}, {s}, {w}, {x} s"),
        ("", "{n} {s} {w} {x} A"),
        ("", "{n}. {x}"),
        ("Details,,,Values,\nNo.,Sym,Type,Value,Rating", "{n},{s},{w},{x},A"),
        ("Formaldehyde, gas phase", "v{n},{s},{x}"),
        ("", "Mode {n}: {x}"),
        ("Observed bands 1998", "v{n} {x} A"),
        ("Sym. No. Approximate type of mode Selected value Infrared", "{s} {n} {w} {x} A {c} S"),
        ("Mode,Description,Obs", "{n},{w} (Fermi with v2+v6),{x}"),
        ("Mode,Calculated,Observed (relative intensity)", "v{n},{c},{x} (45)"),
        ("", "{n}\t{s}\t{w}\t{x}\tB"),
        ("No.\tSym\tApprox. type\tValue\tRating", "{n}\t{s}\t{w}\t{x}\tA"),
        ("No. Sym Approx. type Value Rating", "{n} {s} {w} {x} A"),
        ("Sym,No,Approximate type of mode,Selected value,Infrared,Raman", "{s},{n},{w},{x} A,{c} S,{c} W p"),
        ("Mode Sym Description Calc. Obs.", "{n} {s} {w} {c} {x}"),
        ("Mode Calc Obs Int", "v{n} {c} {x} vs"),
        ("Mode,Assignment,Calc,Exp,Ref.", "{n},{w},{c},{x},12"),
        ("ν;Sym;ω;ν (cm-1)", "{n};{s};{h},5;{x},0"),
        (",Calculated,,Observed,\nMode,Frequency,Intensity,Frequency,Intensity", "v{n},{c},{i},{x},{i}"),
        ("Mode,Ar matrix,Gas", "v{n},{c},{x}"),
        ("Mode,ω (exp),ν (exp)", "v{n},{h},{x}"),
        ("Mode,Harmonic,Smith 1998", "v{n},{h},{x}"),
        ("Mode,Frequency,IR,Raman", "v{n},{x},{i},{i}"),
        ("Mode,Energy (eV),Wavenumber", "v{n},0.{x},{x}"),
        ("# mode calc obs", "{n} {c} {x}"),
        ("Table 2. Observed and calculated bands\n\nMode,Calc,Obs", "v{n},{c},{x}"),
        ("| Mode | Calc | Obs |\n|---|--:|--:|", "| ν{n} | {c} | {x} |"),
        (r"Mode & $\omega$ & Expt.$^a$ \\ \hline", r"$\nu_{n}$ & {h} & ${x} \pm 2$\cite{{a}} \\"),
    ],
)
def test_a_label_and_its_value_are_found_among_other_words(header, row):
    assert placed(listing(header, row)) == EXPECTED


@pytest.mark.parametrize(
    "value",
    [
        "{x}.0(3)",
        "{x}.00(12)",
        "{x}(2)",
        "{x}.0 ± 0.3",
        "{x}+/-1",
        "ca. {x}",
        "~{x}",
        "≈ {x}",
        "({x})",
        "[{x}]",
        "{x} vs",
        "{x}w",
        "{x} (sh)",
        "{x} m br",
        "{x}*",
        "{x}ᵃ",
        "{x}^b",
        "{x} [12]",
        "{x}a",
        "{x}†",
        "{x}?",
        "{x}.0(3) cm-1",
        "{x},0 ± 0,3",
        "{x} ± 1 cm-1",
    ],
)
def test_bars_and_marks_are_no_part_of_a_value(value):
    for header, row in (
        ("", "v{n} "),
        ("", "v{n}\t"),
        ("mode;calc;obs", "{n};{c};"),
        ("mode calc obs", "{n} {c} "),
    ):
        assert placed(listing(header, row + value)) == EXPECTED
    assert read(listing("", value), relative=True).reference.energies == tuple(sorted(SEEN))
    assert typed_values({"1": value.format(x=2782)}, {"1": 2924}, "cm⁻¹") == ({"1": 2782}, [])


@pytest.mark.parametrize(
    "content",
    [
        "ν1 = 2782, ν2 = 1746 and ν3 = 1500 cm-1",
        "2782 (ν1); 1746 (ν2); 1500 (ν3)",
        ",v1,v2,v3\nCalc,2791,1755,1509\nObs,2782,1746,1500",
        "v1 v2 v3\n2782 1746 1500",
        "v1 2782\nv4 not observed\nv2 1746\nv3 1500",
        "3 1500\n1 2782\n2 1746",
        "v1 2782*\nv2 1746\nv3 1500\n* From ref. 12",
        "Mode  Obs.  Calc.\nν1    2782   2791\nν4           1176\nν2    1746\nν3    1500   1509",
        "Mode Obs Calc\nv1 2782 2791\nv4 - 1176\nv2 1746 -\nv3 1500 1509",
        "Mode,Obs,Calc\nv1,2782,2791\nv4,n.o.,1176\nv2,1746,\nv3,1500,1509\nMean error,,9",
        workbook([["ν1 = 2782"], ["ν2 = 1746"], ["ν3 = 1500"]]),
        workbook([["Mode", "Calc", "Obs"], [1, 2791.5, "2782(1)"], [2, 1755.5, 1746], [3, 1509.5, "1500 s"]]),
    ],
    ids=range(12),
)
def test_other_layouts(content):
    assert placed(content) == {"ν1": 2782, "ν2": 1746, "ν3": 1500}


def test_the_column_taken_is_named_and_another_can_be_picked():
    text = listing("Mode,Harmonic frequency,Experiment,Intensity", "v{n},{h},{x},{i}")
    reading = reference_reading(source(text))
    assert (reading.columns, reading.column) == (("Harmonic frequency", "Experiment"), "Experiment")
    assert reading.reference.relative and "“Experiment” was taken" in reading.warnings[0].message
    assert placed(text, column="harm")["ν1"] == 2924 and not read(text, column="harm").warnings
    with pytest.raises(InputError, match=r"no column of levels named “obs”.*“Experiment”"):
        read(text, column="obs")


def test_calculated_values_beside_an_empty_column_of_observed_ones_are_noticed():
    assert "“Calc” was taken, not “Obs”" in read(listing("Mode,Calc,Obs", "v{n},{c},")).warnings[0].message


def test_a_point_that_may_mark_the_thousands_is_warned_of():
    assert "far below every mode" in read("v1 2.782\nv2 1.746").warnings[0].message


def test_a_line_of_peaks():
    assert read("IR (gas): 2843 s, 2782 s, 1746 vs cm-1").reference.energies == (1746, 2782, 2843)


@pytest.mark.parametrize("row", ["v{n} {h} ({x})", "v{n} {h} (obs. {x})"])
def test_columns_without_headings_are_asked_about(row):
    text = listing("", row)
    with pytest.raises(ColumnNeeded) as question:
        read(text)
    assert placed(text, column=question.value.columns[1]) == EXPECTED


@pytest.mark.parametrize("label", ["ν3 - ν2", "ν1 overtone", "ν5 / ν2 + ν6"])
def test_another_band_is_not_taken_for_the_fundamental_that_it_names(label):
    assert list(placed(f"{label}\t1500", relative=True)) == [label]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Mode,Obs,Calc\nv1,2780-2790,2791\nv2,1740-1750,1755", "line 2: “2780-2790” is not a number"),
        ("v1 2782\nv2 17x6", "line 2: “17x6” is not a number"),
        ("v1 CH stretch 27B2\nv2 CO stretch 1746", "line 1: “27B2” is not a number"),
        ("v1 2782\nv2 <1746", "line 2: “<1746” is not a number"),
        ("Mode Obs Calc\nv1 2782 2791\nv2 1755\nv3 1500 1509", "line 3: the row has fewer numbers"),
        ("1 746\n2 782\n2 843", "several numbers"),
        ("v1 3594 nm", "the unit “nm” is unknown"),
    ],
)
def test_what_is_unclear_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text, relative=True)


def test_typed_cells_are_read_like_a_list_and_refused_one_by_one():
    harmonic = dict(zip("123456", HARMONIC, strict=True))
    cells = {"1": "2782,5", "2": "17x6", "3": " ", "4": "-3", "5": "352.5 meV"}
    values, refusals = typed_values(cells, harmonic, "cm⁻¹")
    assert values == {"1": 2782.5, "3": None, "5": pytest.approx(2843.1, abs=0.01)}
    assert [refusal.partition(":")[0] for refusal in refusals] == ["Experiment, ν2", "Experiment, ν4"]
    for cell in ("2,782", "2.782"):
        values, (refusal,) = typed_values({"1": cell}, harmonic, "cm⁻¹")
        assert not values and "could mean 2782 or 2.7820" in refusal


def test_any_jumble_of_cells_is_read_or_refused():
    pieces = [
        "v1",
        "2v3",
        "2782",
        "1746,5",
        "3",
        "0",
        "-",
        "",
        "a1",
        "Obs",
        "Calc",
        "Mode",
        "No.",
        "(12)",
        "±",
    ]
    pieces += [
        "meV",
        "cm-1",
        "vs",
        "=",
        "*",
        "#",
        "&",
        "\\\\",
        "ZPE",
        "energy",
        "transition",
        "Total",
        "1.167",
    ]
    chance = random.Random(1)
    for _ in range(600):
        delimiter = chance.choice([",", ", ", "\t", " ", "  ", ";"])
        rows = [chance.choices(pieces, k=chance.randint(1, 4)) for _ in range(chance.randint(1, 4))]
        try:
            assert read("\n".join(map(delimiter.join, rows))).reference.energies
        except InputError as refusal:
            assert "levels" in str(refusal)
