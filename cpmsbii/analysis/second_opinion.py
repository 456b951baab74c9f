"""VPT2's values beside a run's levels."""

from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.vpt2 import vpt2_of_labels


def vpt2_transitions(snapshot: Snapshot, force_field: ForceField) -> list[float | None]:
    """For each level's label, its distance from the ground state; None where VPT2 has nothing to say."""
    if not snapshot.levels or force_field.order < 3:
        return [None] * len(snapshot.levels)
    ground = snapshot.zero_point_energy or 0.0
    labels, near = (
        [level.label for level in snapshot.levels],
        [level.energy - ground for level in snapshot.levels],
    )
    return vpt2_of_labels(force_field, labels, snapshot.model.coriolis, near)
