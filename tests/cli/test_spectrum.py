"""`cpmsbii spectrum`, run as a user runs it."""

from cpmsbii.runs.store.folder import RunFolder
from tests.cli.test_cli import cpmsbii, result


def test_json_has_the_promised_keys_and_a_stored_spectrum_is_refined(tmp_path):
    spectrum = result("spectrum", "formaldehyde", "--json", "--rank", 8, "--output", tmp_path / "run")
    assert {"status", "unit", "seconds", "zero_point_energy", "warnings"} <= spectrum.keys()
    assert (spectrum["model"]["surface"], spectrum["model"]["coriolis"]) == ("curvilinear", True)
    keys = "mode harmonic vpt2 energy uncertainty model_uncertainty intensity symmetry large_amplitude lines"
    keys += " method centre centre_uncertainty width value total_uncertainty"
    assert [band["mode"] for band in spectrum["fundamentals"]] == list("123456")
    assert all(band[key] is not None for band in spectrum["fundamentals"] for key in keys.split())
    energies = [line["energy"] for line in spectrum["lines"]]
    assert energies == sorted(energies)
    assert {band["energy"] for band in spectrum["fundamentals"]} < set(energies)
    refined = result("spectrum", "--json", "--rank", 16, "--output", tmp_path / "run", "--resume")
    assert (refined["settings"]["rank"], refined["model"]) == (16, spectrum["model"])


def test_the_table_states_the_model_and_takes_named_states():
    done = cpmsbii(
        "spectrum", "formaldehyde", "--no-coriolis", "--complete", "no", "--state", "3v4", "--rank", 8
    )
    assert "Model: given surface, no Coriolis terms" in done.stdout
    assert "3ν4" in done.stdout


def test_a_tolerance_is_met_by_the_fundamentals():
    spectrum = result("spectrum", "formaldehyde", "--json", "--tolerance", 0.3)
    assert (spectrum["tolerance_reached"], spectrum["settings"]["tolerance"]) == (True, 0.3)
    assert max(band["uncertainty"] for band in spectrum["fundamentals"]) <= 0.3


def test_a_measured_spectrum_and_a_reference_are_kept_with_the_run(tmp_path):
    measured, seen = tmp_path / "gas.csv", tmp_path / "seen.csv"
    measured.write_text("cm-1,absorbance\n1100,0\n1167,1\n1200,0\n")
    seen.write_text("mode,observed,calculated\nv4,1167,1170\n")
    options = ("--measured", measured, "--reference", seen, "--reference-column", "calculated")
    spectrum = result(
        "spectrum", "formaldehyde", "--json", "--rank", 4, "--output", tmp_path / "run", *options
    )
    assert (spectrum["measured"]["points"], spectrum["reference"]["pairs"][0]["expected"]) == (3, 1170)
    context = RunFolder(tmp_path / "run").context()
    assert (context.overlay.file.content, context.references[0].energies) == (measured.read_bytes(), (1170,))
