"""What a reader must know before trusting a run's levels, or its errors."""

from collections.abc import Iterable

from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.problem.definition import Reference

FOR_INFORMATION = ("distant-hole", "completed", "fundamentals-above")
"""The codes of notices that report nothing wrong."""

SHORTFALLS = {"wide-bars": "Not converged", "withheld": "Incomplete"}
"""The codes of notices that deny a finished run its success, the gravest first."""

MIXED_SURFACES = (
    "Some of these runs solved the force field as given and others its completed surface, so their levels "
    "differ at any rank."
)


def shortfall(snapshot: Snapshot) -> str | None:
    codes = {notice.code for notice in snapshot.warnings}
    return next((word for code, word in SHORTFALLS.items() if code in codes), None)


def mixes_surfaces(snapshots: Iterable[Snapshot]) -> bool:
    return len({snapshot.model.surface for snapshot in snapshots}) > 1


def reference_caveat(snapshot: Snapshot, reference: Reference | None) -> str | None:
    """A complete list was computed on some surface, and hardly on this very completion."""
    if snapshot.model.surface == "given" or reference is None or not reference.complete:
        return None
    return (
        f"Errors against {reference.name} do not measure the solver on a completed surface. A preset's exact "
        "and published levels belong to the force field as given, so a difference remains at any rank."
    )
