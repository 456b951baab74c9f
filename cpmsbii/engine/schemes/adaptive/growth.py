"""Adding start states, modals and basis functions, as far as the accuracy in sight calls for."""

from dataclasses import replace

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.errors.basis import NOTABLE_ERROR, enlarged, lacking_modes
from cpmsbii.engine.operator.configurations import without_known
from cpmsbii.engine.operator.mean_field import MeanField, solve_mean_field
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.schemes.adaptive.aiming import aim_vectors
from cpmsbii.engine.schemes.adaptive.block_result import BlockResult
from cpmsbii.engine.schemes.adaptive.corrected_levels import ROUNDING
from cpmsbii.engine.schemes.adaptive.defaults import (
    negligible_error,
    usual_negligible_error,
    wants_more_than_standard,
)
from cpmsbii.engine.schemes.adaptive.modal_basis import ModalBasis
from cpmsbii.engine.schemes.adaptive.start_states import with_degenerate_partners
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.oscillator import MAX_BASIS


def supply_what_is_lacking(
    plan: LevelsPlan, state: AdaptiveState, modal_basis: ModalBasis, result: BlockResult
) -> ModalBasis | None:
    """Give the state what the findings call for, and return the space to go on in; None if nothing lacks."""
    if state.on_last_block and plan.system.has_valleys and plan.system.large_amplitude and state.repeats:
        return None  # such a mode's ladder never runs out of states that mix in
    # Aim at the accuracy of the last block, and be lenient there, since any change means repeating it.
    leniency = 2.0 if state.on_last_block else 1.0
    final = leniency * state.fall * result.corrected.rank_errors[result.wanted]
    final = np.maximum(final, ROUNDING * np.abs(result.corrected.energies[result.wanted]))
    negligible = leniency * negligible_error(plan)

    aimed = aim_vectors(plan, state, result)
    # Missing modals swell the rank's error too, and so can hide behind it at any rank.
    share = 0.25 if wants_more_than_standard(plan) and state.on_last_block else 1.0
    narrow = lacking_modes(result.modal_errors, np.maximum(share * final, negligible / 10))
    state.widen(narrow)
    new_states = _new_states(state, modal_basis, result, _is_far_detuned(plan, state, result))
    if len(new_states):
        state.add_start_states(new_states, np.full(len(new_states), state.cap))
        modal_basis = replace(modal_basis, survey=None)
    if state.basis_may_grow:
        highest = state.quanta.max(axis=0)
        # No basis makes a large-amplitude level right, and it would ask for ever more.
        errors = result.basis_errors * ~(result.large_amplitude & plan.system.has_valleys)[:, None]
        if larger := _larger_basis(plan, modal_basis, errors, final, highest, result.top):
            if modal_basis.hole is None:
                state.safe_basis = state.basis
            state.change_basis(modal_basis.mean_field, larger, all_active=plan.system.has_valleys)
            return ModalBasis.of(plan, larger, plan.find_hole(larger.basis, plan.window[1]))
    return modal_basis if aimed or narrow.any() or len(new_states) else None


def _is_far_detuned(plan: LevelsPlan, state: AdaptiveState, result: BlockResult) -> bool:
    """Under strong coupling aiming takes several blocks to settle, and more start states help at once."""
    errors, others = result.corrected.shift_errors[result.wanted], result.corrected.rank_errors[result.wanted]
    bearable = np.maximum(10 * usual_negligible_error(plan), 10 * others + result.basis_errors.sum(axis=1))
    worthwhile = len(state.quanta) < state.most_states // 2 and state.may_improve
    return worthwhile and bool((errors > bearable).any())


def _new_states(
    state: AdaptiveState, modal_basis: ModalBasis, result: BlockResult, detuned: bool
) -> Integers:
    """The missing states; and, if `detuned`, the next few, which widen Π's gap."""
    assert modal_basis.survey
    room, chosen = state.most_states - len(state.quanta), result.missing
    if detuned:
        chosen = without_known(
            np.vstack([chosen, modal_basis.survey.neighbours[: 4 + len(state.quanta) // 4]]), state.quanta
        )
    return with_degenerate_partners(modal_basis.mean_field, chosen, modal_basis.survey.neighbours, room)[
        :room
    ]


def _larger_basis(
    plan: LevelsPlan,
    modal_basis: ModalBasis,
    errors: Floats,
    final_uncertainties: Floats,
    highest_quanta: Integers,
    top: float,
) -> MeanField | None:
    """A basis that cuts the truncation `errors`, if one is needed and safe.

    A small error is left alone rather than cured at the price of a new hole; a notable one is not.
    """
    mean_field = modal_basis.mean_field
    operator, basis = mean_field.operator, np.array(mean_field.basis)
    small, notable = negligible_error(plan), NOTABLE_ERROR / 2 * operator.mean_frequency
    if plan.system.has_valleys:
        # Nothing stops a basis at its far valleys, which hold false levels; the surface errs far more.
        small = usual_negligible_error(plan)
    for floor, share, may_open_hole in ((small, 0.2, False), (notable, 0.5, True)):
        tolerances = np.maximum(share * final_uncertainties, floor)
        lacking = lacking_modes(errors, tolerances) & (basis < MAX_BASIS)
        if not lacking.any():
            return None
        for sizes in (enlarged(mean_field.basis, lacking), tuple((basis + lacking).tolist())):
            if may_open_hole or not (modal_basis.hole or plan.find_hole(sizes, top)):
                larger = solve_mean_field(operator, sizes)
                if not plan.system.fallen_modes(larger, highest_quanta) and _same_well(mean_field, larger):
                    return larger
    return None


def _same_well(before: MeanField, after: MeanField) -> bool:
    grounds = zip(before.modals, after.modals, strict=True)
    return all(abs(old[:, 0] @ new[: len(old), 0]) > 0.5 for old, new in grounds)
