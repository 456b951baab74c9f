"""What an imported run keeps. The examples stand for what users have stored, and are never rewritten."""

import shutil
import time
from dataclasses import replace

import pytest

from cpmsbii.messages import InputError
from cpmsbii.runs.serving.limits import ClassroomLimits
from cpmsbii.runs.serving.workbench import Workbench
from cpmsbii.runs.store.archive import export_run
from cpmsbii.runs.store.catalogue import Store
from tests.conftest import ROOT

EXAMPLES = ROOT / "tests" / "runs"
DATED = (EXAMPLES / "version_4" / "dimer.cpmsbii.json").read_bytes()


@pytest.fixture
def bench(tmp_path):
    opened = Workbench(tmp_path, ClassroomLimits())
    yield opened
    opened.queue.close()


def test_imports_are_numbered_for_each_visitor_and_keep_their_date(bench):
    first = bench.import_run("ann", DATED, "file")
    again = [
        bench.import_run(visitor, export_run(first).encode(), "file") for visitor in ("ann", "ann", "bob")
    ]
    assert [run.entry.name for run in (first, *again)] == ["Dimer", "Dimer (2)", "Dimer (3)", "Dimer"]
    assert {run.entry.created for run in (first, *again)} == {1790000001.0}


def test_an_export_without_a_date_gets_that_of_its_import(bench):
    before = time.time()
    run = bench.import_run("ann", (EXAMPLES / "version_3" / "levels.cpmsbii.json").read_bytes(), "file")
    assert before <= run.entry.created <= time.time()


@pytest.mark.parametrize("date", [b"-1", b"NaN", b"1e300", b'"today"'])
def test_an_impossible_date_is_refused_before_anything_is_stored(bench, date):
    with pytest.raises(InputError, match=r"sent\.json is damaged"):
        bench.import_run("ann", DATED.replace(b"1790000001.0", date), "sent.json")
    assert bench.store.folders() == []


def test_a_full_store_counts_an_imports_age_from_its_arrival(bench):
    fresh, stale = (bench.import_run("ann", DATED.replace(b"1790000001.0", b"1e9"), "file") for _ in range(2))
    bench.store.put(replace(stale.entry, imported=1e9), stale.id)
    bench.limits = replace(bench.limits, store_megabytes=1.2 * bench.store.size() / 2**20)
    newest = bench.import_run("ann", DATED, "file")
    assert bench.store.runs() == [newest, fresh]


def test_a_version_2_entry_opens(tmp_path):
    (tmp_path / "runs").mkdir()
    shutil.copy(EXAMPLES / "version_4" / "entry-2.json", tmp_path / "runs" / f"{'a' * 32}.json")
    (run,) = Store(tmp_path).runs()
    assert (run.entry.point.sweep_name, run.entry.imported) == ("Rank study", 1790000500.0)
