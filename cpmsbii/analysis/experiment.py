"""Measured fundamentals: from a reference to the rows of a spectrum's table, and back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from cpmsbii.analysis.bands import FundamentalBand
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.symmetry.names import split_species

TYPED = "typed values"
_EDITED = ", edited"
_FARTHEST = 0.1  # of a fundamental: an unlabelled value beyond this is some other band


@dataclass(frozen=True)
class Experiment:
    """`values` are by mode name. `unplaced` are the source's entries that are no fundamental here."""

    source: str
    values: tuple[tuple[str, float], ...] = ()
    unplaced: tuple[tuple[str, float], ...] = ()

    def of(self, mode: str) -> float | None:
        return dict(self.values).get(mode)

    def as_reference(self) -> Reference:
        entries = [(f"ν{mode}", value) for mode, value in self.values] + list(self.unplaced)
        entries.sort(key=lambda entry: entry[1])
        energies, labels = tuple(value for _, value in entries), tuple(label for label, _ in entries)
        return Reference(self.source, energies, labels, relative=True)

    def edited(self, changes: Mapping[str, float | None]) -> "Experiment":
        """None clears a value. Changed values no longer pass for those of the source."""
        for mode, value in changes.items():
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"The experimental value of ν{mode} must be a positive number.")
        values = {mode: value for mode, value in (dict(self.values) | dict(changes)).items() if value}
        if values == dict(self.values):
            return self
        own = self.source == TYPED or not self.values
        source = TYPED if own else self.source.removesuffix(_EDITED) + _EDITED
        return replace(self, source=source, values=tuple(values.items()))


def experiment_of(references: Sequence[Reference], bands: Sequence[FundamentalBand]) -> Experiment:
    """From the first list of single transitions: by label, or for an entry without one by nearness."""
    usable = (each for each in references if not each.complete and (each.relative or each.zero_point_energy))
    if (reference := next(usable, None)) is None:
        return Experiment(TYPED)
    origin = 0.0 if reference.relative else reference.zero_point_energy or 0.0
    labels = reference.labels or ("",) * len(reference.energies)
    entries = [(label, energy - origin) for label, energy in zip(labels, reference.energies, strict=True)]
    values: dict[str, float] = {}
    left = []
    for label, value in entries:
        modes = [band.mode for band in bands if band.mode not in values and _names(label, band.mode)]
        values |= dict.fromkeys(modes, value)
        if not modes and value > 0:
            left.append((label, value))
    misses = sorted(
        (abs(value / (band.energy or band.vpt2 or band.harmonic) - 1), place, band.mode)
        for place, (label, value) in enumerate(left)
        for band in (() if label else bands)
    )
    placed = set()
    for miss, place, mode in misses:
        if miss < _FARTHEST and place not in placed and mode not in values:
            values[mode] = left[place][1]
            placed.add(place)
    unplaced = tuple(entry for place, entry in enumerate(left) if place not in placed)
    return Experiment(reference.name, tuple(values.items()), unplaced)


def _names(label: str, mode: str) -> bool:
    """ν3 stands for ν3a and ν3b."""
    return split_species(label)[0] in (f"ν{mode}", f"ν{mode.rstrip('abcde')}")


def mean_differences(
    bands: Sequence[FundamentalBand], experiment: Experiment
) -> tuple[int, dict[str, float]]:
    """How many fundamentals are both computed and measured, and each method's mean miss on just those."""
    both = [(band, seen) for band in bands if (seen := experiment.of(band.mode)) and band.energy is not None]
    means = {}
    for method, field in (("computed", "energy"), ("VPT2", "vpt2"), ("harmonic", "harmonic")):
        if both and all(getattr(band, field) is not None for band, _ in both):
            means[method] = sum(abs(getattr(band, field) - seen) for band, seen in both) / len(both)
    return len(both), means
