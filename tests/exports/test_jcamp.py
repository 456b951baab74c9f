"""The broadened spectrum as JCAMP-DX."""

import re
from dataclasses import replace

import numpy as np
import pytest
from nmrglue.fileio import jcampdx

from cpmsbii.analysis.broadening import LINE_SHAPES
from cpmsbii.analysis.sticks import StickSpectrum
from cpmsbii.energy_units import DIMENSIONLESS, WAVENUMBERS
from cpmsbii.engine.results import Line
from cpmsbii.exports.jcamp import broadened_jcamp
from cpmsbii.formats import SourceFile, read_measured_spectrum
from cpmsbii.messages import InputError

PEAKS = {667.4: 25.0, 2349.2: 640.0, 3715.0: 4.0}
SPECTRUM = StickSpectrum(
    WAVENUMBERS, True, (), (), tuple(Line(at, 0.0, "", intensity=height) for at, height in PEAKS.items())
)
REQUIRED = "TITLE JCAMP-DX DATA_TYPE ORIGIN OWNER XUNITS YUNITS XFACTOR YFACTOR FIRSTX LASTX NPOINTS FIRSTY"


def labels(text):
    return [label.replace(" ", "_") for label in re.findall(r"##(.*?)=", text)]


def assert_has_the_peaks(wavenumbers, values, width):
    for place, height in PEAKS.items():
        near = np.abs(wavenumbers - place) < 2 * width
        assert wavenumbers[near][values[near].argmax()] == pytest.approx(place, abs=width / 10)
        assert values[near].max() == pytest.approx(height, rel=0.02, abs=0.002 * width**1.5)


@pytest.mark.parametrize("shape", LINE_SHAPES)
@pytest.mark.parametrize("width", [1.0, 15.0, 70.0])
def test_two_readers_find_the_peaks(shape, width, tmp_path):
    text = broadened_jcamp("CO₂", SPECTRUM, width, shape)
    assert text.isascii() and max(map(len, text.splitlines())) <= 80
    ours = read_measured_spectrum(SourceFile("co2.jdx", text.encode()))
    assert (ours.scale, ours.warnings) == ("absorbance", ())
    assert_has_the_peaks(ours.wavenumbers, ours.absorbance, width)
    (path := tmp_path / "co2.jdx").write_bytes(text.encode())
    with pytest.warns(UserWarning, match="no data"):  # It unpacks only NMR blocks unasked.
        (header,) = jcampdx.read(str(path))[0]["_datatype_INFRAREDSPECTRUM"]
    values = jcampdx.getdataarray(header)
    ends = (float(header[label][0]) for label in ("FIRSTX", "LASTX"))
    assert_has_the_peaks(np.linspace(*ends, int(header["NPOINTS"][0])), values, width)


@pytest.mark.parametrize(
    ("title", "written"),
    [
        ("H₃O⁺ ü", "H3O+ u"),
        ("a\r\n##END=\u2028$$ b", "a #END= $ b"),
        ("＃＃X=1", "#X=1"),
        ("", "spectrum"),
        ("ж" * 200, "?" * 72),
    ],
)
def test_a_title_stays_one_line_among_the_required_labels(title, written):
    text = broadened_jcamp(title, SPECTRUM, 15.0, "Gaussian")
    assert text.startswith(f"##TITLE={written}\r\n##JCAMP-DX=4.24\r\n")
    found = labels(text)
    assert [label for label in found if label in REQUIRED.split()] == REQUIRED.split()
    assert found[-2:] == ["XYDATA", "END"] and len(set(found)) == len(found)


def test_the_units_claim_no_more_than_is_known():
    model = replace(SPECTRUM, unit=DIMENSIONLESS, with_intensities=False)
    text = broadened_jcamp("model", model, 15.0, "Gaussian")
    assert "km/mol" not in text and "##YUNITS=ARBITRARY UNITS" in text
    with pytest.raises(InputError, match="gives its axis as “DIMENSIONLESS”"):
        read_measured_spectrum(SourceFile("model.jdx", text.encode()))


def test_a_molecule_without_infrared_activity_is_flat():
    dark = replace(SPECTRUM, computed=(Line(2330.0, 0.0, "ν1", intensity=0.0),))
    text = broadened_jcamp("N2", dark, 15.0, "Lorentzian")
    assert not read_measured_spectrum(SourceFile("n2.jdx", text.encode())).absorbance.any()
