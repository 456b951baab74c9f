"""Which levels may be listed, and which error bars are too wide."""

from dataclasses import replace

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine import notices
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.schemes.registry import scheme_named
from cpmsbii.engine.system import Evidence, Verdict
from cpmsbii.messages import Notice

MODES_A_BAR = 30  # the error of an absolute energy grows with the molecule
_WIDEST_SHARE = 0.06  # of the mean frequency
LEAST_START_WEIGHT = 0.2
"""With less overlap than this, squared, a level and the start states have left each other."""


def judge_levels(plan: Plan, evidence: Evidence, final: bool) -> Verdict:
    """Raises Collapse where too few levels are sound. Wide bars count only once the levels are `final`."""
    verdict = plan.system.judge(evidence, final)
    if verdict.warnings or not final:
        return verdict
    return Verdict(verdict.stop, wide_bar_notices(plan, evidence.bars[evidence.first :]))


def widest_useful_bar(plan: Plan) -> float:
    """Whoever asks for less rank than any quality has means to see large errors."""
    quick = replace(plan.settings, rank=None, quality="quick")
    lowest = scheme_named(quick.scheme).with_defaults(quick, plan.operator, range(0), 0).rank
    if lowest and (plan.asked.rank or lowest) < lowest:
        return np.inf
    return _widest_bar(plan) * max(1.0, len(plan.basis) / MODES_A_BAR)


def _widest_bar(plan: Plan) -> float:
    return plan.system.widest_bar or _WIDEST_SHARE * plan.operator.mean_frequency


def wide_bar_notices(plan: Plan, bars: Floats) -> tuple[Notice, ...]:
    wide = bars > _widest_bar(plan)
    return (notices.wide_bars_notice(int(wide.sum()), bars.max(), plan.operator.unit),) if wide.any() else ()
