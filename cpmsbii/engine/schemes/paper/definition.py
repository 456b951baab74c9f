"""The paper's scheme, as the solver sees it."""

from cpmsbii.engine.execution.checkpoint import Checkpoint
from cpmsbii.engine.execution.monitor import Monitor
from cpmsbii.engine.offers import Offers
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.requests import LevelsRequest
from cpmsbii.engine.schemes.interface import Scheme, SchemeRun
from cpmsbii.engine.schemes.paper.defaults import with_defaults
from cpmsbii.engine.schemes.paper.workload import workload


def _start(plan: LevelsPlan, monitor: Monitor, checkpoint: Checkpoint) -> SchemeRun:
    from cpmsbii.engine.schemes.paper.loop import PaperRun

    return PaperRun(plan, monitor, checkpoint)


SCHEME = Scheme(
    request=LevelsRequest,
    offers=Offers(
        error_bars=False,
        rising_ranks=False,
        later_shifts=True,
        levels_in_window=True,
        published_settings=True,
    ),
    basis_margins=range(10, 4, -1),
    valley_margin=10,
    with_defaults=with_defaults,
    workload=workload,
    start=_start,
)
