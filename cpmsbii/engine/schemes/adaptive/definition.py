"""The adaptive scheme, as the solver sees it."""

from cpmsbii.engine.execution.checkpoint import Checkpoint
from cpmsbii.engine.execution.monitor import Monitor
from cpmsbii.engine.offers import Offers
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.requests import LevelsRequest
from cpmsbii.engine.schemes.adaptive.defaults import with_defaults
from cpmsbii.engine.schemes.adaptive.workload import workload
from cpmsbii.engine.schemes.interface import Scheme, SchemeRun


def _start(plan: LevelsPlan, monitor: Monitor, checkpoint: Checkpoint) -> SchemeRun:
    from cpmsbii.engine.schemes.adaptive.loop import AdaptiveRun

    return AdaptiveRun(plan, monitor, checkpoint)


SCHEME = Scheme(
    request=LevelsRequest,
    offers=Offers(
        error_bars=True,
        rising_ranks=True,
        later_shifts=False,
        levels_in_window=False,
        published_settings=False,
    ),
    # Few, since it adds more as it goes; but along a completed surface's curved valleys even an unexcited
    # stretch needs more.
    basis_margins=range(6, 4, -1),
    valley_margin=8,
    with_defaults=with_defaults,
    workload=workload,
    start=_start,
    uses_mirrors=True,
)
