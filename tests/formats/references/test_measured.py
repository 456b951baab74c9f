"""Measured spectra, as instruments write them and people save them."""

import io

import numpy as np
import pytest
from openpyxl import Workbook

from cpmsbii.formats import SourceFile, read_measured_spectrum
from cpmsbii.formats.references.measured_points import MAX_LINES, MAX_MEGABYTES
from cpmsbii.messages import InputError

WAVENUMBERS = np.linspace(500, 4000, 36)
ABSORBANCE = 0.02 + 0.9 / (1 + ((WAVENUMBERS - 1700) / 90) ** 2)
AXES = {"cm-1": WAVENUMBERS, "um": 1e4 / WAVENUMBERS, "nm": 1e7 / WAVENUMBERS}
SCALES = {"absorbance": ABSORBANCE, "transmittance": 10**-ABSORBANCE, "percent": 100 * 10**-ABSORBANCE}

# Ten values from 1090 cm⁻¹ down to 1000, in each form of the standard.
VALUES = [50, 50, 50, 62, 74, 86, -3, 0, 0, 510]
TABLES = {
    "plain": "1090 50 50 50 62 74\n1040 86 -3 0 0 510",
    "exponents": "1.09E+03 5.0E+01 5.0E+01 50, 62, 74 $$ a comment\n1040 860E-01 -3 0 0 5.1e2",
    "packed": "1090+50+50+50+62+74\n1040+86-3+0+0+510",
    "squeezed": "1090E0E0E0F2G4\n1040H6c@@E10",
    "squeezed, repeated": "1090E0UF2G4\n1040H6c@TE10",
    "differences": "1090E0%%J2J2\n1050G4J2q9L%N10\n1000E10",
    "differences, repeated": "1090E0%TJ2U\n1040H6q9L%N10\n1000@",
    "differences, then a value": "1090 50%TJ2TH6\n1030cL%E10",
    "a repeated check": "1090E0%\n1080E0TJ2Uq9L%N10",
    "no checks": "1090E0%T\n1060F2J2T\n1030cL%N10",
}


def read(text, **choices):
    return read_measured_spectrum(SourceFile("sample.txt", text.encode()), **choices)


def columns(axis="cm-1", scale="absorbance", row="{x},{y}"):
    points = enumerate(zip(AXES[axis], SCALES[scale], strict=True))
    return "".join(row.format(x=f"{x:.7f}", y=f"{y:.9f}", number=at) + "\n" for at, (x, y) in points)


def jcamp(rows, table="XYDATA=(X++(Y..Y))", **changed):
    labels = {"TITLE": "made up", "JCAMP-DX": "4.24", "DATATYPE": "INFRARED SPECTRUM", "XUNITS": "1/CM"}
    labels |= {"YUNITS": "ABSORBANCE", "YFACTOR": 0.001, "FIRSTX": 1090, "LASTX": 1000, "NPOINTS": 10}
    header = "".join(f"##{key}={value}\n" for key, value in (labels | changed).items() if value is not None)
    return f"{header}##{table}\n{rows}\n##END=\n"


def codes(spectrum):
    return [notice.code for notice in spectrum.warnings]


def assert_is_the_band(spectrum):
    assert spectrum.wavenumbers == pytest.approx(WAVENUMBERS)
    assert spectrum.absorbance == pytest.approx(ABSORBANCE)


def assert_is_the_table(spectrum):
    assert spectrum.wavenumbers == pytest.approx(np.arange(1000, 1100, 10))
    assert 1000 * spectrum.absorbance == pytest.approx(VALUES[::-1])


@pytest.mark.parametrize(
    ("header", "axis", "scale"),
    [
        ("Wavenumber (cm⁻¹),Absorbance", "cm-1", "absorbance"),
        ("Sample 7 at 633 nm\ncm-1,%T", "cm-1", "percent"),
        ("Resolution,4 cm-1\nWavelength,Transmittance\nµm,", "um", "transmittance"),
        ("# wavelength/nm,T (%)", "nm", "percent"),
        ("wavelength (cm^-1),log(1/T)", "cm-1", "absorbance"),
        ("XUNITS,MICROMETERS\nYUNITS,%T\nNPOINTS,36\nXYDATA", "um", "percent"),
    ],
)
def test_a_header_names_the_axis_and_the_scale(header, axis, scale):
    spectrum = read(f"{header}\n{columns(axis, scale)}\nEnd of data")
    assert (spectrum.name, spectrum.axis, spectrum.scale, spectrum.warnings) == ("sample", axis, scale, ())
    assert_is_the_band(spectrum)


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("axis", AXES)
def test_bare_numbers_are_judged_and_the_assumption_is_told(axis, scale):
    spectrum = read(columns(axis, scale, "{x} {y}"))
    assert (spectrum.axis, spectrum.scale, codes(spectrum)) == (axis, scale, ["axis", "scale"])
    assert_is_the_band(spectrum)


def test_a_choice_overrides_the_header():
    spectrum = read("nm,Absorbance\n" + columns("um", "percent"), axis="um", scale="percent")
    assert not spectrum.warnings
    assert_is_the_band(spectrum)


@pytest.mark.parametrize(
    "text",
    [
        "Wellenzahl;Extinktion\n" + columns(row="{x};{y}").replace(".", ","),
        "Abs\tcm-1\n" + columns(row="{y}\t{x}"),
        columns(row="{y} {x}"),
        ",0,1\n" + columns(row="{number},{x},{y}"),
        "cm-1,noise,Abs\n" + columns(row="{x},0.5,{y}"),
        "cm-1,%T\n" + columns(scale="percent", row="{x},{y}%"),
        columns() + columns(),
    ],
)
def test_columns_are_read_as_people_save_them(text):
    assert_is_the_band(read(text))


def test_points_without_a_value_are_counted_at_either_end():
    spectrum = read(f"cm-1,Abs\n#N/A,0.1\n400,inf\n{columns()}4100,NaN\n4200,\n")
    assert_is_the_band(spectrum)
    assert [notice.message for notice in spectrum.warnings] == [
        "sample.txt: 4 of 40 points lack a value and are left out."
    ]


def test_a_workbook_is_read():
    book, saved = Workbook(), io.BytesIO()
    for row in (("Wavenumber", "Absorbance"), *zip(WAVENUMBERS, ABSORBANCE, strict=True)):
        book.active.append((None, *row))
    book.save(saved)
    assert_is_the_band(read_measured_spectrum(SourceFile("book.xlsx", saved.getvalue())))


def test_an_opaque_band_stays_finite():
    spectrum = read("cm-1,%T\n1000,100\n1001,1\n1002,-0.2\n1003,10")
    assert (spectrum.absorbance.tolist(), codes(spectrum)) == ([0, 2, 2, 1], ["saturated"])


@pytest.mark.parametrize("form", TABLES)
def test_every_form_of_row_is_read_in_silence(form, capsys, recwarn):
    spectrum = read(jcamp(TABLES[form]))
    assert_is_the_table(spectrum)
    assert (spectrum.warnings, capsys.readouterr(), recwarn.list) == ((), ("", ""), [])


@pytest.mark.parametrize("table", ["XYPOINTS=(XY..XY)", "XYDATA= (XY..XY)", "PEAK TABLE=(XY..XY)"])
def test_a_list_of_points_is_read(table):
    points = [f"{109 - at}, {value}" for at, value in enumerate(VALUES)]
    assert_is_the_table(read(jcamp("; ".join(points[:4]) + "\n" + " ".join(points[4:]), table, XFACTOR=10)))


@pytest.mark.parametrize("announced", [0, 9, 11, 10**12])
def test_a_wrong_count_moves_no_point(announced):
    spectrum = read(jcamp(TABLES["differences"], NPOINTS=announced))
    assert_is_the_table(spectrum)
    assert codes(spectrum) == ["count"]


def test_a_file_that_is_cut_off_is_not_stretched():
    spectrum = read(jcamp(TABLES["plain"], LASTX=900, NPOINTS=20))
    assert_is_the_table(spectrum)
    assert codes(spectrum) == ["incomplete", "count"]


def test_the_rows_place_themselves_where_the_labels_do_not():
    assert_is_the_table(read(jcamp(TABLES["plain"], FIRSTX=None, LASTX=None, NPOINTS=None)))


def test_the_first_infrared_spectrum_of_several_is_read():
    blocks = jcamp("1 2 3", DATATYPE="MASS SPECTRUM") + jcamp(TABLES["packed"]) + jcamp("1 2 3")
    spectrum = read(f"##TITLE=all\n##JCAMP-DX=5\n##DATA TYPE=LINK\n{blocks}##END=")
    assert_is_the_table(spectrum)
    assert codes(spectrum) == ["spectra"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1000\n1001\n1002\n", "neither JCAMP-DX nor two columns"),
        ("1000,1\n1001,1\n1002,O.5\n1003,2\n", "line 3: “O.5” is not a number"),
        ("1000,O.5\n1001,1\n1002,1\n1003,2\n", "line 1: “O.5” is not a number"),
        ("~1000,1\n1001,1\n1002,1\n1003,2\n", "line 1: “~1000” is not a number"),
        ("1000,1\n1001,2\n1002,3\n", "does not say what its values"),
        ("THz,Abs\n1,1\n2,2\n3,1\n", "gives its axis as “THz”"),
        ("nm,Abs\n0,1\n2,2\n3,1\n", "reaches 0"),
        ("cm-1,%T\n1,0\n2,0\n3,0\n", "no value above zero"),
        (jcamp("1090E0%%J2J2\n1050G5J2q9L%N10"), "line 11: the row ends at 74, .* damaged"),
        (jcamp("1090E0%%J2J2\n1050J2q9L%N10"), "line 12: .* not a row of compressed"),
        (jcamp("1090 50 50\n1070 abc 62\n1050 1 2"), "line 12: “abc” is not a number"),
        (jcamp("1090E0s99999999"), "limit of 500,000"),
        (jcamp(TABLES["plain"], YFACTOR="1+1"), "line 6: .* not a number"),
        (jcamp(TABLES["plain"], DATATYPE="NMR SPECTRUM"), "line 3: .* not a vibrational spectrum"),
        (jcamp("1, 2; 3", "XYPOINTS=(XY..XY)"), "line 11: each point needs 2"),
        (jcamp(""), "line 10: the table has no rows"),
        ("##TITLE=cut\n##JCAMP-DX=4.24\n", "may be cut off"),
    ],
)
def test_bad_input_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_unknown_choice_and_a_file_past_the_limits_are_refused():
    with pytest.raises(InputError, match="choose from cm-1, um, nm"):
        read(columns(), axis="eV")
    for text in ("1" * (MAX_MEGABYTES * 2**20 + 1), "1 2\n" * (MAX_LINES + 1)):
        with pytest.raises(InputError, match="limit of"):
            read(text)
