"""A completed surface multiplied out into a force field, with few enough terms to solve quickly."""

from dataclasses import replace

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.problem.completion import HIGHEST_ORDER, Completion
from cpmsbii.problem.force_field import ForceField, Monomial
from cpmsbii.problem.polynomial import Form

# Set on molecules of 9 to 27 modes, where thinning then moves the low levels by a few tenths of a cm⁻¹.
_KEPT_WHOLE = 3000
_TERMS_A_MODE = 200
_SMALLEST_EFFECT, _LARGEST_EFFECT = 1e-11, 3e-8  # in mean frequencies; see `_effects`

_VARIANCE = 0.5  # of q in the harmonic ground state


def expanded(completion: Completion) -> tuple[ForceField, bool]:
    """The surface as a polynomial, and whether its small terms in three or more modes were thinned out."""
    given, added = completion.force_field, completion.added_terms()
    frequencies = np.array(given.frequencies)
    thinned = sum(map(len, added)) > _KEPT_WHOLE
    if thinned:
        added = _thinned(added, frequencies)
    terms: dict[Monomial, float] = {}
    for order in range(1, HIGHEST_ORDER + 1):
        own = [Form.of(given, order)] if order <= 4 else []
        terms |= Form.summed([*own, *(form for form in added if form.order == order)]).terms()
    return replace(given, terms=terms), thinned


def _thinned(forms: list[Form], frequencies: Floats) -> list[Form]:
    """Each term that is left out hands what it averages to, in the ground state, down to the lower orders.

    Only its fully normal-ordered part is lost, which shifts no harmonic level to first order.
    """
    threshold = _threshold(forms, frequencies)
    pending, kept = list(forms), []
    for order in range(HIGHEST_ORDER, 2, -1):
        form = Form.summed(each for each in pending if each.order == order)
        small = _effects(form, frequencies) < threshold
        kept.append(form.where(~small))
        once = form.where(small).half_laplacian()
        pending.append(once.scaled(_VARIANCE))
        if order > 4:
            pending.append(once.half_laplacian().scaled(-(_VARIANCE**2) / 2))
    return kept + [form for form in pending if form.order <= 2]


def _threshold(forms: list[Form], frequencies: Floats) -> float:
    effects = np.concatenate([_effects(form, frequencies) for form in forms])
    optional, room = np.sort(effects[np.isfinite(effects)])[::-1], _TERMS_A_MODE * len(frequencies)
    return float(np.clip(optional[room] if len(optional) > room else 0.0, _SMALLEST_EFFECT, _LARGEST_EFFECT))


def _effects(form: Form, frequencies: Floats) -> Floats:
    """Each term's second-order energy in the ground state; infinite for one that must stay."""
    strengths = form.coefficients**2 * (_VARIANCE * form.repeats).prod(axis=1)
    effects = strengths / frequencies[form.indices].sum(axis=1) / frequencies.mean()
    return np.where((form.mode_counts <= 2) | form.even, np.inf, effects)
