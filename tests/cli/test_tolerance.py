"""`cpmsbii run --tolerance`, as a user runs it."""

from tests.cli.test_cli import cpmsbii, result


def test_a_run_that_is_out_of_time_says_so_and_can_go_on(tmp_path):
    asked = ("--tolerance", 0.02, "--output", tmp_path / "run")
    short = result("run", "acetonitrile", "--levels", 8, "--json", "--time-limit", 1e-3, *asked)
    assert (short["status"], short["tolerance_reached"]) == ("finished", False)
    assert [notice["code"] for notice in short["warnings"]] == ["tolerance"]
    assert "time limit" in short["stop_reason"]
    whole = result("run", "--resume", "--json", "--time-limit", 600, *asked)
    assert (whole["tolerance_reached"], whole["warnings"]) == (True, [])
    assert all(0 < level["transition_uncertainty"] <= 0.02 for level in whole["levels"][1:])


def test_the_table_has_a_bar_beside_the_energy_and_beside_the_transition():
    lines = cpmsbii("run", "fermi-resonance", "--levels", 3, "--tolerance", 0.5).stdout.splitlines()
    assert "Every error bar is within ±0.5 cm⁻¹." in lines
    (heading,) = (line for line in lines if line.startswith("Level"))
    assert heading.split()[:6] == ["Level", "Energy", "±", "Above", "ground", "±"]


def test_the_time_left_is_only_a_floor_while_blocks_may_be_added():
    log = cpmsbii("run", "acetonitrile", "--levels", 8, "--tolerance", 0.02).stderr
    estimates = [line for line in log.splitlines() if line.endswith(" s left")]
    assert estimates
    assert all(", at least " in line for line in estimates)
