"""A pass's findings as the levels, history and warnings of a snapshot."""

import numpy as np

from cpmsbii.engine import notices
from cpmsbii.engine.adaptive.findings import Findings
from cpmsbii.engine.adaptive.space import Space
from cpmsbii.engine.adaptive.state import State
from cpmsbii.engine.assignment import assign
from cpmsbii.engine.execution.monitor import Monitor
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.snapshot import Level, Snapshot, Step
from cpmsbii.engine.soundness.verdict import Evidence, Verdict, judge
from cpmsbii.messages import Notice

_LEADING_SHARE = 0.3  # of the largest that any vector has in a level


def verdict_on(plan: Plan, state: State, space: Space, findings: Findings, final: bool) -> Verdict:
    spectrum, first, stop = findings.spectrum, findings.wanted.start, findings.wanted.stop
    weights, shares = spectrum.amplitudes[:, :stop] ** 2, spectrum.shares[:, :stop]
    leading = (shares > _LEADING_SHARE * shares.max(axis=0)).any(axis=1)
    evidence = Evidence(
        mean_field=space.mean_field,
        states=state.eigenstates(spectrum.coefficients[:, :stop], space.mean_field),
        leaders=len(state.vectors) + np.flatnonzero(leading),
        first=first,
        start_weights=weights.sum(axis=0),
        drops=space.mean_field.diagonal(state.quanta) @ weights / weights.sum(axis=0)
        - spectrum.energies[:stop],
        bars=spectrum.uncertainties[:stop],
        basis_errors=np.pad(findings.basis_errors, ((first, 0), (0, 0))),
    )
    return judge(plan, evidence, final)


def publish(
    monitor: Monitor, plan: Plan, state: State, space: Space, findings: Findings, verdict: Verdict
) -> Snapshot:
    findings = findings.below(verdict.stop)
    spectrum, wanted = findings.spectrum, findings.wanted
    step = Step(
        block=state.rung,
        rank=int(state.ranks[state.rung]),
        vectors=2 * len(state.vectors),
        dropped=spectrum.dropped,
        seconds=monitor.seconds,
        shifts=tuple(state.shifts.tolist()),
        first_level=wanted.start,
        energies=tuple(spectrum.energies[wanted].tolist()),
        variational=tuple(spectrum.variational[wanted].tolist()),
        uncertainties=tuple(spectrum.uncertainties[wanted].tolist()),
        zero_point_energy=float(spectrum.energies[0]),
    )
    assigned = assign(findings.configurations, findings.weights, plan.model.force_field.mode_names)
    return monitor.update(
        basis=space.mean_field.basis,
        window=plan.settings.window or (min(plan.window[0], step.zero_point_energy), findings.top),
        levels=tuple(
            Level(
                wanted.start + at,
                step.energies[at],
                step.variational[at],
                step.uncertainties[at],
                *assignment,
                large_amplitude=bool(findings.large_amplitude[at]),
            )
            for at, assignment in enumerate(assigned)
        ),
        # A repeated rung replaces its earlier step.
        history=(*monitor.snapshot.history[: state.rung - 1], step),
        warnings=plan.surface.warnings + verdict.warnings + _warnings(plan, state, space, findings),
    )


def _warnings(plan: Plan, state: State, space: Space, findings: Findings) -> tuple[Notice, ...]:
    """While the run can still cure a fault by itself, there is nothing to warn of."""
    mean_field, spectrum = space.mean_field, findings.spectrum
    found = notices.hole_notices(mean_field, space.hole, plan.problem.basis is None)
    if plan.problem.basis or state.on_last_rung:
        found += notices.basis_notices(
            mean_field, findings.basis_errors, spectrum.uncertainties[findings.wanted]
        )
        found += notices.unreachable_notices(mean_field, findings.top - spectrum.energies[0])
    if len(findings.missing) and not state.may_add_states:
        found += (notices.crowded_notice(len(state.quanta)),)
    if not plan.settings.levels:
        found += notices.window_notices(plan.window, spectrum.energies, spectrum.uncertainties)
    return found
