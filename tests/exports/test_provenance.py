"""How a force field was made goes into every file, and moves no column."""

import csv
import io

import pytest

from cpmsbii.analysis.band_table import band_csv, line_csv
from cpmsbii.analysis.caveats import flagged_title, table_cautions
from cpmsbii.analysis.experiment import Experiment
from cpmsbii.analysis.sticks import stick_spectrum
from cpmsbii.analysis.table import level_csv
from cpmsbii.building.wording import HYBRID_ERROR, QUALITATIVE, hybrid_notice
from cpmsbii.exports.jcamp import broadened_jcamp
from cpmsbii.exports.latex import band_latex, latex_table
from cpmsbii.exports.method_paragraph import method_paragraph
from cpmsbii.formats import SourceFile, reference_reading
from cpmsbii.messages import Notice
from cpmsbii.plots.spectrum import SpectrumLook, spectrum_figure
from tests.stored_spectra import FIELD, SPECTRUM_JOB, split_snapshot

LAST, SEEN = split_snapshot(), Experiment("a paper", (("2", 2000.0),))
SPECTRUM = stick_spectrum(LAST, FIELD)
NOTICES = (
    Notice("built", "Computed with GFN2-xTB in tblite 0.5, with steps of 0.02 bohr."),
    QUALITATIVE,
    hybrid_notice("B3LYP", None, True),
    Notice("isotopes", "This is the isotopologue 3=D,1=13C."),
    Notice("coriolis", "Of no account here."),
)
CAUTIONS = table_cautions(LAST, True, NOTICES)
TABLES = {
    "bands": lambda notices: band_csv(SPECTRUM, LAST.model, SEEN, notices),
    "lines": lambda notices: line_csv(LAST, notices),
    "levels": lambda notices: level_csv(LAST, None, notices),
}
OTHERS = {
    "bands in LaTeX": lambda: band_latex("toy", SPECTRUM, LAST.model, SEEN, CAUTIONS),
    "levels in LaTeX": lambda: latex_table("toy", LAST, None, CAUTIONS),
    "JCAMP-DX": lambda: broadened_jcamp("toy", SPECTRUM, 10.0, "Lorentzian", CAUTIONS),
    "method": lambda: method_paragraph(SPECTRUM_JOB.problem, LAST, "1.0", NOTICES),
}


@pytest.mark.parametrize("name", [*TABLES, *OTHERS])
def test_every_export_says_how_the_field_was_made(name):
    text = TABLES[name](NOTICES) if name in TABLES else OTHERS[name]()
    text = " ".join(text.replace("$$", "").split())
    for words in ("is qualitative", f"within {HYBRID_ERROR} cm", "3=D,1=13C", "tblite 0.5", "0.02 bohr"):
        assert words in text
    assert "no account" not in text and "?" not in text


def test_a_title_is_flagged_and_a_paper_gets_no_advice():
    assert (flagged_title("toy", NOTICES), flagged_title("toy", NOTICES[2:])) == ("Qualitative: toy", "toy")
    figure = spectrum_figure(SPECTRUM, SpectrumLook(10.0, qualitative=True))
    assert "Computed (qualitative)" in [trace.name for trace in figure.data]
    assert "add a better" in QUALITATIVE.message and "add a better" not in OTHERS["method"]()


@pytest.mark.parametrize("name", TABLES)
def test_notes_come_last_and_do_not_hinder_reading_back(name):
    bare, noted = TABLES[name](()), TABLES[name](NOTICES)
    assert noted.splitlines()[0] == bare.splitlines()[0] + ",notes"
    first, second = (
        reference_reading(SourceFile("t.csv", each.encode())).reference for each in (bare, noted)
    )
    assert first == second


def test_released_columns_keep_their_places_and_meaning():
    model = "surface,coriolis,dipole_order,unit,"
    assert TABLES["bands"](NOTICES).startswith(
        "mode,harmonic,vpt2,symmetry,large_amplitude,energy,uncertainty,model_uncertainty,intensity,centre,"
        f"partners,experiment,difference,{model}"
    )
    assert TABLES["lines"](NOTICES).startswith(
        f"energy,uncertainty,model_uncertainty,intensity,label,symmetry,estimated,large_amplitude,{model}"
    )
    _, split, _ = csv.DictReader(io.StringIO(TABLES["bands"](())))
    assert [float(split[name]) for name in ("difference", "value_difference")] == pytest.approx([20, -6.8])
