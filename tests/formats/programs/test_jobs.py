"""Several force fields in one file."""

import pytest

from cpmsbii.formats import ImaginaryModes, SourceFile, list_jobs
from cpmsbii.messages import InputError
from tests.formats.helpers import FILES, codes, field_of, read, read_file, source
from tests.formats.miniatures import GAUSSIAN, MIDAS, SINDO, TABLE, VHCI, orca_diatomic

OTHER_GAUSSIAN = GAUSSIAN.replace("1000.0", "1100.0")


def test_a_log_gives_its_last_job_and_says_so():
    reading = read_file("two_jobs.log")
    assert (reading.job, reading.problem.force_field.frequencies) == (2, (2750.5, 1200.25, 2850.75))
    assert "holds 2 jobs, and job 2 was read" in reading.warnings[0].message
    assert list_jobs([SourceFile.from_path(FILES / "two_jobs.log")]) == (
        "3 modes at 1650 to 3901 cm⁻¹, from line 1",
        "3 modes at 1200 to 2851 cm⁻¹, from line 61",
    )


def test_a_chosen_job_brings_its_own_fundamentals():
    reading = read_file("two_jobs.log", job=1)
    assert reading.problem.force_field.frequencies == (3800.5, 1650.25, 3900.75)
    assert reading.reference.energies == (1600.743, 3686.485, 3783.727)


def test_a_job_does_not_borrow_from_the_next():
    without_results = GAUSSIAN.partition("          Vibrational Energies")[0]
    assert read(without_results + GAUSSIAN, job=1).reference is None


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (orca_diatomic(0.06), orca_diatomic(0.09)),
        (VHCI, VHCI.replace("1000.0", "1100.0")),
        (SINDO, (FILES / "sindo_active_modes.mop").read_text()),
        (MIDAS, (FILES / "midas_frequencies.mop").read_text()),
    ],
    ids=["orca", "vhci", "sindo", "midascpp"],
)
def test_joined_files_give_their_first_force_field_or_the_chosen_one(first, second):
    joined = f"{first}\n{second}"
    assert (field_of(joined), field_of(joined, job=2)) == (field_of(first), field_of(second))
    assert "jobs" in codes(read(joined)) - codes(read(first))


def test_logs_without_the_analysis_title_are_told_apart():
    log = (GAUSSIAN + OTHER_GAUSSIAN).replace("Second-order Perturbative Anharmonic Analysis", "")
    assert [field_of(log, job=job).frequencies[0] for job in (1, 2)] == [1000, 1100]


def test_steps_without_a_force_field_are_no_jobs():
    step = " Entering Gaussian System\n Optimization completed.\n Normal termination of Gaussian 16\n"
    assert codes(read(step + GAUSSIAN + step)) == {"coriolis"}
    assert list_jobs([source(step + GAUSSIAN + step)]) == list_jobs([source(TABLE)]) == ()


def test_a_damaged_job_names_its_line_in_the_whole_file_and_the_way_to_another():
    log = GAUSSIAN + OTHER_GAUSSIAN.replace("-90.50000", "NaN")
    with pytest.raises(InputError, match=r"line 31: .* This is job 2 of the 2"):
        read(log)
    assert field_of(log, job=1) == field_of(GAUSSIAN)
    assert list_jobs([source(log)])[1] == "unreadable, from line 23"


def test_a_saddle_point_names_the_other_jobs():
    with pytest.raises(ImaginaryModes, match="Job 1: 2 modes at 1000") as refusal:
        read(GAUSSIAN + GAUSSIAN.replace(" 1000.0", "-1000.0"))
    assert refusal.value.names == ("1",)


@pytest.mark.parametrize(
    ("text", "job", "held"),
    [(GAUSSIAN * 2, 3, "jobs 1 to 2"), (GAUSSIAN * 2, 0, "jobs 1 to 2"), (TABLE, 2, "one force field")],
    ids=range(3),
)
def test_a_job_that_is_not_there_is_refused(text, job, held):
    with pytest.raises(InputError, match=f"There is no job {job}: field.txt holds {held}"):
        read(text, job=job)
