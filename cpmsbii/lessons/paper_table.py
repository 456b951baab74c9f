"""A run of the paper's scheme beside the paper's own table."""

from dataclasses import replace
from statistics import fmean

import pandas as pd

from cpmsbii.analysis.errors import level_errors, published_errors
from cpmsbii.engine.results import Level
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.problem.definition import Reference


def at_step(snapshot: Snapshot, number: int) -> Snapshot:
    """The run as it stood after this many Rayleigh–Ritz steps."""
    step = snapshot.history[number - 1]
    energies = enumerate(step.energies, step.first_level)
    levels = tuple(Level(index, energy, energy, None, "") for index, energy in energies)
    return replace(snapshot, levels=levels, history=snapshot.history[:number])


def side_by_side(snapshot: Snapshot | None, reference: Reference, published: Reference) -> pd.DataFrame:
    """One row for each level of the paper's table, on the reference's scale; NaN where the run has none."""
    theirs = published_errors(published, reference)
    ours = level_errors(snapshot, reference) if snapshot else {}
    table = pd.DataFrame(
        {"Level": list(theirs), "Reference": [reference.energies[index] for index in theirs]}
    )
    table["Paper"] = table["Reference"] + list(theirs.values())
    table["This run"] = table["Reference"] + [ours.get(index, float("nan")) for index in theirs]
    return table


def mean_error(table: pd.DataFrame, column: str, *, relative: bool) -> float | None:
    """None until the column is full: a mean over the lowest levels alone would flatter it."""
    errors = (table[column] - table["Reference"]).abs() / (table["Reference"] if relative else 1.0)
    return None if errors.isna().any() else fmean(errors)
