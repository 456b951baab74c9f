"""A block's lines as the spectrum, history and warnings of a snapshot."""

import math

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine import notices
from cpmsbii.engine.errors.verdict import wide_bar_notices
from cpmsbii.engine.execution.monitor import Monitor
from cpmsbii.engine.operator.configurations import configuration_label
from cpmsbii.engine.plan import Plan
from cpmsbii.engine.results import Fundamental, Level, Line, Share, Spectrum
from cpmsbii.engine.schemes.bands.centres import Centres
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
        _fundamentals(plan, state, weights * ~vague_rows[:, None], lost, lines.centres),
    )
    spectrum, of_the_model = plan.system.whole_spectrum(spectrum)
    step = Step.of_spectrum(
        spectrum, state.block, int(state.ranks[state.block]), monitor.seconds, tuple(state.shifts.tolist())
    )
    ordinary = ~(floppy | lines.estimated)
    errors = (weights[: len(state.quanta)].T @ basis_errors)[ordinary]
    return monitor.update(
        settings=plan.settings_at(state.ranks[: state.block + 1]),
        window=(ground, step.energies[-1]),
        spectrum=spectrum,
        history=(*monitor.snapshot.history[: state.block - 1], step),
        warnings=plan.warnings
        + of_the_model
        + _lost_notices(plan, lost, spectrum)
        + notices.basis_notices(plan.mean_field, errors, lines.bars[ordinary])
        + (wide_bar_notices(plan, lines.bars[ordinary]) if state.on_last_block else ()),
    )


def _fundamentals(
    plan: Plan, state: BandsState, weights: Floats, lost: Integers, centres: Centres
) -> tuple[Fundamental, ...]:
    failed = lost[lost.sum(axis=1) == 1].any(axis=0)
    rows = {int(row.argmax()): at for at, row in enumerate(state.quanta) if row.sum() == 1}
    fundamentals = []
    for mode, name in enumerate(plan.operator.mode_names):
        own = weights[rows[mode]] if mode in rows else np.zeros(1)
        # A degenerate mode's components share their lines at random, so small parts count too.
        held = np.flatnonzero((own >= min(LEAST_SHARE, own.max()) / 4) & (own.max() > LEAST_SHARE / 2))
        shares = tuple(Share(int(at), float(own[at])) for at in held if at)
        if shares:
            fundamentals.append(Fundamental(name, shares, False, *_band(plan, centres, rows, mode)))
        else:
            fundamentals.append(Fundamental(name, (), plan.settings.has_window and not failed[mode]))
    return tuple(fundamentals)


def _band(plan: Plan, centres: Centres, rows: dict[int, int], mode: int) -> tuple[float, float, float]:
    """Centre, bar and width. Degenerate partners that only the solver's error splits get their mean."""
    own, frequencies = rows[mode], plan.operator.frequencies
    partners = [
        row
        for other, row in rows.items()
        if math.isclose(frequencies[other], frequencies[mode])
        and (
            plan.system.record.point_group
            or abs(centres.energies[row] - centres.energies[own]) <= centres.bars[row] + centres.bars[own]
        )
    ]
    centre, bar, width = np.array(centres)[:, partners].mean(axis=1).tolist()
    return centre, bar, width


def _without_own_line(plan: Plan, mixture: Mixture, lines: Lines) -> np.ndarray:
    """The states whose largest line lies in the range, and yet is not reported."""
    own = np.abs(mixture.rotation).argmax(axis=1)
    low, high = plan.settings.transitions or (-np.inf, np.inf)
    transitions = mixture.energies[own] - mixture.energies[mixture.ground]
    return ~np.isin(own, lines.columns) & (transitions >= low) & (transitions <= high)


def _lost_notices(plan: Plan, states: Integers, spectrum: Spectrum) -> tuple[Notice, ...]:
    asked, names = {row.tobytes() for row in first_states(plan)}, plan.operator.mode_names
    supplied = {f"ν{each.mode}" for each in spectrum.fundamentals if each.shares or each.outside_range}
    labels = dict.fromkeys(configuration_label(row, names) for row in states if row.tobytes() in asked)
    lost = [label for label in labels if label not in supplied]
    if not lost:
        return ()
    message = (
        f"Not computed: {', '.join(lost)}. Its vector slid to other states, or mixed too widely to be pinned "
        "down. Freezing a large-amplitude mode, or another surface, may help."
    )
    return (Notice("missing-bands", message),)
