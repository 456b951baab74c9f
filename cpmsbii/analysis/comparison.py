"""Several runs side by side, in tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from cpmsbii.analysis.errors import accuracy
from cpmsbii.analysis.wording import settings_in_use
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.problem.definition import Reference


@dataclass(frozen=True)
class Series:
    """A run, the reference that its errors are measured against, and the number of its colour."""

    name: str
    snapshot: Snapshot
    reference: Reference | None
    style: int = 0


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
