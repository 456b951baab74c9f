"""A resumed run does what its options say, or does not start."""

import json

import pytest

from cpmsbii import load
from cpmsbii.engine.settings import Settings
from cpmsbii.jobs.defaults import continued
from cpmsbii.runs.store.folder import RunFolder
from tests.cli.test_cli import TABLE, cpmsbii, result


def test_a_rank_refines_a_run_that_had_a_tolerance(tmp_path):
    first = result("run", "formaldehyde", "--levels", 3, "--tolerance", 1, "--json", "--output", tmp_path)
    refined = result("run", "--resume", "--rank", 30, "--json", "--output", tmp_path)
    ranks = [[step["rank"] for step in run["history"]] for run in (first, refined)]
    assert ranks[1][: len(ranks[0])] == ranks[0] and ranks[0][-1] < ranks[1][-1] == 30
    assert (refined["settings"]["tolerance"], refined["tolerance_reached"]) == (None, None)


@pytest.mark.parametrize(
    ("stored", "given", "expected"),
    [
        ({"rank": 8, "blocks": 2}, {"tolerance": 0.1}, {"tolerance": 0.1}),
        ({"rank": 8}, {"tolerance": 0.1, "rank": 50}, {"tolerance": 0.1, "rank": 50}),
        ({"tolerance": 0.1, "rank": 50}, {"rank": 50}, {"tolerance": 0.1, "rank": 50}),
        ({"tolerance": 0.1, "time_limit": 5}, {"rank": 50}, {"rank": 50}),
    ],
)
def test_an_old_rank_or_tolerance_does_not_cap_the_new_one(stored, given, expected):
    assert continued(Settings(**stored), Settings(**stored | given), given) == Settings(**expected)


def test_a_stored_run_of_the_bands_scheme_goes_on_in_its_own_model():
    stored, best = Settings("bands"), Settings("bands", complete="yes", coriolis=True)
    assert continued(stored, best, {"scheme"}) == stored


def test_other_dipoles_are_refused_but_a_run_stored_without_any_takes_them(tmp_path):
    field, command = tmp_path / "field.csv", ("--levels", 2, "--resume", "--output", tmp_path / "run")
    field.write_text(TABLE)
    assert cpmsbii("run", field, *command).returncode == 0
    field.write_text(TABLE + "dipole_term,1,0.1,0,0\n")
    assert result("run", field, "--json", *command)["levels"][1]["intensity"] == pytest.approx(81, rel=0.02)
    assert RunFolder(tmp_path / "run").job().problem.force_field.dipoles
    field.write_text(TABLE + "dipole_term,1,0.2,0,0\n")
    refused = cpmsbii("run", field, *command)
    assert refused.returncode == 2 and "it differs in the dipoles" in refused.stderr


def test_the_bands_scheme_is_the_spectrum_by_another_name(tmp_path):
    source = load("formaldehyde")
    assert source.job(scheme="bands", rank=4) == source.spectrum_job(rank=4)
    (tmp_path / "seen.txt").write_text("v2 1746\nv4 1167\n2v4 2327\n")
    options = ("--scheme", "bands", "--rank", 4, "--reference", tmp_path / "seen.txt", "--json")
    spectrum = json.loads(cpmsbii("run", "formaldehyde", *options).stdout)
    assert (spectrum["model"]["surface"], spectrum["model"]["coriolis"]) == ("curvilinear", True)
    misses = [spectrum["fundamentals"][mode]["value"] - seen for mode, seen in ((1, 1746), (3, 1167))]
    assert [pair["error"] for pair in spectrum["reference"]["pairs"]] == misses
    assert spectrum["reference"]["unmatched_references"] == [2327]
