"""Whatever the product exports serves as a reference."""

from dataclasses import replace

import pytest

from cpmsbii.analysis.band_table import band_csv, compared_csv, line_csv
from cpmsbii.analysis.experiment import TYPED, Experiment, experiment_of, with_experiment
from cpmsbii.analysis.sticks import stick_spectrum
from cpmsbii.analysis.table import level_csv
from cpmsbii.cli.printing import print_run
from cpmsbii.cli.spectrum_printing import print_spectrum
from cpmsbii.exports.latex import band_latex, latex_table
from cpmsbii.formats import reference_reading
from cpmsbii.problem.definition import Problem, Reference
from tests.formats.helpers import source
from tests.stored_spectra import FIELD, MEASURED, spectrum_snapshot

SNAPSHOT = spectrum_snapshot()
SPECTRUM = stick_spectrum(SNAPSHOT, FIELD)
SEEN, NOTHING = experiment_of([MEASURED], SPECTRUM.bands), Experiment(TYPED)
COMPUTED = {"1": 990.0, "2": 2020.0}


def placed(text, column=None):
    reading = reference_reading(source(text.encode("utf-8-sig")), column=column)
    return dict(experiment_of([reading.reference], SPECTRUM.bands).values)


@pytest.mark.parametrize(
    ("export", "computed"),
    [
        (lambda seen: band_csv(SPECTRUM, SNAPSHOT.model, seen), "energy"),
        (lambda seen: band_latex("toy", SPECTRUM, SNAPSHOT.model, seen), "Computed"),
        (lambda seen: compared_csv({"harmonic, 5%": SPECTRUM, "b": SPECTRUM}, seen, "Mind; this."), "Run 2"),
    ],
    ids=["csv", "latex", "compared"],
)
def test_fundamentals_give_the_experiment_where_there_is_one(export, computed):
    assert placed(export(SEEN)) == dict(SEEN.values)
    assert placed(export(SEEN), computed) == placed(export(NOTHING)) == pytest.approx(COMPUTED)


@pytest.mark.parametrize("reference", [None, MEASURED])
@pytest.mark.parametrize("form", ["csv", "latex", "printed", "lines"])
def test_levels_read_back(form, reference, capsys):
    print_run(SNAPSHOT, Problem(FIELD), reference, (), False)
    text = {
        "csv": level_csv(SNAPSHOT, reference),
        "latex": latex_table("toy", SNAPSHOT, reference),
        "printed": capsys.readouterr().out,
        "lines": line_csv(SNAPSHOT),
    }[form]
    back = reference_reading(source(text)).reference
    origin = SNAPSHOT.zero_point_energy * back.relative
    levels = SNAPSHOT.levels[form == "lines" :]
    assert back.energies == pytest.approx([level.energy - origin for level in levels], abs=0.5)
    assert [label.partition(" (")[0] for label in back.labels] == [level.label for level in levels]


@pytest.mark.parametrize(("reference", "expected"), [(None, COMPUTED), (MEASURED, dict(SEEN.values))])
def test_a_printed_spectrum_reads_back(reference, expected, capsys):
    print_spectrum(SNAPSHOT, Problem(FIELD), reference, None, (), False)
    assert placed(capsys.readouterr().out) == expected


def test_a_change_touches_only_its_entries_of_the_measured_reference():
    exact = Reference("exact", (0.0, 990.0), relative=True, complete=True)
    paper = Reference("paper", (985.0, 1950.0, 2015.0), ("ν1 (A1)", "2ν1", "ν2"), relative=True)
    other = replace(paper, name="other")
    added = Experiment("list", (("2", 2016.0),))
    first, changed, last = with_experiment(
        [exact, paper, other], SPECTRUM.bands, lambda old: old.joined(added)
    )
    assert (first, last) == (exact, other)
    assert changed == replace(paper, name="paper and list", energies=(985.0, 1950.0, 2016.0))


def test_descriptions_are_placed_by_nearness_and_in_order():
    bands = [
        replace(band, value=energy) for band, energy in zip(SPECTRUM.bands, (1700, 2750, 2800), strict=True)
    ]
    given = Reference("seen", (1690.0, 2782.0, 2843.0), ("bend overtone", "CH stretch", ""), relative=True)
    assert dict(experiment_of([given], bands).values) == {"2": 2782.0, "3": 2843.0}
