"""From a molecule to its force field and its spectrum, on the command line and from Python."""

import json
import shlex
import signal

import pytest

import cpmsbii as package
from cpmsbii.cli.request import kept_command
from tests.cli.test_cli import cpmsbii, result

pytest.importorskip("tblite")
pytest.importorskip("rdkit")

WATER = "3\nwater\nO 0 0 0.12\nH 0 0.76 -0.47\nH 0 -0.76 -0.47\n"
QUICK = ("--quality", "quick", "--workers", 1)


@pytest.fixture(scope="module")
def water(tmp_path_factory):
    """Its table, beside a data folder that holds its field."""
    path = tmp_path_factory.mktemp("water") / "water.csv"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CPMSBII_DATA", str(path.parent))
        done = cpmsbii("field", "water", "--output", path, "--workers", 1)
    assert done.returncode == 0 and "Building the force field of water: about" in done.stderr
    return path


def codes(printed):
    return {notice["code"] for notice in printed["warnings"]}


def offered(*arguments):
    refused = cpmsbii(*arguments)
    assert refused.returncode == 2
    return shlex.split(refused.stderr.splitlines()[-1])[3:]


def test_a_field_is_built_once_and_says_how_wherever_it_goes(water, tmp_path, monkeypatch):
    monkeypatch.setenv("CPMSBII_DATA", str(water.parent))
    done = cpmsbii("spectrum", "water", *QUICK, "--output", tmp_path)
    assert "Building" not in done.stderr
    assert done.stdout.splitlines()[2].startswith("Qualitative") and "--harmonic" in done.stdout
    assert {"built", "qualitative"} <= codes(json.loads((tmp_path / "context.json").read_text()))
    assert {"built", "qualitative"} <= codes(result("inspect", water, "--json"))
    assert "qualitative" in codes(result("inspect", tmp_path / "job.toml", "--json"))
    again = ("spectrum", "water", *QUICK, "--output", tmp_path, "--resume")
    assert cpmsbii(*again).returncode == 0
    assert "another force field" in cpmsbii(*again, "--isotopes", "H=D").stderr


def test_a_table_is_replaced_only_on_request_and_checked_before_the_build(tmp_path):
    (own := tmp_path / "own.csv").write_text("mine")
    command = offered("field", "formaldehyde", "--output", own)
    assert own.read_text() == "mine"
    assert cpmsbii(*command).returncode == 0 and package.load(own).problem.force_field.geometry
    with pytest.raises(package.InputError, match="exists already"):
        package.write_field(package.load("henon-heiles"), own)
    nowhere = cpmsbii("field", "water", "--output", tmp_path / "no" / "field.csv")
    assert "Cannot write" in nowhere.stderr and "Building" not in nowhere.stderr


def test_inspecting_builds_nothing_and_a_file_wins_over_a_name(tmp_path, monkeypatch):
    seen = result("inspect", "--smiles", "[OH-]", "--json")["build"]
    assert (seen["elements"], seen["charge"], seen["harmonic"]) == (["O", "H"], -1, "gfn2")
    assert seen["seconds"] > 0 and not (tmp_path / "cpmsbii-data").exists()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ethanol").write_text("i,j,k,l,value\n1,,,,1000\n")
    assert package.load("ethanol").format == "table"


def test_a_plain_frequency_job_is_refused_with_the_command_that_takes_it(samples):
    command = offered("run", samples / "harmonic" / "h2o_orca4.hess", "--levels", 2, *QUICK, "--json")
    assert command[-2:] == ["--anharmonicity", "gfn2"]
    assert codes(result(*command)) & {"hybrid", "qualitative"} == {"hybrid"}


def test_a_better_harmonic_field_ends_the_label(water, samples):
    hybrid = package.load(water, harmonic=samples / "harmonic" / "h2o_orca4.hess")
    assert hybrid.problem.force_field.frequencies[0] == pytest.approx(1567.6, abs=0.5)
    assert "qualitative" not in {notice.code for notice in hybrid.warnings}


def test_isotopes_come_before_freezing_and_end_the_parents_reference():
    whole = package.load("formaldehyde", isotopes="H=D")
    part = package.load("formaldehyde", isotopes="H=D", freeze=[1])
    assert part.problem.force_field.frequencies == whole.problem.force_field.frequencies[1:]
    assert whole.reference is None and [notice.code for notice in part.warnings] == ["isotopes", "frozen"]


@pytest.mark.parametrize("source", ['smiles = "O"', 'molecule = "water.xyz"'])
def test_a_short_job_file_names_a_molecule(source, tmp_path):
    (tmp_path / "water.xyz").write_text(WATER)
    (job := tmp_path / "job.toml").write_text(
        f'format = "cpmsbii-job"\nversion = 4\n{source}\nisotopes = "H=D"\nbasis = 6\n'
        "[settings]\nlevels = 2\n"
    )
    read = package.load(job, workers=1)
    assert read.problem.force_field.geometry.masses[1] == pytest.approx(2.014, abs=1e-3)
    assert (read.problem.basis, read.settings.levels) == ((6, 6, 6), 2)


def test_atoms_and_a_calculator_from_ase(water):
    from ase.build import molecule
    from tblite.ase import TBLite

    calculator = TBLite(verbosity=0, accuracy=1e-3)
    built = package.load(molecule("H2O"), anharmonicity=calculator, workers=1).problem.force_field
    assert built.frequencies == pytest.approx(package.load(water).problem.force_field.frequencies, abs=0.5)


@pytest.mark.parametrize("writable", [True, False])
def test_an_interrupted_build_goes_on_from_its_folder_alone(writable, tmp_path, monkeypatch):
    from cpmsbii.building import build

    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        return whole(*arguments, **options)

    whole, folder = build.build, tmp_path / "run"
    if not writable:
        (tmp_path / "cpmsbii-data").touch()
    with monkeypatch.context() as patch:
        patch.setattr(build, "build", interrupted)
        done = cpmsbii(
            "spectrum", "--smiles", "F", "--transitions", 0, 5000, *QUICK, "--output", folder, "--json"
        )
    assert (done.returncode, json.loads(done.stdout)["status"]) == (130, "cancelled")
    resumed = result("run", "--resume", "--output", folder, "--workers", 1, "--json")
    assert len(resumed["fundamentals"]) == 1 and resumed["settings"]["transitions"] == [0, 5000]
    assert (folder / "fields").exists() != writable


def test_the_first_version_of_a_kept_command_reads(tmp_path):
    (tmp_path / "command.json").write_text(
        '{"format":"cpmsbii-command","version":1,"sources":["water"],"reading":{"unit":null,"convention":null,'
        '"freeze":["1"],"basis":[6],"parameters":{},"job":null,"smiles":null,"harmonic":"gfn2",'
        '"anharmonicity":null,"charge":null,"conformer":1,"isotopes":"H=D"},"settings":{"rank":4},'
        '"spectrum":true,"reference":null,"relative":null,"reference_column":null,"measured":null,"digest":"0"}'
    )
    kept = kept_command(tmp_path)
    assert (kept.sources, kept.reading.basis, kept.spectrum) == (["water"], (6,), True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("spectrum ethanl", "Did you mean ethanol?"),
        ("spectrum CCO", "spectrum --smiles CCO"),
        ("spectrum water --smiles O", "not both"),
        ("spectrum water --isotopes C=13C", "no atom or element"),
        ("spectrum water --rank 0", "rank must be"),
        ("spectrum water --harmonic missing.log", "no file missing.log"),
        ("spectrum water --reference missing.txt", "no file missing.txt"),
        ("spectrum acetonitrile --isotopes H=D", "--smiles 'CC#N'"),
        ("spectrum water --harmonic b3lyp", "no method"),
        ("spectrum formaldehyde --charge 1", "has one already"),
    ],
)
def test_bad_input_is_refused_before_any_building(arguments, message):
    done = cpmsbii(*arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr and "Building" not in done.stderr
