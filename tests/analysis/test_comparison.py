import csv
import io
from dataclasses import replace

import pytest

from cpmsbii.analysis.band_table import compared_csv
from cpmsbii.analysis.comparison import (
    UNRELATED,
    Series,
    distinct_references,
    force_field_changes,
    model_warning,
    potential_key,
)
from cpmsbii.analysis.experiment import Experiment
from cpmsbii.analysis.sticks import stick_spectrum
from cpmsbii.engine.snapshot import ModelRecord
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import Rotation
from tests.stored_runs import ABSOLUTE, snapshot
from tests.stored_spectra import FIELD, MEASURED, spectrum_snapshot


@pytest.mark.parametrize(
    ("field", "base", "changes"),
    [
        (FIELD, replace(FIELD, rotation=Rotation((1, 2, 3), {})), []),
        (FIELD.without_modes({0}), FIELD, ["ν1 frozen"]),
        (FIELD.without_modes({0}), FIELD.without_modes({1}), ["ν1 frozen", "ν2 not frozen"]),
        (replace(FIELD, frequencies=(1000.0, 2011.0, 3000.0), terms={}), FIELD, ["3 changed constants"]),
        (
            replace(FIELD, terms={(0, 0, 1): -1.0}),
            replace(FIELD, terms={(0, 0, 1): -2.0}),
            ["1 changed constant"],
        ),
        (ForceField((1.0, 2.0, 3.0)), FIELD, [UNRELATED]),
    ],
)
def test_two_force_fields_differ_in_words_and_in_their_key(field, base, changes):
    assert force_field_changes(field, base) == changes
    assert (potential_key(field) != potential_key(base)) == bool(changes)


@pytest.mark.parametrize("coriolis", [False, True])
def test_coriolis_constants_count_only_where_they_are_used(coriolis):
    fields = {
        str(zeta): replace(FIELD, rotation=Rotation((1, 2, 3), {(0, 0, 1): zeta})) for zeta in (0.5, 0.6)
    }
    runs = [Series(name, snapshot(model=ModelRecord(coriolis=coriolis)), None) for name in fields]
    warning = model_warning(runs, fields)
    assert warning.endswith("“0.6” has other Coriolis constants.") if coriolis else warning is None


def test_a_longer_list_stands_for_its_beginning_but_not_for_a_namesake():
    longer = replace(ABSOLUTE, energies=(*ABSOLUTE.energies, 3000.0))
    relabelled = replace(MEASURED, labels=("ν2", "ν1"))
    known = distinct_references([("a", ABSOLUTE), ("a", MEASURED), ("b", longer), ("b", relabelled)])
    assert known == {
        "exact": longer,
        "a paper": MEASURED,
        "a paper of b": replace(relabelled, name="a paper of b"),
    }


def test_the_csv_of_compared_spectra_holds_numbers():
    shifts = {"=first": 0.0, "up": 1.48, "down": -0.25}
    spectra = {name: stick_spectrum(spectrum_snapshot(shift), FIELD) for name, shift in shifts.items()}
    text = compared_csv(spectra, Experiment("a paper", (("1", 988.0),)), "=careful")
    first, _, lost = csv.DictReader(io.StringIO(text))
    names = ("Experiment", "Run 1: =first", "Run 2: up", "Run 2 uncertainty", "2 minus 1", "3 minus 1")
    assert [float(first[name]) for name in names] == pytest.approx([988, 990, 991.48, 0.004, 1.48, -0.25])
    assert list(first)[3:8] == ["Run 1: =first", "Run 2: up", "Run 3: down", "2 minus 1", "3 minus 1"]
    assert [lost[name] for name in names] == [""] * 6
    assert (first["Mode"], first["Large amplitude"], first["Warning"]) == ("ν1", "True", "'=careful")
