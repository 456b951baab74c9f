import re

import pytest

from cpmsbii.formats import TEMPLATE, ImaginaryModes, read_force_field
from cpmsbii.messages import InputError
from cpmsbii.problem.force_field import ForceField
from tests.formats.helpers import codes, field_of, read, source, workbook
from tests.formats.miniatures import FREQUENCIES, HARTREE, TABLE, TERMS

EXPECTED = ForceField(FREQUENCIES, TERMS)
BODY = TABLE.partition("\n")[2]
SEMICOLONS = TABLE.replace(",", ";").replace(".", ",")
SPACES = re.sub(",+", "  ", TABLE)


def cells(text):
    rows = [line.split(",") for line in text.splitlines()]
    return [[float(cell) if cell[-1:].isdigit() else cell or None for cell in row] for row in rows]


AS_SAVED = {
    "clean": TABLE,
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "UTF-16": TABLE.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": TABLE.encode("utf-16-be"),
    "code page with a dash": ("Constantes élastiques\n" + TABLE.replace("-", "–")).encode("cp1252"),
    "Cyrillic code page": ("Силовое поле молекулы\n" + TABLE).encode("cp1251"),
    "CRLF": TABLE.replace("\n", "\r\n"),
    "CR": TABLE.replace("\n", "\r"),
    "semicolons and decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("2500,5", "2.500,5").replace("1200", "1.200"),
    "thousands commas": TABLE.replace("2500.5", '"2,500.5"').replace("1000", '"1,000"'),
    "thousands spaces": SEMICOLONS.replace("2500", "2\u00a0500"),
    "spaces": SPACES,
    "spaces and decimal commas": SPACES.replace(".", ","),
    "spaces and tabs": SPACES.replace("1  ", "1\t"),
    "D exponents": TABLE.replace("-1200", "-1.2D+03").replace(",48", ",4.8d1"),
    "Unicode minus": TABLE.replace("-", "−"),
    "title": "2024 force field, second try\n\n" + TABLE,
    "comments": "# note\n" + TABLE.replace("-90.5", "-90.5 # Fermi").replace("1,1,1,1", "! quartic\n1,1,1,1"),
    "empty rows": TABLE.replace("\n", "\n,,,,\n\n"),
    "capitals": TABLE.upper(),
    "no header": BODY,
    "no header, ragged": re.sub(",+", ",", BODY),
    "no header, spaces": re.sub(",+", " ", BODY),
    "commented header": "# " + SPACES,
    "short rows": TABLE.replace("2,,,,2500.5", "2,2500.5").replace(",,-", ",-"),
    "from 0": re.sub(r"\b[12](?=,)", lambda index: str(int(index[0]) - 1), TABLE),
    "1.0 as an index": re.sub(r"\b([12])(?=,)", r"\1.0", TABLE),
    "any order": "i,j,k,l,value\n" + "\n".join(BODY.replace("1,1,2,", "2,1,1,").splitlines()[::-1]),
    "zeros for blanks": re.sub(r"(?<=,)(?=,)", "0", TABLE),
    "NA for blanks": re.sub(r"(?<=,)(?=,)", "NA", TABLE),
    "columns reversed": "\n".join(",".join(line.split(",")[::-1]) for line in TABLE.splitlines()),
    "row numbers and remarks": "\n".join(
        f"{number or ''},{line},remark" for number, line in enumerate(TABLE.splitlines())
    ),
    "frequencies as i,i": TABLE.replace("1,,,,", "1,1,,,").replace("2,,,,", "2,2,,,"),
    "workbook": workbook([["Force field"], [], *cells(TABLE)]),
    "workbook with a sheet for each order": workbook(
        [["notes"]], cells(TABLE)[:3], cells(TABLE)[:1] + cells(TABLE)[3:]
    ),
}


@pytest.mark.parametrize("content", AS_SAVED.values(), ids=AS_SAVED)
def test_a_table_as_people_save_it_reads_like_a_clean_one(content):
    reading = read(content)
    assert (reading.format, reading.problem.force_field, reading.warnings) == ("table", EXPECTED, ())


def test_a_table_can_be_split_over_files():
    lines = TABLE.splitlines(keepends=True)
    files = [source("".join(lines[:3]), "a.csv"), source(lines[0] + "".join(lines[3:]), "b.csv")]
    assert read_force_field(files).problem.force_field == EXPECTED


@pytest.mark.parametrize(
    ("text", "options", "frequency"),
    [
        ("i,value\n1,0.01", {"unit": "hartree"}, 0.01 * HARTREE),
        ("i,value\n1,0.25", {"unit": "ev"}, 2016.38598),
        ("i,value (Eh)\n1,0.01", {}, 0.01 * HARTREE),
        ("i value/eV\n1 0.25", {}, 2016.38598),
        ("# Units: eV\ni,value\n1,0.25", {}, 2016.38598),
        ("i,j,value\n,,eV\n1,,0.25", {}, 2016.38598),
        ("i,value,unit\n1,0.25,eV", {}, 2016.38598),
        ("i,value (cm⁻¹)\n1,500", {"unit": "cm-1"}, 500),
    ],
)
def test_units_are_converted_to_wavenumbers(text, options, frequency):
    force_field = field_of(text, **options)
    assert (force_field.frequencies, force_field.unit) == (pytest.approx((frequency,)), "cm⁻¹")


def test_a_unit_scales_the_constants_too():
    assert field_of(TABLE, unit="eV").terms[1, 1, 1] == pytest.approx(-200 * 8065.543937)


def test_dimensionless_values_stay_as_they_are():
    assert field_of(TABLE, unit="dimensionless") == ForceField(FREQUENCIES, TERMS, "dimensionless")


def test_monomial_coefficients_are_not_divided():
    assert field_of(TABLE, convention="monomial").terms[1, 1, 1] == -1200
    assert field_of("# convention: monomial\n" + TABLE).terms[1, 1, 1] == -1200


def test_higher_orders_and_bilinear_terms():
    text = "i,j,k,l,m,n,value\n1,,,,,,900\n2,,,,,,950\n2,1,,,,,7\n1,2,1,2,1,,24\n2,2,2,2,2,2,1440"
    assert field_of(text).terms == {(0, 1): 7, (0, 0, 0, 1, 1): 2, (1,) * 6: 2}


def test_a_repeated_permutation_counts_once():
    reading = read(TABLE + "2,1,1,,-90.5\n1,2,1,,-90.5\n")
    assert (reading.problem.force_field, codes(reading)) == (EXPECTED, {"repeated"})


def test_three_decimals_in_a_workbook_are_not_thousands():
    rows = [["i", "j", "value"], [1, None, "1000,5"], [2, None, 2000], [1, 2, 1.234]]
    assert field_of(workbook(rows)).terms == {(0, 1): 1.234}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("i,value\n1,0.01", "unit"),
        (TABLE + "1,1,,,1000\n", "quadratic"),
        (TABLE + "4,,,,3000\n", "numbering"),
        (TABLE + "Checked by eye\n", "skipped"),
        ("Monomial coefficients\n" + TABLE, "convention"),
        ("1 1 500.0\n1 1 1 -20.0", "convention"),
        ("1 1000.0\n2 2000.0\n1 1 2 -9.5\n2 2 1", "incomplete"),
    ],
)
def test_what_may_be_misread_is_warned_of(text, code):
    assert code in codes(read(text))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.replace("-90.5", "NaN"), "line 4: “NaN” is not a number"),
        (SPACES.replace("-90.5", "******"), "line 4: .* asterisks"),
        (TABLE.replace("-90.5", ""), "line 4: the value is missing"),
        (BODY.replace("-90.5", ""), "line 3: the value is missing"),
        (TABLE.replace("-90.5", "-90,5"), "line 4: .* more cells than the header"),
        (TABLE.replace("-90.5", "1e999"), "line 4: .* too large"),
        (TABLE.replace("1,1,2,,", "1,1,3,,"), "line 4: mode “3” is unknown"),
        (TABLE.replace("1,1,2,,", "1,1,0,,"), "line 4: mode “0” is unknown"),
        (TABLE.replace("1,1,2,,", "1,1.5,2,,"), "line 4: “1.5” is not a mode"),
        (TABLE + "2,1,1,,-91\n", "line 9: .* -91 here, but -90.5 at field.txt, line 4"),
        (TABLE + "2,,,,2501\n", "line 9: the frequency of mode 2 .* line 3"),
        (TABLE.replace("1000", "0"), "line 2: mode 1 has zero frequency"),
        ("i;j;value\n1;;1.500\n2;;2000", "line 2: “1.500” could mean 1500 or 1.5000"),
        ("i,j,k,value\n0,0,1,5.0\n0,1,1,7.0", "no frequencies"),
        ("i,j,k,l,value\n", "line 1: no constants follow"),
        ("i,value (kcal)\n1,3", "line 1: the unit “kcal” is unknown"),
        ("# cpmsbii force field version 4\n" + TABLE, "needs a newer cpmsbii"),
        ("Dear colleague,\nthe file follows tomorrow.", "not a force field in a known format"),
        (" \n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as .xlsx"),
        (workbook(cells(TABLE))[:900], "damaged"),
        (workbook([*cells(TABLE), [1, 2, "=1+1", None, 5]]), "line 9: a formula has no stored result"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_a_bad_table_is_refused_with_file_line_and_cause(content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(content)
    assert str(refusal.value).startswith("field.txt")


def test_a_choice_that_contradicts_the_table_is_refused():
    with pytest.raises(InputError, match="line 1: the unit here is eV, but hartree was chosen"):
        read("i,value (eV)\n1,0.2", unit="hartree")


def test_an_imaginary_mode_is_refused_until_it_is_frozen():
    text = TABLE.replace("1000", "-1000")
    with pytest.raises(ImaginaryModes, match=r"line 2: mode 1 .* \(−1000\)") as refusal:
        read(text)
    frozen = field_of(text, freeze=refusal.value.names)
    assert frozen == ForceField((2500.5,), {(0, 0, 0): -200, (0, 0, 0, 0): 2}, mode_names=("2",))


def test_freezing_takes_the_names_that_labels_show():
    text = "1 1300.0\n2a 660.0\n2b 660.0\n3 2300.0"
    assert field_of(text, freeze=["ν3", "2b"]).mode_names == ("1", "2a")
    assert field_of(text, freeze=["2"]).mode_names == ("1", "3")
    with pytest.raises(InputError, match="no mode “4” to freeze"):
        read(text, freeze=["4"])
    with pytest.raises(InputError, match="Every mode is frozen"):
        read(text, freeze=["1", "2", "3"])


def test_the_template_reads_without_a_warning():
    reading = read(TEMPLATE)
    assert (reading.problem.force_field.terms_by_order(), reading.warnings) == ({3: 3, 4: 5}, ())
