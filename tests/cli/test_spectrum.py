"""`cpmsbii spectrum`, run as a user runs it."""

from tests.cli.test_cli import cpmsbii, result


def test_json_has_the_promised_keys_and_a_stored_spectrum_is_refined(tmp_path):
    spectrum = result("spectrum", "formaldehyde", "--json", "--rank", 8, "--output", tmp_path / "run")
    assert {"status", "unit", "seconds", "zero_point_energy", "warnings"} <= spectrum.keys()
    assert (spectrum["model"]["surface"], spectrum["model"]["coriolis"]) == ("completed", True)
    keys = "mode harmonic vpt2 energy uncertainty model_uncertainty intensity symmetry large_amplitude lines"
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
