"""The Python interface, starting with every example in its documentation."""

import doctest

import pytest

import cpmsbii
from tests.conftest import ROOT


def test_the_documented_examples_run(tmp_path, monkeypatch):
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8").replace("```", "\n")
    monkeypatch.chdir(tmp_path)
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0))
    assert outcome.attempted > 15
    assert outcome.failed == 0


def test_every_figure_draws_the_run():
    result = cpmsbii.run("henon-heiles", levels=4)
    assert all(result.figure(kind).data for kind in ("levels", "errors", "convergence", "shifts"))
    with pytest.raises(cpmsbii.InputError, match="choose from"):
        result.figure("pie")
    with pytest.raises(cpmsbii.InputError, match="Level 4 is not among"):
        result.wavefunction(4)


def test_doubts_become_python_warnings_and_a_collapse_an_exception():
    with pytest.warns(UserWarning, match="basis: The basis is too small"):
        cpmsbii.run(cpmsbii.load("fermi-resonance", basis=4), levels=4)
    with pytest.raises(cpmsbii.RunFailed, match="hole"):
        cpmsbii.run(cpmsbii.Problem(cpmsbii.ForceField((1.0, 1.0), {(0, 1): 1.5})))
    with pytest.raises(cpmsbii.InputError, match="no setting 'rnak'"):
        cpmsbii.run("henon-heiles", rnak=3)
