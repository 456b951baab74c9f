"""What a reader must know before trusting a run's levels, or its errors."""

from collections.abc import Iterable, Sequence

from cpmsbii.analysis.errors import accuracy, match_run
from cpmsbii.analysis.wording import surface_text
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.engine.snapshot import ModelRecord, Snapshot
from cpmsbii.messages import PROVENANCE, Notice
from cpmsbii.model.notices import WIDE_BAR
from cpmsbii.problem.definition import Reference

FOR_INFORMATION = (
    "distant-hole",
    "completed",
    "curvilinear",
    "set-aside",
    "symmetrised",
    "fundamentals-above",
    "scale",
    "built",
    "conformer",
    "isotopes",
)
"""The codes of notices that report nothing wrong."""

SHORTFALLS = {
    "wide-bars": "Not converged",
    "tolerance": "Not converged",
    "withheld": "Incomplete",
    "missing-bands": "Incomplete",
    "second-order": "Partly second order",
    "rough-bands": "Wide bars",
    "too-soft": "Wide bars",
}
"""The codes of notices that deny a finished run its success, the gravest first."""

MIXED_SURFACES = (
    "Some of these runs solved the force field as given and others its completed surface, so their levels "
    "differ at any rank."
)

_MISLABELLED = 0.15  # of a transition energy; a force field is seldom off by more than 5 %


def shortfall(snapshot: Snapshot) -> str | None:
    codes = {notice.code for notice in snapshot.warnings}
    return next((word for code, word in SHORTFALLS.items() if code in codes), None)


def has_unreported_wide_bars(snapshot: Snapshot) -> bool:
    """A spectrum warns of no large-amplitude mode's bar, and one stored earlier of no model's."""
    judged = snapshot.spectrum and snapshot.unit == WAVENUMBERS and not shortfall(snapshot)
    bars = accuracy(snapshot, None) if judged else None
    return bars is not None and bars.largest > WIDE_BAR


def outdated_bars(snapshot: Snapshot) -> str:
    """Centres came with the present estimate of the model's uncertainty."""
    stored_earlier = snapshot.spectrum and not any(each.centre for each in snapshot.fundamentals)
    if (
        stored_earlier
        and any(each.shares for each in snapshot.fundamentals)
        and not is_as_given(snapshot.model)
    ):
        return "This run is from an earlier version, whose model uncertainty is often far too small."
    return ""


def shortfall_sentence(snapshot: Snapshot) -> str:
    flaw = (shortfall(snapshot) or "").lower().replace("wide bars", "having wide bars")
    return flaw and f"The program reported this run as {flaw}."


def is_as_given(model: ModelRecord) -> bool:
    """Whether the file's whole polynomial was solved, so that its exact levels are the run's."""
    return model.surface == "given" and not model.set_aside


def mixes_surfaces(snapshots: Iterable[Snapshot]) -> bool:
    return len({snapshot.model.surface for snapshot in snapshots}) > 1


def provenance(notices: Iterable[Notice]) -> list[Notice]:
    """How the force field was made. What limits its accuracy comes first, and the details last."""
    kept = (notice for notice in dict.fromkeys(notices) if notice.code in PROVENANCE)
    return sorted(kept, key=lambda notice: (notice.code in FOR_INFORMATION, notice.code == "built"))


def is_qualitative(notices: Iterable[Notice]) -> bool:
    return any(notice.code == "qualitative" for notice in notices)


def flagged_title(title: str, notices: Iterable[Notice]) -> str:
    """For a legend, or a file whose reader may show its title and none of its notes."""
    return f"Qualitative: {title}" if is_qualitative(notices) else title


def table_cautions(snapshot: Snapshot, finished: bool, notices: Sequence[Notice]) -> list[str]:
    """For a caption: how the force field was made and changed, and how the run fell short."""
    cautions = [notice.message for notice in provenance(notices)]
    cautions += [notice.message for notice in notices if notice.code in ("edited", "frozen", "passive")]
    if not finished:
        cautions.append("These are partial results, not converged.")
    elif flaw := shortfall_sentence(snapshot):
        cautions.append(flaw)
    return list(filter(None, [*cautions, outdated_bars(snapshot)]))


def reference_caveat(snapshot: Snapshot, reference: Reference | None) -> str | None:
    """Why the errors against this reference may not mean what they seem to."""
    if reference is None:
        return None
    if not reference.complete:
        return _label_caveat(snapshot, reference)
    if is_as_given(snapshot.model):
        return None
    # A full list was computed on some surface, and hardly in this very model.
    return (
        f"Errors against {reference.name} do not measure the solver in this model "
        f"({surface_text(snapshot.model)}). A preset's exact and published levels belong to the force field "
        "as given, so a difference remains at any rank."
    )


def _label_caveat(snapshot: Snapshot, reference: Reference) -> str | None:
    matching = match_run(snapshot, reference) if reference.labels else None
    ground = snapshot.zero_point_energy or 0.0
    far = [
        pair
        for pair in (matching.pairs if matching else ())
        if pair.label
        and pair.level.index
        and not pair.level.large_amplitude
        and abs(pair.error) > _MISLABELLED * (pair.level.energy - ground)
    ]
    if not far:
        return None
    worst = max(far, key=lambda pair: abs(pair.error))
    return (
        f"The labels and energies of {reference.name} disagree: {worst.label} is listed at "
        f"{worst.expected:g} and computed at {worst.computed:.5g}. If it numbers the modes differently, "
        "these errors mean nothing. Renumber them under Add reference on Explore."
    )
