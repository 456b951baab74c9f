"""Several runs side by side, in tables."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from cpmsbii.analysis.caveats import provenance
from cpmsbii.analysis.errors import accuracy
from cpmsbii.analysis.wording import SURFACES, modes_text, settings_in_use
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.messages import Notice
from cpmsbii.molecule.bonds import symbols_of
from cpmsbii.problem.definition import Reference
from cpmsbii.problem.force_field import ForceField

UNRELATED = "another force field"
_SAME_PLACE = 1e-5  # bohr; a table rounds the positions


@dataclass(frozen=True)
class Series:
    """A run, the reference that its errors are measured against, and the number of its colour.

    `notices` are those from reading its force field.
    """

    name: str
    snapshot: Snapshot
    reference: Reference | None
    style: int = 0
    notices: tuple[Notice, ...] = ()


def potential_key(force_field: ForceField) -> int:
    """Equal, within one process, for force fields that the same reference levels hold for."""
    return hash(repr(force_field))  # as text, since −1.0 and −2.0 share a hash


def is_substituted(run: Series) -> bool:
    return any(notice.code == "isotopes" for notice in run.notices)


def are_isotopologues(run: Series, other: Series, force_fields: Mapping[str, ForceField]) -> bool:
    """Whether the two differ in their masses alone. Another method would give another geometry."""
    first, second = (force_fields[each.name].geometry for each in (run, other))
    hybrids = [[notice for notice in each.notices if notice.code == "hybrid"] for each in (run, other)]
    if not (first and second and (is_substituted(run) or is_substituted(other))):
        return False
    return (
        symbols_of(first.elements) == symbols_of(second.elements)
        and not np.allclose(first.masses, second.masses, rtol=1e-4)
        and np.allclose(pdist(first.positions), pdist(second.positions), rtol=0, atol=_SAME_PLACE)
        and hybrids[0] == hybrids[1]
        and all(notice.code != "edited" for notice in (*run.notices, *other.notices))
    )


def origins(runs: Sequence[Series]) -> list[Notice]:
    """How the force fields were made: each thing once, with the runs it is true of unless that is all."""
    said = []
    for notice in provenance(notice for run in runs for notice in run.notices):
        names = [run.name for run in runs if notice in run.notices]
        whose = f"{'; '.join(names)}: " * (len(names) < len(runs))
        said.append(replace(notice, message=whose + notice.message))
    return said


def model_warning(runs: Sequence[Series], force_fields: Mapping[str, ForceField]) -> str | None:
    """How each run's Hamiltonian differs from the first one's, if any does."""
    first, sentences = runs[0], []
    base, base_field = first.snapshot.model, force_fields[first.name]
    for run in runs[1:]:
        model, field = run.snapshot.model, force_fields[run.name]
        isotopic = are_isotopologues(run, first, force_fields)
        changes = _freezing(field, base_field) if isotopic else force_field_changes(field, base_field)
        if model.surface != base.surface:
            changes.append("the " * (model.surface != "curvilinear") + SURFACES[model.surface])
        elif model.point_group != base.point_group and not (changes or isotopic):
            changes.append("symmetrised constants" if model.point_group else "constants not symmetrised")
        if set(model.set_aside) != set(base.set_aside):
            changes.append(f"{modes_text(model.set_aside) or 'no mode'} set aside")
        if model.coriolis != base.coriolis:
            changes.append("Coriolis terms" if model.coriolis else "no Coriolis terms")
        elif model.coriolis and not (changes or isotopic) and field.rotation != base_field.rotation:
            changes.append("other Coriolis constants")
        if changes:
            sentences.append(f"“{run.name}” has {' and '.join(changes)}")
    if not sentences:
        return None
    return (
        "These runs solve different models, so their results differ at any rank. "
        f"Unlike “{first.name}”, {'; '.join(sentences)}."
    )


def force_field_changes(field: ForceField, base: ForceField) -> list[str]:
    """Modes are known by their names, which survive freezing."""
    if field == base:
        return []
    own, usual = _constants(field), _constants(base)
    shared = set(field.mode_names) & set(base.mode_names)
    if field.unit != base.unit or not any(own["ω", mode] == usual["ω", mode] for mode in shared):
        return [UNRELATED]
    changes = _freezing(field, base)
    kept = (key for key in own.keys() | usual.keys() if shared.issuperset(key[1:]))
    if count := sum(own.get(key) != usual.get(key) for key in kept):
        changes.append(f"{count} changed constant{'s' * (count > 1)}")
    return changes


def _freezing(field: ForceField, base: ForceField) -> list[str]:
    shared, changes = set(field.mode_names) & set(base.mode_names), []
    for holder, state in ((base, "frozen"), (field, "not frozen")):
        if modes := [f"ν{mode}" for mode in holder.mode_names if mode not in shared]:
            changes.append(f"{', '.join(modes)} {state}")
    return changes


def _constants(force_field: ForceField) -> dict[tuple[str, ...], float]:
    names = force_field.mode_names
    frequencies = zip(names, force_field.frequencies, strict=True)
    return {("ω", name): frequency for name, frequency in frequencies} | {
        ("φ", *sorted(names[mode] for mode in monomial)): value
        for monomial, value in force_field.terms.items()
    }


def distinct_references(held: Sequence[tuple[str, Reference]]) -> dict[str, Reference]:
    """By name, from pairs of a holder and its reference. A longer list stands for its own beginning.

    Namesakes that disagree, as exact levels of two bases or models do, are named after their holders.
    """
    known: dict[str, Reference] = {}
    for holder, reference in held:
        for name in (reference.name, f"{reference.name} of {holder}"):
            if _agree(reference, other := known.setdefault(name, replace(reference, name=name))):
                if len(reference.energies) > len(other.energies):
                    known[name] = replace(reference, name=name)
                break
    return known


def _agree(first: Reference, second: Reference) -> bool:
    pairs = zip(first.energies, second.energies, strict=False)
    return (
        (first.relative, first.complete) == (second.relative, second.complete)
        and all(math.isclose(*pair, rel_tol=1e-10) for pair in pairs)
        and (first.complete or (first.labels, len(first.energies)) == (second.labels, len(second.energies)))
    )


def summary_table(runs: Sequence[Series]) -> pd.DataFrame:
    rows = []
    for run in runs:
        found = accuracy(run.snapshot, run.reference)
        rows.append(
            {
                "Run": run.name,
                "Mean error": found and found.mean,
                "Largest error": found and found.largest,
                "Against": run.reference.name
                if run.reference
                else "its own error bars"
                if found
                else "nothing",
                "Levels compared": found.count if found else 0,
                "Time (s)": run.snapshot.seconds,
                "Surface": run.snapshot.model.surface,
            }
        )
    return pd.DataFrame(rows).astype({"Mean error": float, "Largest error": float})


def differing_settings(runs: Sequence[Series], problems: Mapping[str, str]) -> pd.DataFrame:
    """A row a run, and a column for each setting in which any two differ."""
    table = pd.DataFrame([{"Problem": problems[run.name]} | settings_in_use(run.snapshot) for run in runs])
    table = table.loc[:, table.nunique() > 1]
    table.insert(0, "Run", [run.name for run in runs])
    return table
