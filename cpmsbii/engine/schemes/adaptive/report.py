"""A block's result as the levels, history and warnings of a snapshot."""

import numpy as np

from cpmsbii.engine import notices
from cpmsbii.engine.errors.verdict import judge_levels, widest_useful_bar
from cpmsbii.engine.execution.monitor import Monitor
from cpmsbii.engine.plan import LevelsPlan
from cpmsbii.engine.results import Level
from cpmsbii.engine.schemes.adaptive.block_result import BlockResult
from cpmsbii.engine.schemes.adaptive.floors import floor_advice
from cpmsbii.engine.schemes.adaptive.modal_basis import ModalBasis
from cpmsbii.engine.schemes.adaptive.state import AdaptiveState
from cpmsbii.engine.snapshot import Snapshot, Step
from cpmsbii.engine.system import Evidence, Verdict
from cpmsbii.engine.tensors.assignment import assign_labels
from cpmsbii.messages import Notice


def verdict_on(
    plan: LevelsPlan, state: AdaptiveState, modal_basis: ModalBasis, result: BlockResult, final: bool
) -> Verdict:
    corrected, first, stop = result.corrected, result.wanted.start, result.wanted.stop
    weights, shares = corrected.amplitudes[:, :stop] ** 2, corrected.shares[:, :stop]
    evidence = Evidence(
        mean_field=modal_basis.mean_field,
        states=state.eigenstates(corrected.coefficients[:, :stop], modal_basis.mean_field),
        leaders=len(state.vectors) + np.unique(shares.argmax(axis=0)),
        first=first,
        start_weights=weights.sum(axis=0),
        drops=modal_basis.mean_field.diagonal(state.quanta) @ weights / weights.sum(axis=0)
        - corrected.energies[:stop],
        transitions=corrected.energies[:stop] - corrected.energies[0],
        bars=corrected.uncertainties[:stop],
        basis_errors=np.pad(result.basis_errors, ((first, 0), (0, 0))),
        highest_quanta=plan.highest_quanta,
        useful_bar=widest_useful_bar(plan),
    )
    return judge_levels(plan, evidence, final)


def publish_levels(
    monitor: Monitor,
    plan: LevelsPlan,
    state: AdaptiveState,
    modal_basis: ModalBasis,
    result: BlockResult,
    verdict: Verdict,
    final: bool,
) -> Snapshot:
    result = result.below(verdict.stop)
    corrected, wanted = result.corrected, result.wanted
    step = Step(
        block=state.block,
        rank=int(state.ranks[state.block]),
        vectors=2 * len(state.vectors),
        dropped=corrected.dropped,
        seconds=monitor.seconds,
        shifts=tuple(state.shifts.tolist()),
        first_level=wanted.start,
        energies=tuple(corrected.energies[wanted].tolist()),
        variational=tuple(corrected.variational[wanted].tolist()),
        uncertainties=tuple(corrected.uncertainties[wanted].tolist()),
        zero_point_energy=float(corrected.energies[0]),
        transition_uncertainties=tuple(corrected.transition_uncertainties[wanted].tolist()),
    )
    assigned = assign_labels(result.configurations, result.weights, plan.operator.mode_names)
    species = plan.system.species_of(result.configurations, result.weights)
    warnings = plan.system.warnings + verdict.warnings + _warnings(plan, state, modal_basis, result)
    unsaid = final and all(notice.code != "basis" for notice in warnings)
    floor, remedies = floor_advice(plan, modal_basis.mean_field, result) if unsaid else ((), ())
    return monitor.update(
        settings=plan.settings_at(state.ranks[: state.block + 1]),
        basis=modal_basis.mean_field.basis,
        window=plan.settings.absolute_window(step.zero_point_energy)
        or (min(plan.window[0], step.zero_point_energy), result.top),
        levels=tuple(
            Level(
                wanted.start + at,
                step.energies[at],
                step.variational[at],
                step.uncertainties[at],
                *assignment,
                symmetry=species[at],
                large_amplitude=bool(result.large_amplitude[at]),
                transition_uncertainty=step.transition_uncertainties[at],
            )
            for at, assignment in enumerate(assigned)
        ),
        # A repeated block replaces its earlier step.
        history=(*monitor.snapshot.history[: state.block - 1], step),
        warnings=warnings + floor,
        remedies=remedies,
    )


def _warnings(
    plan: LevelsPlan, state: AdaptiveState, modal_basis: ModalBasis, result: BlockResult
) -> tuple[Notice, ...]:
    """While the run can still cure a fault by itself, there is nothing to warn of."""
    mean_field, corrected = modal_basis.mean_field, result.corrected
    found = plan.system.hole_notices(mean_field, modal_basis.hole)
    if plan.system.basis or state.on_last_block:
        found += notices.basis_notices(
            mean_field, result.basis_errors, corrected.uncertainties[result.wanted]
        )
        found += notices.unreachable_notices(mean_field, result.top - corrected.energies[0])
    if len(result.missing) and not state.may_add_states:
        found += (notices.crowded_notice(len(state.quanta)),)
    if not plan.settings.levels:
        found += notices.window_notices(
            plan.window_at(corrected.energies[0]), corrected.energies, corrected.uncertainties
        )
    return found
