"""Force fields are built in the queue's workers, under a classroom's rules."""

import os

import pytest

from cpmsbii.building.build import stored_field
from cpmsbii.building.conformers import structures_of
from cpmsbii.building.recipe import Recipe
from cpmsbii.messages import InputError
from cpmsbii.runs.serving.limits import ClassroomLimits
from cpmsbii.runs.serving.workbench import Workbench
from tests.runs.serving.test_workbench import wait_until

pytest.importorskip("tblite")
pytest.importorskip("rdkit")


def test_visitors_share_a_build_which_outlasts_the_cancel_of_one(tmp_path):
    bench, endings = Workbench(tmp_path, ClassroomLimits(queued_runs=1)), {}
    water = Recipe(structures_of("water"))
    try:
        for visitor in "abc":
            bench.build(
                visitor, visitor, water, lambda state, who=visitor: endings.update({who: state.status})
            )
        assert len(bench.queue.folders()) == 1
        with pytest.raises(InputError, match="1 unfinished"):
            bench.build("a", "another", Recipe(structures_of("ammonia")), print)
        bench.builds.withdraw("a")
        wait_until(lambda: not bench.builds.awaited("b") and not bench.builds.awaited("c"))
    finally:
        bench.queue.close()
    assert endings == {"b": "finished", "c": "finished"}
    assert stored_field(water, bench.builds.fields).force_field.modes == 3
    assert not list((bench.store.root / "builds").iterdir())

    for path in bench.builds.fields.iterdir():
        os.utime(path, (0, 0))
    bench.builds.remove_older_than(1)
    assert stored_field(water, bench.builds.fields) is None
