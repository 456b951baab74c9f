"""A block's lines as the spectrum, history and warnings of a snapshot."""

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine import notices
from cpmsbii.engine.errors.verdict import wide_bar_notices
from cpmsbii.engine.execution.monitor import Monitor
from cpmsbii.engine.operator.configurations import configuration_label
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.results import Fundamental, Level, Line, Share, Spectrum
from cpmsbii.engine.schemes.bands.defaults import first_states
from cpmsbii.engine.schemes.bands.lines import LEAST_SHARE, Lines
from cpmsbii.engine.schemes.bands.mixing import Mixture
from cpmsbii.engine.schemes.bands.state import BandsState
from cpmsbii.engine.snapshot import Snapshot, Step
from cpmsbii.engine.tensors.assignment import assign_labels, levels_exciting
from cpmsbii.messages import Notice


def publish_lines(
    monitor: Monitor, plan: Plan, state: BandsState, mixture: Mixture, lines: Lines, basis_errors: Floats
) -> Snapshot:
    """`basis_errors` is (bright states, modes)."""
    quanta = np.vstack([state.quanta, mixture.dark.quanta[mixture.mixed]])
    weights, energies = mixture.rotation[:, lines.columns] ** 2, mixture.energies[lines.columns].tolist()
    assigned = assign_labels(quanta, weights, plan.operator.mode_names)
    floppy, species = (
        levels_exciting(quanta, weights, plan.system.large_amplitude),
        plan.system.species_of(quanta, weights),
    )
    vague_rows = _without_own_line(plan, mixture, lines)
    lost = np.vstack([state.lost, quanta[vague_rows]])
    held = (quanta.sum(axis=1) == 1) @ weights
    ground, bars = energies[0], lines.bars.tolist()
    intensities = [None] * len(energies) if lines.intensities is None else lines.intensities.tolist()
    spectrum = Spectrum(
        Level(0, ground, ground, bars[0], *assigned[0], None, False, intensities[0], species[0], False, 0.0),
        tuple(
            Line(
                energies[at] - ground,
                bars[at],
                *assigned[at],
                weight=float(held[at]),
                intensity=intensities[at],
                symmetry=species[at],
                estimated=bool(lines.estimated[at]),
                large_amplitude=bool(floppy[at]),
            )
            for at in range(1, len(energies))
        ),
        _fundamentals(plan, state, weights * ~vague_rows[:, None], lost),
    )
    step = Step(
        block=state.block,
        rank=int(state.ranks[state.block]),
        vectors=len(state.vectors),
        dropped=0,
        seconds=monitor.seconds,
        shifts=tuple(state.shifts.tolist()),
        first_level=0,
        energies=tuple(energies),
        variational=tuple(energies),
        uncertainties=tuple(lines.bars.tolist()),
        zero_point_energy=energies[0],
        transition_uncertainties=(0.0, *lines.bars[1:].tolist()),
    )
    ordinary = ~(floppy | lines.estimated)
    errors = (weights[: len(state.quanta)].T @ basis_errors)[ordinary]
    return monitor.update(
        settings=plan.settings_at(state.ranks[: state.block + 1]),
        window=(energies[0], energies[-1]),
        spectrum=spectrum,
        history=(*monitor.snapshot.history[: state.block - 1], step),
        warnings=plan.warnings
        + _lost_notices(plan, lost)
        + notices.basis_notices(plan.mean_field, errors, lines.bars[ordinary])
        + (wide_bar_notices(plan, lines.bars[ordinary]) if state.on_last_block else ()),
    )


def _fundamentals(plan: Plan, state: BandsState, weights: Floats, lost: Integers) -> tuple[Fundamental, ...]:
    failed = lost[lost.sum(axis=1) == 1].any(axis=0)
    rows = {int(row.argmax()): at for at, row in enumerate(state.quanta) if row.sum() == 1}
    fundamentals = []
    for mode, name in enumerate(plan.operator.mode_names):
        own = weights[rows[mode]] if mode in rows else np.zeros(1)
        # A degenerate mode's components share their lines at random, so small parts count too.
        held = np.flatnonzero((own >= min(LEAST_SHARE, own.max()) / 4) & (own.max() > LEAST_SHARE / 2))
        shares = tuple(Share(int(at), float(own[at])) for at in held if at)
        fundamentals.append(
            Fundamental(name, shares, plan.settings.has_window and not (shares or failed[mode]))
        )
    return tuple(fundamentals)


def _without_own_line(plan: Plan, mixture: Mixture, lines: Lines) -> np.ndarray:
    """The states whose largest line lies in the range, and yet is not reported."""
    own = np.abs(mixture.rotation).argmax(axis=1)
    low, high = plan.settings.transitions or (-np.inf, np.inf)
    transitions = mixture.energies[own] - mixture.energies[mixture.ground]
    return ~np.isin(own, lines.columns) & (transitions >= low) & (transitions <= high)


def _lost_notices(plan: Plan, states: Integers) -> tuple[Notice, ...]:
    asked, names = {row.tobytes() for row in first_states(plan)}, plan.operator.mode_names
    lost = dict.fromkeys(configuration_label(row, names) for row in states if row.tobytes() in asked)
    if not lost:
        return ()
    message = (
        f"Not computed: {', '.join(lost)}. Its vector slid to other states, or mixed too widely to be pinned "
        "down. Freezing a large-amplitude mode, or another surface, may help."
    )
    return (Notice("missing-bands", message),)
