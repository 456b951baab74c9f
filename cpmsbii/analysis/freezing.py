"""What is left of a list of reference levels once modes are frozen."""

from collections.abc import Collection
from dataclasses import replace

from cpmsbii.analysis.matching import excites
from cpmsbii.problem.definition import Reference


def reference_without_modes(reference: Reference, frozen: Collection[str]) -> Reference | None:
    """Freezing moves every absolute energy and renumbers the levels, so only single transitions are kept."""
    if reference.complete or not reference.relative:
        return None
    labels = reference.labels or ("",) * len(reference.energies)
    kept = [place for place, label in enumerate(labels) if not excites(label, frozen)]
    if not any(reference.energies[place] for place in kept):
        return None
    return replace(
        reference,
        energies=tuple(reference.energies[place] for place in kept),
        labels=reference.labels and tuple(labels[place] for place in kept),
        zero_point_energy=None,
    )
