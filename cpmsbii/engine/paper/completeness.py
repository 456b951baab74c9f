"""Whether the Ritz values are all the levels of their range, or a list with gaps."""

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine import notices
from cpmsbii.engine.plan import Plan
from cpmsbii.messages import Notice

_LEAST_CAPTURED = 0.2


def completeness_notices(plan: Plan, values: Floats, overlaps: Floats, stop: int) -> tuple[Notice, ...]:
    """Each harmonic state expected in the range must turn up in the Ritz vectors of the range.

    `overlaps` is (the plan's candidates, Ritz vectors), and the levels reported end before number `stop`.
    """
    levels = plan.settings.levels
    top = values[stop - 1] if levels else plan.window[1]
    # How far the estimates are off shows in the levels that were found.
    leading = (overlaps[:, : max(stop, 1)] ** 2).argmax(axis=0)
    offsets = values[: max(stop, 1)] - plan.estimates[leading]
    offset = float(np.median(offsets))
    if not levels:
        # A window also loses the levels that their errors push over its top.
        offset = min(offset, offsets[0], plan.mean_field.ground_estimate(0.5) - plan.estimates[0])
    expected = plan.estimates + offset < top - 0.01 * (top - values[0])
    near = values <= top + (0.08 * (top - values[0]) if levels else 0.0)
    captured = overlaps[np.ix_(expected, near)]
    lost = int(
        (np.linalg.eigvalsh(captured @ captured.T) < _LEAST_CAPTURED * (overlaps[:, 0] ** 2).max()).sum()
    )
    lost = max(lost, (levels or 0) - stop)
    found = (notices.lost_levels_notice(lost),) if lost else ()
    return found if levels else found + notices.window_notices(plan.window, values, np.zeros_like(values))
