"""Every LaTeX export, compiled by pdflatex with only the packages that its comment names."""

import os
import re
import shutil
import subprocess
import unicodedata
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpmsbii.analysis.experiment import experiment_of
from cpmsbii.analysis.sticks import stick_spectrum
from cpmsbii.exports.latex import band_latex, latex_table, latex_text
from tests.stored_runs import RELATIVE, snapshot
from tests.stored_spectra import FIELD, MEASURED, spectrum_snapshot

SPELLED = {
    "Σg⁺": r"$\Sigma$g$^{+}$",
    "H₃O⁺": "H$_{3}$O$^{+}$",
    "¹³C¹⁸O₂²⁻": "$^{13}$C$^{18}$O$_{2}$$^{2-}$",
    "C≡N": r"C$\equiv$N",
    "X̃ ν̃": r"\~{X} $\tilde{\nu}$",
    "Mu\u0308ller Müller": r"M\"{u}ller M\"{u}ller",
    "Ångström í ç ß": r"\r{A}ngstr\"{o}m \'{\i} \c{c} \ss{}",
    "A′ A″ A' E'' Hund's": "A$'$ A$''$ A$'$ E$''$ Hund's",
    "a≠b": r"a$\not\mathrel{\mbox{=}}$b",
    "25 °C, 1½ µm": r"25 $^\circ$C, 1 1/2 $\mu$m",
    "Метанол й": "Metanol y",
    "水": "Shui",
    "💧": ":droplet:",
    "ν٣": r"$\nu_{3}$",
    "＼input｛x｝": r"\textbackslash{}input\{x\}",
    "a--b\x00\u200b\ue000": "a-{}-b{[}U+E000{]}",
}
HOSTILE = r"[1pt]* \end{document} ^^5cundefined % # & ~ _ $ } { \\ !` " + '"a \n\n'
NAMES = [*SPELLED, HOSTILE, "W" * 5000, "🫠" * 300, ""]


@pytest.fixture(scope="module")
def compile_latex(tmp_path_factory):
    if not shutil.which("pdflatex"):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("pdflatex is not on the PATH")
    folder = tmp_path_factory.mktemp("latex")

    def compiled(bodies):
        text = "\n\\clearpage\n".join(bodies)
        (needs,) = set(re.findall(r"^% Needs (.*)", text, re.MULTILINE)) or {""}
        document = rf"\documentclass[12pt]{{article}}{needs}\begin{{document}}" + f"\n{text}\n"
        (folder / "export.tex").write_text(document + r"\typeout{All read}\end{document}", encoding="ascii")
        (folder / "export.aux").unlink(missing_ok=True)
        done = subprocess.run(
            ["pdflatex", "-interaction=batchmode", "-halt-on-error", "-no-shell-escape", "export.tex"],
            cwd=folder,
            env=os.environ | {"TEXMFVAR": str(folder / "fonts")},
            capture_output=True,
            timeout=120,
        )
        log = (folder / "export.log").read_text(errors="replace")
        assert done.returncode == 0 and "\nAll read" in log, log[-1500:]
        assert "Missing character" not in log and "invalid in math mode" not in log

    return compiled


def levels_export(name, repeats):
    levels = tuple(replace(level, label=name, large_amplitude=True) for level in snapshot().levels)
    return latex_table(name, snapshot(levels=levels * repeats), replace(RELATIVE, name=name), [name])


def fundamentals_export(name, repeats):
    run = spectrum_snapshot()
    spectrum = stick_spectrum(run, FIELD)
    first, *others = spectrum.bands
    partner = replace(first.lines[0], label=name, energy=1.0)
    bands = (replace(first, mode=name, symmetry=name, lines=(*first.lines, partner)), *others)
    experiment = replace(experiment_of([MEASURED], spectrum.bands), source=name)
    return band_latex(
        name, replace(spectrum, bands=bands + spectrum.bands * (repeats - 1)), run.model, experiment
    )


@pytest.mark.parametrize("text", SPELLED)
def test_text_prints_as_itself_or_as_a_stand_in(text):
    assert latex_text(text) == SPELLED[text]


@pytest.mark.parametrize(("repeats", "environment"), [(1, "tabular"), (14, "longtable")])
def test_every_export_compiles_whatever_its_names(compile_latex, repeats, environment):
    exports = [export(name, repeats) for export in (levels_export, fundamentals_export) for name in NAMES]
    assert all(rf"\begin{{{environment}}}" in export for export in exports)
    compile_latex(exports)


def test_a_file_name_s_undecodable_byte_is_shown_by_its_code():
    assert latex_text("\udcff") == "{[}U+DCFF{]}"


def test_a_long_caption_goes_on_below_the_table():
    assert levels_export("word " * 1000, 1).partition(r"\end{table}")[2].count("word") > 1500


def test_every_letter_and_sign_of_the_sciences_compiles_bare_and_accented(compile_latex):
    codes = (*range(0x600), *range(0x1D00, 0x2700))
    letters = [chr(code) for code in codes if unicodedata.category(chr(code)) != "Cn"]
    marks = ["", "\u0303", "\u030b\u0323", "\u0338\u0327"]
    compile_latex(["\n\n".join(latex_text(" ".join(letter + mark for mark in marks)) for letter in letters)])


ANY_TEXT = st.text(
    st.characters(codec="utf-8")
    | st.characters(min_codepoint=0x300, max_codepoint=0x3FF)
    | st.characters(min_codepoint=0x2010, max_codepoint=0x22FF)
    | st.sampled_from("ν1aAE'" + HOSTILE),
    max_size=30,
)


def test_exports_with_arbitrary_names_compile(compile_latex):
    exports = []

    # Gathered first, so that one run of pdflatex serves all.
    @settings(max_examples=150)
    @given(ANY_TEXT)
    def gather(name):
        spelled = re.sub(r"\\[{}$%&#_]", "", latex_text(name))
        assert not set(spelled) & set("%&#") and spelled.count("$") % 2 == 0
        exports.extend([levels_export(name, 1), fundamentals_export(name, 1)])

    gather()
    compile_latex(exports)
