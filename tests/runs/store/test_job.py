import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpmsbii.engine.settings import Settings
from cpmsbii.jobs.defaults import preset_settings
from cpmsbii.messages import InputError
from cpmsbii.problem.presets import load_preset
from cpmsbii.runs.store.job import Job, job_text, parse_job, read_job, write_job
from tests.conftest import ROOT
from tests.stored_runs import JOB

HEADER = 'format = "cpmsbii-job"\nversion = 1\n'


def preset_job(name, **parameters):
    preset = load_preset(name, **parameters)
    return Job(preset.problem, preset_settings(preset, rank=7), name, parameters)


def test_a_job_reads_back_to_the_last_bit(tmp_path):
    write_job(tmp_path / "job.toml", JOB)
    assert read_job(tmp_path / "job.toml") == JOB


@pytest.mark.parametrize("self_contained", [False, True])
def test_a_preset_is_named_and_written_out_only_on_request(self_contained):
    job = preset_job("oscillators-64", modes=5, coupling=0.25)
    text = job_text(job, self_contained=self_contained)
    assert ("[force_field]" in text) == self_contained
    assert parse_job(text, "job.toml") == job


def test_settings_that_a_preset_would_fill_in_differently_are_kept():
    job = replace(preset_job("henon-heiles"), settings=Settings(levels=None))
    assert parse_job(job_text(job), "job.toml").settings.levels is None


def test_a_short_job_takes_the_rest_from_the_papers_table():
    job = parse_job(HEADER + 'preset = "acetonitrile"\n[settings]\nscheme = "paper"\nrank = 200', "job.toml")
    settings = job.settings
    assert (settings.rank, settings.inverses, settings.shifts, settings.window) == (
        200,
        4,
        (100, 80),
        (9800, 11800),
    )


def test_an_edited_force_field_is_no_longer_the_presets():
    text = job_text(preset_job("fermi-resonance"), self_contained=True)
    assert parse_job(text.replace("670.0", "671.0"), "job.toml").preset is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1251"])
def test_a_job_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "job.toml").write_bytes(job_text(JOB).replace("\n", "\r\n").encode(encoding))
    assert read_job(tmp_path / "job.toml") == JOB


def test_a_code_page_is_never_guessed(tmp_path):
    (tmp_path / "job.toml").write_bytes(f'{HEADER}name = "вода"\npreset = "acetonitrile"'.encode("cp1251"))
    with pytest.raises(InputError, match=r"line 3.*UTF-8"):
        read_job(tmp_path / "job.toml")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 4", "version = 99", "Update cpmsbii"),
        ("rank = 4", "rnak = 4", "Unknown key 'rnak' in .settings."),
        ("rank = 4", "rank = 4.5", "rank must be a whole number"),
        ("rank = 4", "window = ['a', 'b']", "window must be a number"),
        ("rank = 4", "rank = ", "line"),
        ("1 2 2 ", "1 2 3 ", "Row 2 of terms"),
        ("1 2 2 ", "1 1 1 1 ", "repeats"),
        ("-12.3456789012345", "-12,3", "Row 2 of terms"),
        ("-12.3456789012345", "nan", "Row 2 of terms"),
        ("1500.5", "-1500.5", "Mode 2a"),
    ],
)
def test_a_bad_job_is_refused_with_its_cause(old, new, cause):
    with pytest.raises(InputError, match=f"my.toml.*{cause}"):
        parse_job(job_text(JOB).replace(old, new), "my.toml")


@given(st.data())
def test_a_mangled_job_raises_only_input_errors(data):
    lines = job_text(data.draw(st.sampled_from([JOB, preset_job("henon-heiles", coupling=0.1)]))).splitlines()
    place = data.draw(st.sampled_from([number for number, line in enumerate(lines) if "=" in line]))
    value = data.draw(
        st.sampled_from(["[]", "{a = 1}", "true", "-1", "nan", "'x'", "[[1]]", "2020-01-01", "9" * 400])
    )
    lines[place] = f"{lines[place].split('=')[0]}= {value}"
    try:
        job = parse_job("\n".join(lines), "job.toml")
    except InputError as error:
        assert "job.toml" in str(error)
    else:
        assert parse_job(job_text(job), "job.toml") == job


def test_the_manuals_job_files_read_as_it_says():
    examples = re.findall(
        r"```toml\n(.*?)```", (ROOT / "docs" / "runs.md").read_text(encoding="utf-8"), re.DOTALL
    )
    named, own = (parse_job(example, "job.toml") for example in examples)
    assert (named.problem.basis, named.settings.rank) == ((8,) * 16, 40)
    assert own.problem.force_field.terms == {(0, 1, 1): -50.0, (1, 1, 1, 1): 1.5}
