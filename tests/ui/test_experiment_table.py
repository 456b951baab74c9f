"""What is given to a spectrum's table joins what it holds."""

import pytest

from cpmsbii.problem.definition import Reference
from tests.stored_spectra import MEASURED
from tests.ui.test_molecule_page import control
from tests.ui.test_spectrum_page import stored_spectrum, table
from tests.ui.test_workbench_pages import open_page, press, rerun

pytestmark = pytest.mark.usefixtures("one_worker_for_all_tests")


def test_a_value_from_a_chosen_column_leaves_the_other_cells_and_references(tmp_path):
    exact = Reference("exact", (0.0, 990.0), relative=True, complete=True)
    run = stored_spectrum(tmp_path / "run", references=(exact, MEASURED))
    app = open_page("spectrum", run=run.id)
    control(app.text_area, "Or paste levels").set_value("Mode,Gas,Ar matrix\nv2,2016,2011")
    selector = control(rerun(app).selectbox, "Column with the levels")
    assert selector.value == "Gas"
    selector.set_value("Ar matrix")
    press(rerun(app), "Put 1 in the table")
    assert list(table(open_page("spectrum", run=run.id))["Experiment"]) == ["988", "2011", ""]
    assert run.folder.context().references[0] == exact
