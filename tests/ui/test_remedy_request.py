import pytest

from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Remedy
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.presets import load_preset
from cpmsbii.runs.store.job import Job
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.explore.remedy_request import remedy_request
from tests.stored_runs import ABSOLUTE, JOB, RELATIVE


def test_freezing_is_recorded_and_keeps_only_transitions_of_the_other_modes():
    labels = ("ν1", "ν2", "ν1 + ν2a", "")
    seen = Reference("seen", (990.0, 1490.0, 2470.0, 1970.0), labels, relative=True, zero_point_energy=1240.0)
    context = Context((ABSOLUTE, seen), (RELATIVE,), (Notice("edited", "…"),))
    request = remedy_request(JOB, context, Remedy("Freeze ν2a", freeze=("2a",)))
    assert (request.job.problem.force_field.mode_names, request.job.problem.basis) == (("1",), (6,))
    assert request.context.references == (Reference("seen", (990.0, 1970.0), ("ν1", ""), relative=True),)
    assert request.context.published == ()
    assert [notice.code for notice in request.context.warnings] == ["edited", "frozen", "reference"]


def test_a_preset_stays_one_unless_a_mode_is_frozen():
    preset = load_preset("acetonitrile")
    job, context = Job(preset.problem, Settings(), preset.name), Context((preset.reference,))
    fewer = remedy_request(job, context, Remedy("Fewer", levels=3))
    assert (fewer.job.preset, fewer.job.settings.levels, fewer.context) == (preset.name, 3, context)
    frozen = remedy_request(job, context, Remedy("Freeze", freeze=preset.problem.force_field.mode_names[:1]))
    assert (frozen.job.preset, frozen.context.references) == (None, ())


def test_exact_levels_do_not_outlive_their_basis():
    exact = Reference("exact (dense diagonalisation)", (1250.0,), complete=True)
    request = remedy_request(JOB, Context((RELATIVE, exact)), Remedy("Smaller", basis=(4, 4)))
    assert (request.job.problem.basis, request.context.references) == ((4, 4), (RELATIVE,))


def test_an_unknown_mode_is_refused():
    with pytest.raises(InputError, match="no mode 9"):
        remedy_request(JOB, Context(), Remedy("Freeze ν9", freeze=("9",)))
