"""How wrong a run is: level by level, step by step, and on average."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from statistics import fmean

from cpmsbii.analysis.bands import fundamental_bands
from cpmsbii.analysis.experiment import experiment_of
from cpmsbii.analysis.matching import Matching, match_levels
from cpmsbii.engine.results import Level, Spectrum
from cpmsbii.engine.snapshot import ModelRecord, Snapshot, Step
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import ForceField

ByLevel = dict[int, float]


@dataclass(frozen=True)
class Accuracy:
    """Magnitudes of the errors of `count` levels, measured or estimated."""

    mean: float
    largest: float
    count: int


def match_run(snapshot: Snapshot, reference: Reference | None) -> Matching | None:
    if reference is None or snapshot.zero_point_energy is None:
        return None
    if snapshot.spectrum:
        reference = replace(reference, complete=False)  # a line's number is no level's
    return match_levels(snapshot.levels, snapshot.zero_point_energy, reference)


def level_errors(snapshot: Snapshot, reference: Reference | None) -> ByLevel:
    """Computed minus reference; of transition energies where the reference is relative."""
    matching = match_run(snapshot, reference)
    return {pair.level.index: pair.error for pair in matching.pairs} if matching else {}


def error_bars(snapshot: Snapshot, reference: Reference | None = None) -> ByLevel:
    """Half-widths on the reference's scale: of the transitions, if that is relative."""
    if reference and reference.relative:
        return transition_bars(snapshot)
    return {level.index: level.uncertainty for level in snapshot.levels if level.uncertainty is not None}


def transition_bars(snapshot: Snapshot) -> ByLevel:
    """Of the excited levels' distances from the ground state."""
    own = {level.index: level.transition_uncertainty for level in snapshot.levels}
    return _own_or_summed(snapshot, own, error_bars(snapshot))


def _own_or_summed(snapshot: Snapshot, own: Mapping[int, float | None], absolute: ByLevel) -> ByLevel:
    """A run that was stored without bars on its transitions has the sum of both levels' bars."""
    ground = 0.0 if snapshot.spectrum else absolute.get(0, 0.0)
    return {index: own.get(index) or bar + ground for index, bar in absolute.items() if index}


def headline_bars(snapshot: Snapshot) -> ByLevel:
    """Of a spectrum only its fundamentals' main lines: its faint and estimated ones would swamp them."""
    bars = error_bars(snapshot)
    if not snapshot.spectrum:
        return bars
    held = (fundamental.shares for fundamental in snapshot.fundamentals if fundamental.shares)
    main = {max(shares, key=lambda share: share.weight).level for shares in held}
    return {index: bar for index, bar in bars.items() if index in main}


def accuracy(
    snapshot: Snapshot, reference: Reference | None, indices: Collection[int] | None = None
) -> Accuracy | None:
    """Over the given levels, or all. Estimated only if there is no reference; None if nothing matches."""
    if snapshot.spectrum:
        errors = _band_errors(snapshot, snapshot.spectrum, reference)
    else:
        errors = error_bars(snapshot) if reference is None else level_errors(snapshot, reference)
    sizes = [abs(error) for index, error in errors.items() if indices is None or index in indices]
    return Accuracy(fmean(sizes), max(sizes), len(sizes)) if sizes else None


def _band_errors(snapshot: Snapshot, spectrum: Spectrum, reference: Reference | None) -> ByLevel:
    """Of the values that lead the table of fundamentals, by mode. Faint lines would swamp them."""
    # The real force field is slow to read, and would only say which bands are degenerate.
    places = [
        each.centre or max((spectrum.line_of(share).energy for share in each.shares), default=0.0)
        for each in spectrum.fundamentals
    ]
    names = tuple(each.mode for each in spectrum.fundamentals)
    stand_in = ForceField(tuple(place if place > 0 else 1.0 for place in places), mode_names=names)
    bands = fundamental_bands(replace(snapshot, model=ModelRecord()), stand_in)
    if reference is None:
        return {at: band.total_uncertainty or 0.0 for at, band in enumerate(bands) if band.value is not None}
    experiment = experiment_of([replace(reference, complete=False)], bands)
    return {
        at: band.value - seen
        for at, band in enumerate(bands)
        if band.value is not None and (seen := experiment.of(band.mode))
    }


def step_errors(snapshot: Snapshot, reference: Reference) -> list[ByLevel]:
    """Each step's errors, its levels paired with the reference as the latest ones are."""
    matching = match_run(snapshot, reference)
    expected = {pair.level.index: pair.expected for pair in matching.pairs} if matching else {}
    return [
        {
            index: energy - (step.zero_point_energy if reference.relative else 0.0) - expected[index]
            for index, energy in _energies(step).items()
            if index in expected
        }
        for step in snapshot.history
    ]


def step_changes(snapshot: Snapshot) -> list[ByLevel]:
    """How far each level moved since the step before; nothing for the first."""
    energies = [_energies(step) for step in snapshot.history]
    return [
        {index: energy - before[index] for index, energy in now.items() if index in before}
        for before, now in zip([{}, *energies], energies, strict=False)
    ]


def step_estimates(snapshot: Snapshot, reference: Reference | None = None) -> list[ByLevel]:
    """Each step's `error_bars`."""
    steps = [dict(enumerate(step.uncertainties, step.first_level)) for step in snapshot.history]
    if not (reference and reference.relative):
        return steps
    return [
        _own_or_summed(snapshot, dict(enumerate(step.transition_uncertainties, step.first_level)), absolute)
        for step, absolute in zip(snapshot.history, steps, strict=True)
    ]


def step_means(steps: list[ByLevel]) -> list[float | None]:
    """None for a step that lacks some of the last one's levels: a mean over fewer would flatter it."""
    wanted = steps[-1].keys() if steps else {}.keys()
    return [
        fmean(abs(step[index]) for index in wanted) if wanted and wanted <= step.keys() else None
        for step in steps
    ]


def mean_by_step(snapshot: Snapshot, reference: Reference | None) -> list[float | None]:
    """The mean error against the reference, or without one the mean estimate."""
    return step_means(step_errors(snapshot, reference) if reference else step_estimates(snapshot))


def published_errors(published: Reference, reference: Reference) -> ByLevel:
    """The errors of a full list of levels, such as one of the paper's tables."""
    energies = absolute_energies(published)
    if not energies:
        return {}
    levels = [Level(index, energy, energy, None, "") for index, energy in enumerate(energies)]
    return {pair.level.index: pair.error for pair in match_levels(levels, energies[0], reference).pairs}


def absolute_energies(reference: Reference, zero_point_energy: float | None = None) -> list[float]:
    """A relative list stands on its own zero-point energy, else on the one given; without either, empty."""
    if not reference.relative:
        return list(reference.energies)
    origin = zero_point_energy if reference.zero_point_energy is None else reference.zero_point_energy
    return [] if origin is None else [origin + energy for energy in reference.energies]


def as_reference(snapshot: Snapshot, name: str) -> Reference:
    """A run's levels, to measure other runs against."""
    levels = snapshot.levels
    complete = not snapshot.spectrum and [level.index for level in levels] == list(range(len(levels)))
    return Reference(name, tuple(level.energy for level in levels), complete=complete)


def unmatched_in_range(snapshot: Snapshot, reference: Reference) -> list[int]:
    """Positions of entries with no partner, leaving out the part of a full list beyond the run."""
    matching = match_run(snapshot, reference)
    if matching is None:
        return []
    first, last = snapshot.levels[0].index, snapshot.levels[-1].index
    return [
        place for place in matching.unmatched_references if not reference.complete or first <= place <= last
    ]


def _energies(step: Step) -> ByLevel:
    return dict(enumerate(step.energies, step.first_level))
