"""A file of the wrong kind is named for what it is, with what to give instead."""

import io
import zipfile

import numpy as np
import pytest

from cpmsbii.formats import (
    NotAForceField,
    SpectrumGiven,
    list_jobs,
    read_force_field,
    read_measured_spectrum,
    read_reference,
)
from cpmsbii.messages import InputError
from tests.formats.helpers import field_of, read, source, workbook
from tests.formats.miniatures import GAUSSIAN, TABLE
from tests.formats.references.made_up_spectra import SCALES, as_file, as_jcamp, jcamp_rows, random_spectrum

X, ABSORBANCE = random_spectrum(np.random.default_rng(1), 181)
PERCENT = SCALES["percent"](ABSORBANCE)


def columns(*values, header=()):
    return [list(header)] * bool(header) + np.transpose(values).tolist()


SPECTRA = {
    "bare": as_file(columns(X, ABSORBANCE)),
    "headed": as_file(columns(X, PERCENT, header=("Wavenumber", "%T")), ";"),
    "far infrared": as_file(columns(np.arange(10, 371, 2), ABSORBANCE), " "),
    "wavelengths": as_file(columns(1e4 / X, PERCENT), "\t"),
    "counts": as_file(columns(X, (1e4 * ABSORBANCE).round())),
    "numbered": as_file(columns(range(181), X + 0.5, ABSORBANCE)),
    "several": as_file(columns(X, ABSORBANCE, ABSORBANCE / 2)),
    "long": as_file(columns(*random_spectrum(np.random.default_rng(2), 7201))),
    "rows": as_file([X, ABSORBANCE, ABSORBANCE / 2]),
    "Agilent": as_file([[each] for each in (181, 400, 4000, 1, 2, 4, *PERCENT)]),
    "JCAMP-DX": as_jcamp(X, jcamp_rows(X, [round(1e4 * each) for each in ABSORBANCE], "DIF")),
    "peak table": source("##TITLE=a\n##JCAMP-DX=4.24\n##PEAK TABLE=(XY..XY)\n1050,0.5\n1720,0.9\n2950,0.3"),
    "peaks": source("1050 0.5\n1720 0.9\n1750 0.1\n2950 0.3"),
    "workbook": source(workbook(columns(X, ABSORBANCE)), "book.xlsx"),
}


@pytest.mark.parametrize("others", [[], [TABLE], [GAUSSIAN], ["7 1595.0\n8 3657.0", "7 7 8 -90.5"]])
@pytest.mark.parametrize("form", SPECTRA)
def test_a_measured_spectrum_is_offered_as_an_overlay(form, others):
    assert read_measured_spectrum(SPECTRA[form]).absorbance.any()
    files = [source(text, f"file{number}") for number, text in enumerate(others)]
    with pytest.raises(SpectrumGiven, match=r"is a measured spectrum.*spectrum --measured FILE") as refusal:
        read_force_field([*files, SPECTRA[form]])
    assert refusal.value.file is SPECTRA[form]


def test_a_damaged_spectrum_is_no_force_field_either():
    lines = SPECTRA["bare"].content.splitlines(keepends=True)
    with pytest.raises(SpectrumGiven):
        read(b"".join([*lines[:50], b"lamp changed,here\n", *lines[50:]]))


@pytest.mark.parametrize("header", ["", "i,value\n", "mode,wavenumber\n", "mode,frequency (cm-1)\n"])
@pytest.mark.parametrize("numbers", [range(1, 31), range(7, 37), range(2, 62, 2), range(41, 71)])
def test_frequencies_alone_are_a_force_field(header, numbers):
    text = header + "".join(f"{number},{300 + 100 * at}\n" for at, number in enumerate(numbers))
    assert field_of(text).modes == 30
    with pytest.raises(InputError) as refusal:
        read(text, freeze=["99"])
    assert not isinstance(refusal.value, NotAForceField)


def archive():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as zipped:
        zipped.writestr("word/document.xml", "")
    return stream.getvalue()


WITHOUT_TEXT = [
    (b"", "is empty"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is an image"),
    (b"\xff\xd8\xff\xe0\0\x10JFIF", "is an image"),
    (b'<?xml version="1.0"?>\n<svg width="1"/>', "is an image"),
    (b"%PDF-1.7", "is a PDF"),
    (b"\x1f\x8b\x08", "is compressed"),
    (bytes(range(256)), "is not a text file"),
]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *WITHOUT_TEXT,
        (archive(), "is not an .xlsx workbook"),
        (workbook([[]]), "is empty"),
        (workbook([["water", 1595.3], ["ammonia", 950.1]]), "not a force field in a known format"),
        ("1648.5 1594.7\n3832.2 3657.1\n3942.5 3755.9", "not a force field in a known format"),
        ("1264.5 0.99 ()\n449.5 0.99 (1w0)\n898.0 0.98 (2w0)\n940.7 0.97 (1w1)", "a known format"),
        ("##JCAMP-DX=5\n##DATA TYPE=NMR SPECTRUM\n##XYDATA=(X++(Y..Y))\n1 2 3", "is a JCAMP-DX file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_kind_of_file_gets_the_cause_and_what_to_give(content, cause):
    with pytest.raises(NotAForceField, match=f"{cause}.* Give a force field: a Gaussian") as refusal:
        read(content)
    assert not isinstance(refusal.value, SpectrumGiven)


@pytest.mark.parametrize(("content", "cause"), WITHOUT_TEXT)
def test_every_reader_says_what_it_takes(content, cause):
    with pytest.raises(InputError, match=f"{cause}.* as JCAMP-DX"):
        read_measured_spectrum(source(content))
    with pytest.raises(InputError, match=f"{cause}.* as text"):
        read_reference(source(content))
    with pytest.raises(NotAForceField, match=cause):
        list_jobs([source(content)])
