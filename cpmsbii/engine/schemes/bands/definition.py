"""The bands scheme, as the solver sees it."""

from cpmsbii.engine.execution.checkpoint import Checkpoint
from cpmsbii.engine.execution.monitor import Monitor
from cpmsbii.engine.offers import Offers
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.requests import SpectrumRequest
from cpmsbii.engine.schemes.bands.defaults import with_defaults
from cpmsbii.engine.schemes.bands.workload import workload
from cpmsbii.engine.schemes.interface import Scheme, SchemeRun


def _start(plan: Plan, monitor: Monitor, checkpoint: Checkpoint) -> SchemeRun:
    from cpmsbii.engine.schemes.bands.loop import BandsRun

    return BandsRun(plan, monitor, checkpoint)


SCHEME = Scheme(
    request=SpectrumRequest,
    offers=Offers(
        error_bars=True,
        rising_ranks=True,
        later_shifts=False,
        levels_in_window=False,
        published_settings=False,
    ),
    # The basis never grows, and must carry a stretch's fundamental from the start.
    basis_margins=range(10, 7, -1),
    valley_margin=11,
    with_defaults=with_defaults,
    workload=workload,
    start=_start,
    uses_mirrors=True,
)
