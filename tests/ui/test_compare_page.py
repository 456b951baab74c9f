"""What belongs to one molecule or one model stays with it."""

import json
from dataclasses import replace

import pytest

from cpmsbii.building.wording import QUALITATIVE
from cpmsbii.engine.snapshot import ModelRecord
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import Dipoles
from cpmsbii.runs.serving.run_queue import RunQueue
from cpmsbii.runs.serving.workbench import Workbench
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.compare import comparison_view, spectra_view
from tests.isotopologues import solved
from tests.stored_runs import ABSOLUTE, FORCE_FIELD, JOB, snapshot
from tests.stored_spectra import FIELD, SPECTRUM_JOB, spectrum_snapshot
from tests.ui.test_molecule_page import control
from tests.ui.test_workbench_pages import open_page, press, recorded, rerun, words

pytestmark = pytest.mark.usefixtures("one_worker_for_all_tests")
OTHER = replace(JOB, problem=Problem(ForceField((1010.0, 1490.0)), name="other"))


def compared(*runs):
    return open_page("compare", runs=",".join(run.id for run in runs))


def turned_to(app, run):
    app.query_params["runs"] = run.id
    return rerun(app)


def summary(app):
    return next(frame.value for frame in app.dataframe if "Against" in frame.value).iloc[0]


def test_pasted_levels_and_the_chosen_standard_wait_for_their_own_molecule(tmp_path):
    first, second = (
        recorded(tmp_path / job.problem.name, snapshot(), job, Context((ABSOLUTE,))) for job in (JOB, OTHER)
    )
    app = compared(first)
    control(app.text_area, "Or paste levels").set_value("relative\nv1 1001")
    assert summary(rerun(app))["Mean error (cm⁻¹)"] == pytest.approx(0.7)
    assert summary(turned_to(app, second))["Against"] == "exact"
    assert not control(app.text_area, "Or paste levels").value
    assert summary(turned_to(app, first))["Mean error (cm⁻¹)"] == pytest.approx(0.7)


def test_a_reference_is_drawn_for_its_own_molecules_run(tmp_path):
    seen = Reference("seen", (1001.0,), ("ν1",), relative=True)
    shifted = tuple(replace(level, energy=level.energy * 3) for level in snapshot().levels)
    first = recorded(tmp_path / "first", snapshot(), context=Context((seen,)))
    history = tuple(replace(step, zero_point_energy=shifted[0].energy) for step in snapshot().history)
    app = compared(first, recorded(tmp_path / "other", snapshot(levels=shifted, history=history), OTHER))
    app.toggle("compare_relative").set_value(False)
    traces = json.loads(rerun(app).get("plotly_chart")[-1].proto.spec)["data"]
    assert pytest.approx(1250.1 + 1001.0) in [y for trace in traces for y in trace["y"]]


def test_exact_levels_of_two_models_are_offered_apart(tmp_path):
    own = replace(ABSOLUTE, energies=(1251.0, 2251.0, 2751.0, 3251.0))
    app = compared(
        recorded(tmp_path / "plain", snapshot(), context=Context((ABSOLUTE,))),
        recorded(tmp_path / "rotating", snapshot(model=ModelRecord(coriolis=True)), context=Context((own,))),
    )
    assert app.selectbox[-1].options[:2] == ["exact", "exact of rotating: Müller's dimer"]
    assert summary(app)["Largest error (cm⁻¹)"] == pytest.approx(0.4)


@pytest.mark.parametrize("kind", ["levels", "spectra"])
@pytest.mark.parametrize(
    ("model", "change", "named"),
    [
        ({}, lambda field: field, None),
        ({"coriolis": True}, lambda field: field, "has Coriolis terms"),
        ({"surface": "completed"}, lambda field: field, "has the completed surface"),
        ({"surface": "curvilinear"}, lambda field: field, "has curvilinear coordinates"),
        ({"set_aside": ("1",)}, lambda field: field, "has ν1 set aside"),
        (
            {},
            lambda field: replace(field, terms={**field.terms, (0, 0, 0, 0): 2.0}),
            "has 1 changed constant.",
        ),
    ],
)
def test_other_models_are_never_compared_in_silence(tmp_path, kind, model, change, named):
    job, last = (JOB, snapshot()) if kind == "levels" else (SPECTRUM_JOB, spectrum_snapshot())
    changed = replace(job, problem=replace(job.problem, force_field=change(job.problem.force_field)))
    app = compared(
        recorded(tmp_path / "a", replace(last, model=ModelRecord()), job),
        recorded(tmp_path / "b", replace(last, model=ModelRecord(**model)), changed),
    )
    assert named in words(app.warning) if named else not app.warning


def test_a_frozen_mode_is_named(tmp_path):
    larger = ForceField((*FORCE_FIELD.frequencies, 200.0), FORCE_FIELD.terms, mode_names=("1", "2a", "3"))
    whole = recorded(tmp_path / "whole", snapshot(), replace(JOB, problem=Problem(larger)))
    assert "has ν3 frozen." in words(compared(whole, recorded(tmp_path / "part", snapshot())).warning)


def test_spectra_with_other_dipoles_say_so(tmp_path):
    bright = replace(FIELD, dipoles=Dipoles({(0,): (0.1, 0.0, 0.0)}))
    jobs = {"dark": SPECTRUM_JOB, "bright": replace(SPECTRUM_JOB, problem=Problem(bright))}
    app = compared(*(recorded(tmp_path / name, spectrum_snapshot(), job) for name, job in jobs.items()))
    assert "another dipole moment" in words(app.warning)


@pytest.mark.parametrize("sidebar", [{}, {"form_coriolis": False, "form_surface": "curvilinear"}])
def test_paper_against_adaptive_solves_explores_model(monkeypatch, tmp_path, sidebar):
    asked, stand_in = [], recorded(tmp_path, snapshot())

    def start(self, visitor, requests):
        asked.extend(request.job.settings for request in requests)
        return [stand_in] * len(requests)

    monkeypatch.setattr(Workbench, "start", start)
    for page, label in (("explore", "Run"), ("compare", "Paper against adaptive")):
        press(open_page(page, {"form_problem": "formaldehyde", **sidebar}), label)
    explore, adaptive, paper = asked
    assert adaptive == explore and explore.coriolis == (not sidebar)
    assert (paper.scheme, paper.coriolis, paper.surface) == (
        "paper",
        explore.coriolis,
        sidebar.get("form_surface"),
    )


def test_a_double_click_starts_one_pair(monkeypatch):
    queued = []
    monkeypatch.setattr(RunQueue, "submit", lambda self, folder, *_, **__: queued.append(folder))
    app = press(open_page("compare", {"form_problem": "fermi-resonance"}), "Paper against adaptive")
    press(app, "Paper against adaptive")
    assert len(queued) == 2
    for folder in queued:
        folder.end("cancelled", "")


def test_paper_against_adaptive_refuses_a_parameter_that_explore_would():
    typed = {"form_problem": "oscillators-64", "form_problem_oscillators-64_modes": 0}
    app = press(open_page("compare", typed), "Paper against adaptive")
    assert app.error and "runs" not in app.query_params


def test_what_a_link_names_in_vain_is_reported(tmp_path):
    ids = [recorded(tmp_path / f"run-{number}", snapshot()).id for number in range(8)]
    app = open_page("compare", runs=",".join([*ids, "f" * 32, ids[0][:9]]))
    assert f"2 unknown runs, deleted or cut short: {'f' * 32}, {ids[0][:9]}." in words(app.warning)
    assert "leaves out: run-7" in words(app.warning)
    assert not press(app, "Drop from the link").warning


def test_an_isotopologue_has_its_shifts_and_no_warning(tmp_path):
    runs = [
        recorded(tmp_path / str(at), *solved("h2o", isotopes, "curvilinear"))
        for at, isotopes in enumerate(("", "2=D"))
    ]
    app = compared(*runs)
    table = next(frame.value for frame in app.dataframe if "Shift" in frame.value)
    assert table["Shift"][1] == "-934 ± 5" and not app.warning
    assert "For isotope shifts" in words(compared(runs[1]).caption)


@pytest.mark.parametrize(("last", "job"), [(snapshot(), JOB), (spectrum_snapshot(), SPECTRUM_JOB)])
def test_a_qualitative_run_says_so_on_the_page_and_in_the_files(tmp_path, monkeypatch, last, job):
    files = {}
    for view in (comparison_view, spectra_view):
        monkeypatch.setattr(view, "download", lambda label, make, name: files.update({name: make}))
    app = compared(recorded(tmp_path / "run", last, job, Context(warnings=(QUALITATIVE,))))
    assert "is qualitative" in words(app.warning)
    assert files and all("is qualitative" in str(make()) for make in files.values())


def test_an_isotopologues_levels_are_not_called_another_force_field(tmp_path):
    runs = []
    for at, isotopes in enumerate(("", "H=D")):
        _, job, context = solved("h2o", isotopes, "curvilinear")
        runs.append(recorded(tmp_path / str(at), snapshot(), replace(job, settings=JOB.settings), context))
    app = compared(*runs)
    assert not app.warning and "With other isotopes" in words(app.caption)
