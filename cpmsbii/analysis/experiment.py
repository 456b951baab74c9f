"""Measured fundamentals: from a reference to the rows of a spectrum's table, and back."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cpmsbii.analysis.bands import FundamentalBand
from cpmsbii.messages import InputError
from cpmsbii.molecule.symmetry.names import split_species
from cpmsbii.problem.definition import Reference

TYPED = "typed values"
_EDITED = ", edited"
_ANOTHER_LEVEL = re.compile(r"[νv]\d|overtone|combination|\bhot\b|\+ ", re.IGNORECASE)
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

    def joined(self, added: "Experiment") -> "Experiment":
        """The `added` entries take the place of those of the same level, and all others stay."""
        values = dict(self.values) | dict(added.values)
        labels = {label for label, _ in added.unplaced if label}
        kept = [entry for entry in self.unplaced if entry[0] not in labels and entry not in added.unplaced]
        source = added.source
        if kept or len(values) > len(added.values):
            source = self.source if added.source in self.source else f"{self.source} and {added.source}"
        return Experiment(source, tuple(values.items()), (*kept, *added.unplaced))


def measured_reference(references: Sequence[Reference]) -> Reference | None:
    """The first list of single transitions."""
    usable = (each for each in references if not each.complete and (each.relative or each.zero_point_energy))
    return next(usable, None)


def experiment_of(references: Sequence[Reference], bands: Sequence[FundamentalBand]) -> Experiment:
    """From the `measured_reference`: by label, or by nearness for an entry that names no level."""
    if (reference := measured_reference(references)) is None:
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
    free = {place: value for place, (label, value) in enumerate(left) if not _names_a_level(label, bands)}
    placed = _nearest(free, [band for band in bands if band.mode not in values])
    values |= {mode: free[place] for place, mode in placed.items()}
    unplaced = tuple(entry for place, entry in enumerate(left) if place not in placed)
    return Experiment(reference.name, tuple(values.items()), unplaced)


def with_experiment(
    references: Sequence[Reference],
    bands: Sequence[FundamentalBand],
    change: Callable[[Experiment], Experiment],
) -> tuple[Reference, ...]:
    """The references, with this change to the measured one alone."""
    old, before = measured_reference(references), experiment_of(references, bands)
    if (after := change(before)) == before:
        return tuple(references)
    new = after.as_reference()
    if old is None:
        return (*references, new)
    with_species = {split_species(label)[0]: label for label in old.labels if label.startswith("ν")}
    labels = tuple(with_species.get(label, label) for label in new.labels)
    kept = [replace(new, labels=labels, zero_point_energy=old.zero_point_energy)] if new.energies else []
    at = references.index(old)
    return (*references[:at], *kept, *references[at + 1 :])


def _nearest(values: Mapping[int, float], bands: Sequence[FundamentalBand]) -> dict[int, str]:
    """One to one. Squared misses keep two close bands in their order."""
    if not values or not bands:
        return {}
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    places, computed = list(values), [band.value or band.vpt2 or band.harmonic for band in bands]
    misses = np.abs(np.divide.outer(list(values.values()), computed) - 1)
    pairs = zip(*linear_sum_assignment(np.minimum(misses, _FARTHEST) ** 2), strict=True)
    return {places[row]: bands[column].mode for row, column in pairs if misses[row, column] < _FARTHEST}


def _names(label: str, mode: str) -> bool:
    """ν3 stands for ν3a and ν3b, and a mode's name for its fundamental."""
    return split_species(label)[0] in (f"ν{mode}", f"ν{mode.rstrip('abcde')}", mode)


def _names_a_level(label: str, bands: Sequence[FundamentalBand]) -> bool:
    """Unlike a description, such as “CH stretch”."""
    return bool(_ANOTHER_LEVEL.search(label)) or any(f"ν{band.mode}" in label for band in bands)


def mean_differences(
    bands: Sequence[FundamentalBand], experiment: Experiment
) -> tuple[int, dict[str, float]]:
    """How many fundamentals are both computed and measured, and each method's mean miss on just those."""
    both = [(band, seen) for band in bands if (seen := experiment.of(band.mode)) and band.value is not None]
    means = {}
    for method, field in (("computed", "value"), ("VPT2", "vpt2"), ("harmonic", "harmonic")):
        if both and all(getattr(band, field) is not None for band, _ in both):
            means[method] = sum(abs(getattr(band, field) - seen) for band, seen in both) / len(both)
    return len(both), means
