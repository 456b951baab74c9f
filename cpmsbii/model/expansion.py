"""A completed surface multiplied out into a force field, with few enough terms to solve quickly."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.model.completion import HIGHEST_ORDER, Completion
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
    frequencies, own = np.array(given.frequencies), [Form.of(given, order) for order in range(1, 5)]
    if sum(map(len, added)) <= _KEPT_WHOLE:
        return _with_terms(given, own + added), False

    def effects(form: Form) -> Floats:
        return np.where(form.even, np.inf, _effects(form, frequencies))

    optional, room = _descending(map(effects, added)), _TERMS_A_MODE * given.modes
    threshold = np.clip(optional[room] if len(optional) > room else 0.0, _SMALLEST_EFFECT, _LARGEST_EFFECT)
    return _with_terms(given, own + _thinned(added, lambda form: effects(form) < threshold)[0]), True


def sketched(force_field: ForceField, loss: float) -> tuple[ForceField, float]:
    """Far fewer terms and a constant, which lose this share of the second-order energy of many-mode terms."""
    frequencies = np.array(force_field.frequencies)
    forms = [Form.of(force_field, order) for order in range(1, HIGHEST_ORDER + 1)]
    effects = _descending(_effects(form, frequencies) for form in forms)[::-1]
    threshold = effects[np.cumsum(effects) <= loss * effects.sum()].max(initial=0.0)
    kept, constant = _thinned(forms, lambda form: _effects(form, frequencies) < threshold)
    return _with_terms(force_field, kept), constant


def _with_terms(force_field: ForceField, forms: list[Form]) -> ForceField:
    terms: dict[Monomial, float] = {}
    for order in {form.order for form in forms}:
        terms |= Form.summed(form for form in forms if form.order == order).terms()
    return replace(force_field, terms=terms)


def _thinned(forms: list[Form], is_small: Callable[[Form], np.ndarray]) -> tuple[list[Form], float]:
    """Each term that is left out hands what it averages to, in the ground state, down to the lower orders.

    Only its fully normal-ordered part is lost, which shifts no harmonic level to first order.
    """
    pending, kept, constant = list(forms), [], 0.0
    for order in range(HIGHEST_ORDER, 2, -1):
        form = Form.summed(each for each in pending if each.order == order)
        small = is_small(form)
        kept.append(form.where(~small))
        once = form.where(small).half_laplacian()
        pending.append(once.scaled(_VARIANCE))
        if order > 4:
            pending.append(once.half_laplacian().scaled(-(_VARIANCE**2) / 2))
            constant += _VARIANCE**3 * float(form.coefficients[small & form.even].sum())
    return kept + [form for form in pending if form.order <= 2], constant


def _effects(form: Form, frequencies: Floats) -> Floats:
    """Each term's second-order energy in the ground state; infinite for those in one or two modes."""
    strengths = form.coefficients**2 * (_VARIANCE * form.repeats).prod(axis=1)
    effects = strengths / frequencies[form.indices].sum(axis=1) / frequencies.mean()
    return np.where(form.mode_counts <= 2, np.inf, effects)


def _descending(effects: Iterable[Floats]) -> Floats:
    joined = np.concatenate(list(effects))
    return np.sort(joined[np.isfinite(joined)])[::-1]
