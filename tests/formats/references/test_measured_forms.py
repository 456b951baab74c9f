"""Random spectra in every layout, scale and state of repair come out right, or are refused."""

import numpy as np
import pytest

from cpmsbii.formats import SourceFile, read_measured_spectrum
from cpmsbii.messages import InputError
from tests.formats.helpers import codes, source, workbook
from tests.formats.references.made_up_spectra import SCALES, as_file, as_jcamp, jcamp_rows, random_spectrum

X, FIRST = random_spectrum(np.random.default_rng(1), 37)
SECOND = FIRST[::-1] / 2


def assert_is(spectrum, x, absorbance):
    assert spectrum.wavenumbers == pytest.approx(x)
    assert spectrum.absorbance == pytest.approx(absorbance, abs=1e-6)


@pytest.mark.parametrize("scale", SCALES)
def test_unnamed_values_are_never_turned_upside_down_and_seldom_refused(scale):
    random, refused = np.random.default_rng(2), 0
    for _ in range(60):
        x, absorbance = random_spectrum(random)
        try:
            spectrum = read_measured_spectrum(as_file(zip(x, SCALES[scale](absorbance), strict=True)))
        except InputError as error:
            assert "Choose the scale" in str(error)
            refused += 1
        else:
            assert_is(spectrum, x, absorbance)
    assert refused <= 3


def test_the_noise_of_a_blind_detector_does_not_turn_a_spectrum_over():
    random = np.random.default_rng(3)
    for _ in range(20):
        x, absorbance = random_spectrum(random, 901)
        values = SCALES["percent"](absorbance) + 60 * (x < 520) * random.standard_normal(len(x))
        assert read_measured_spectrum(as_file(zip(x, values, strict=True))).scale == "percent"


def test_broad_bands_that_leave_no_baseline_point_down_in_per_cent_and_are_asked_about_below_one():
    x = np.linspace(400, 4000, 361)
    absorbance = 0.02 + np.exp(-(((x[:, None] - [650, 1650, 3250]) / [420, 350, 650]) ** 2)) @ [0.5, 0.6, 1]
    assert_is(read_measured_spectrum(as_file(beside(x, SCALES["percent"](absorbance)))), x, absorbance)
    with pytest.raises(InputError, match="Choose the scale"):
        read_measured_spectrum(as_file(beside(x, SCALES["transmittance"](absorbance))))


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("labels", [(), ("wavenumber", "sample 1", "sample 2"), ("", "first", "second")])
@pytest.mark.parametrize("points", [37, 7201])
def test_spectra_along_rows(delimiter, labels, points):
    x, first = random_spectrum(np.random.default_rng(points), points)
    rows = [x[::-1], first[::-1], first / 2]
    rows = [[*labels[at : at + 1], *row] for at, row in enumerate(rows)]
    file = as_file([["Measured on day 3"], *rows], delimiter)
    spectrum = read_measured_spectrum(file, scale="absorbance")
    assert spectrum.columns == (labels[1:] or ("row 3", "row 4")) and "spectra" in codes(spectrum)
    assert_is(spectrum, x, first)
    other = read_measured_spectrum(file, scale="absorbance", column=spectrum.columns[1])
    assert_is(other, x, first[::-1] / 2)
    assert "spectra" not in codes(other)


def test_a_rows_label_names_its_unit_and_its_damage_has_a_place():
    rows = [["%T", *SCALES["percent"](FIRST)], ["nm", *1e7 / X]]
    spectrum = read_measured_spectrum(as_file(rows))
    assert_is(spectrum, X, FIRST)
    assert (spectrum.axis, spectrum.scale) == ("nm", "percent")
    rows[0][5] = "9x"
    with pytest.raises(InputError, match="column 6: “9x” is not a number"):
        read_measured_spectrum(as_file(rows))
    with pytest.raises(InputError, match="line 2: the row has 36 values, but the axis has 37"):
        read_measured_spectrum(as_file([X, FIRST[1:]], " "))


@pytest.mark.parametrize(("delimiter", "grouping"), [("\t", ","), (";", "."), (";", " ")])
def test_a_row_with_grouped_thousands_is_an_axis(delimiter, grouping):
    values = as_file([FIRST, SECOND], delimiter).content.decode()
    axis = delimiter.join(f"{place:,.0f}".replace(",", grouping) for place in X)
    assert_is(read_measured_spectrum(source(f"{axis}\n{values}")), X, FIRST)


def test_rows_without_an_axis_are_not_read_as_columns():
    with pytest.raises(InputError, match="along rows, but"):
        read_measured_spectrum(as_file([np.random.default_rng(1).permutation(X), FIRST, SECOND]))


def test_a_heading_speaks_only_for_its_own_column():
    file = as_file([["cm-1", "Abs", "other"], *beside(X, FIRST, SCALES["percent"](FIRST))])
    assert_is(read_measured_spectrum(file, column="other"), X, FIRST)


def test_more_spectra_than_points_are_still_rows():
    spectrum = read_measured_spectrum(as_file([["", *X], *([str(at), *FIRST] for at in range(50))]))
    assert len(spectrum.columns) == 50
    assert_is(spectrum, X, FIRST)


def test_a_workbooks_rows_are_read_whole_or_not_at_all():
    assert_is(read_measured_spectrum(source(workbook([list(X), list(FIRST)]))), X, FIRST)
    wide = workbook([list(row) for row in random_spectrum(np.random.default_rng(1), 181)])
    with pytest.raises(InputError, match="Save the sheet as CSV"):
        read_measured_spectrum(source(wide))


def beside(*columns):
    return [[column[at] if at < len(column) else "" for column in columns] for at in range(len(columns[0]))]


BLOCKS = b"".join(
    as_jcamp(X, jcamp_rows(X, list(values), "plain"), YFACTOR=1, TITLE="same").content
    for values in (FIRST, SECOND)
)


@pytest.mark.parametrize(
    ("file", "names"),
    [
        (as_file(beside(X, FIRST, SECOND)), ("column 2", "column 3")),
        (as_file([["cm-1", "day 1", "day 2"], *beside(X, FIRST, SECOND)]), ("day 1", "day 2")),
        (as_file([["", "10", "20"], *beside(X, FIRST, SECOND)]), ("10", "20")),
        (as_file(beside(X, FIRST, X[::-1], SECOND[::-1])), ("column 2", "column 4")),
        (as_file([["cm-1", "Abs", "nm", "Abs"], *beside(X, FIRST, 1e7 / X, SECOND)]), ("Abs", "Abs (2)")),
        (source(workbook(beside(X, FIRST), beside(X, SECOND))), ("Sheet", "Sheet1")),
        (as_file([*beside(X, FIRST), *beside(X, SECOND)]), ("block 1", "block 2")),
        (source(BLOCKS), ("same", "same (2)")),
    ],
)
def test_of_several_spectra_the_first_is_read_and_another_can_be_chosen(file, names):
    spectrum = read_measured_spectrum(file, scale="absorbance")
    assert (spectrum.columns, spectrum.column) == (names, names[0])
    assert "holds 2 spectra" in spectrum.warnings[0].message
    assert_is(spectrum, X, FIRST)
    assert_is(read_measured_spectrum(file, scale="absorbance", column=names[1].upper()), X, SECOND)
    with pytest.raises(InputError, match=f"no spectrum “third”; choose from “{names[0]}”"):
        read_measured_spectrum(file, column="third")


def test_a_column_that_never_changes_is_passed_over():
    assert_is(read_measured_spectrum(as_file(beside([1.5] * 37, [2.5] * 37, X, FIRST))), X, FIRST)


def test_numbers_that_head_many_columns_are_no_axis():
    file = as_file([["cm-1", *range(10, 90, 10)], *beside(X, *[FIRST] * 8)])
    assert_is(read_measured_spectrum(file, scale="absorbance"), X, FIRST)


def test_a_computed_column_is_passed_over_and_a_shorter_one_is_offered():
    file = as_file([["cm-1", "Abs calc", "cm-1", "observed"], *beside(X, SECOND, X[:9], FIRST[:9])])
    spectrum = read_measured_spectrum(file, scale="absorbance")
    assert spectrum.columns == ("Abs calc", "observed")
    assert_is(spectrum, X[:9], FIRST[:9])


@pytest.mark.parametrize("mark", ".,")
def test_agilents_list_of_values(mark):
    lines = [len(X), "4000.0", "400.0", 1, 2, 4, *SCALES["percent"](FIRST[::-1])]
    text = "\r\n".join(map(str, lines)).replace(".", mark)
    assert_is(read_measured_spectrum(source(text, "renamed.txt")), X, FIRST)
    with pytest.raises(InputError, match="of 37 points, but holds 36"):
        read_measured_spectrum(source(text.rpartition("\r")[0], "cut.asp"))


@pytest.mark.parametrize("scale", ["transmittance", "percent"])
@pytest.mark.parametrize(("before", "after"), [(0, 20), (25, 0), (1, 1), (60, 60)])
def test_zeros_at_the_ends_are_padding_and_those_within_are_saturation(scale, before, after):
    random = np.random.default_rng(before + after)
    for _ in range(5):
        x, absorbance = random_spectrum(random)
        kept = slice(before, len(x) - after)
        values = np.zeros_like(x)
        values[kept] = SCALES[scale](absorbance[kept])
        values[90], absorbance[90] = 0, np.delete(absorbance[kept], 90 - before).max()
        spectrum = read_measured_spectrum(as_file([["cm-1", "T"], *beside(x, values)[::-1]]), scale=scale)
        assert_is(spectrum, x[kept], absorbance[kept])
        assert codes(spectrum) == {"padding", "saturated"}


@pytest.mark.parametrize("filler", [0, -9999, 6])
@pytest.mark.parametrize("scale", SCALES)
def test_padding_does_not_mislead_the_guess_of_the_scale(filler, scale):
    x = np.linspace(400, 4000, 361)
    absorbance = 0.03 + x / 1e5 + 0.9 * np.exp(-(((x - 1700) / 60) ** 2))
    values = np.where((x < 1000) | (x > 3500), filler, SCALES[scale](absorbance))
    assert_is(read_measured_spectrum(as_file(beside(x, values))), x[60:311], absorbance[60:311])


def test_a_baseline_of_zero_is_no_padding():
    x = np.linspace(400, 4000, 361)
    absorbance = np.exp(-(((x - 1700) / 150) ** 2)).round(2)
    assert_is(read_measured_spectrum(as_file(beside(x, absorbance))), x, absorbance)


@pytest.mark.parametrize(
    ("units", "logarithm"),
    [("Logarithm epsilon", np.log10), ("log ε", np.log10), ("LOG(EPSILON)", np.log10), ("ln ε", np.log)],
)
def test_log_epsilon_is_made_linear(units, logarithm):
    file = as_jcamp(X, jcamp_rows(X, list(logarithm(500 * FIRST)), "plain"), YFACTOR=1, YUNITS=units)
    spectrum = read_measured_spectrum(file)
    assert_is(spectrum, X, 500 * FIRST)
    assert (spectrum.scale, codes(spectrum)) == ("absorbance", {"scale"})


@pytest.mark.parametrize(
    "text",
    [
        "##TITLE=a\n##JCAMP-DX=4.24\n##XUNITS=1/CM\n##PEAK TABLE=(XY..XY)\n1050,90 1720,100 1750,95 2950,20",
        "1720 100\n1750 95\n1050 90\n2950 20",
    ],
)
def test_peaks_are_no_curve(text):
    spectrum = read_measured_spectrum(source(text))
    assert spectrum.peaks_only and "peaks" in codes(spectrum)
    assert_is(spectrum, [1050, 1720, 1750, 2950], [90, 100, 95, 20])


def whole_numbers(seed):
    x, absorbance = random_spectrum(np.random.default_rng(seed), 181)
    return x, np.rint(1e4 * absorbance).astype(int).tolist()


@pytest.mark.parametrize("form", ["plain", "SQZ", "DIF", "DIFDUP"])
def test_a_question_mark_is_a_point_without_a_value(form):
    x, values = whole_numbers(3)
    unknown = [0, 1, 2, 50, *range(109, 119)]
    rows = jcamp_rows(x, [None if at in unknown else value for at, value in enumerate(values)], form)
    spectrum = read_measured_spectrum(as_jcamp(x, rows))
    assert_is(spectrum, np.delete(x, unknown), np.delete(values, unknown) / 1e4)
    assert codes(spectrum) == {"skipped"}


DAMAGE = {
    "a changed value": lambda row: [*row[:2], "R999", *row[3:]],
    "a lost value": lambda row: [*row[:2], *row[3:]],
    "a doubled value": lambda row: [*row[:3], *row[2:]],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("form", ["DIF", "DIFDUP"])
@pytest.mark.parametrize("seed", [4, 5])
def test_damage_to_any_row_of_differences_is_refused(seed, form, damage):
    x, values = whole_numbers(seed)
    rows = jcamp_rows(x, values, form)
    assert_is(read_measured_spectrum(as_jcamp(x, rows)), x, np.array(values) / 1e4)
    for at, row in enumerate(rows[:-1]):
        with pytest.raises(InputError, match="damaged"):
            read_measured_spectrum(as_jcamp(x, [*rows[:at], DAMAGE[damage](row), *rows[at + 1 :]]))


@pytest.mark.parametrize("damage", ["a lost value", "a doubled value"])
@pytest.mark.parametrize("form", ["plain", "SQZ"])
def test_a_row_of_the_wrong_length_is_refused(form, damage):
    x, values = whole_numbers(6)
    rows = jcamp_rows(x, values, form)
    for at, row in enumerate(rows[:-1]):
        with pytest.raises(InputError, match=f"line {at + 10}: the row has 1[13] values, but 12 fit"):
            read_measured_spectrum(as_jcamp(x, [*rows[:at], DAMAGE[damage](row), *rows[at + 1 :]]))


def test_many_damaged_rows_do_not_pass_for_a_writer_without_checks():
    x, values = whole_numbers(7)
    *rows, closing = jcamp_rows(x, values, "DIF")
    with pytest.raises(InputError, match="damaged"):
        read_measured_spectrum(as_jcamp(x, [*map(DAMAGE["a changed value"], rows), closing]))


def test_a_value_beyond_the_stated_extremes_is_noticed():
    x, values = whole_numbers(8)
    extremes = {"MINY": min(values) / 1e4, "MAXY": max(values) / 1e4}
    assert not read_measured_spectrum(as_jcamp(x, jcamp_rows(x, values, "SQZ"), **extremes)).warnings
    values[70] = 10 * max(values)
    assert codes(read_measured_spectrum(as_jcamp(x, jcamp_rows(x, values, "SQZ"), **extremes))) == {
        "extremes"
    }


def test_a_force_field_is_no_spectrum():
    rows = "".join(f"{i},{j},{k},{i * j - 9.5}\n" for i in (3, 1, 2) for j in range(1, 4) for k in (1, 2))
    with pytest.raises(InputError, match="is no spectrum"):
        read_measured_spectrum(SourceFile("cubic", rows.encode()))
