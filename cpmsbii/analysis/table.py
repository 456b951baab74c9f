"""A run's levels as a table."""

import re
from collections.abc import Iterable

import pandas as pd

from cpmsbii.analysis.caveats import provenance
from cpmsbii.analysis.errors import match_run, transition_bars
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.messages import Notice
from cpmsbii.problem.definition import Reference

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def level_table(snapshot: Snapshot, reference: Reference | None = None) -> pd.DataFrame:
    """One row a level, in the run's unit. `transition` is measured from the ground state.

    With a reference there are three more columns: its level (`reference_transition` where it is relative,
    else `reference_energy`), `error` (computed minus that), and `reference_label` where it has labels.
    Last come `model_uncertainty`, `large_amplitude`, `surface`, `intensity`, `symmetry`, `coriolis` and
    `transition_uncertainty`.
    """
    levels, ground = snapshot.levels, snapshot.zero_point_energy or 0.0
    columns = {
        "level": [level.index for level in levels],
        "label": [level.label for level in levels],
        "energy": [level.energy for level in levels],
        "transition": [level.energy - ground for level in levels],
        "uncertainty": pd.Series([level.uncertainty for level in levels], dtype=float),
        "variational": [level.variational for level in levels],
    }
    if reference and (matching := match_run(snapshot, reference)):
        partners = {pair.level.index: pair for pair in matching.pairs}
        pairs = [partners.get(level.index) for level in levels]
        scale = "reference_transition" if reference.relative else "reference_energy"
        columns[scale] = pd.Series([pair and pair.expected for pair in pairs], dtype=float)
        columns["error"] = pd.Series([pair and pair.error for pair in pairs], dtype=float)
        if any(reference.labels):
            columns["reference_label"] = [pair.label if pair else "" for pair in pairs]
    columns["model_uncertainty"] = pd.Series([level.model_uncertainty for level in levels], dtype=float)
    columns["large_amplitude"] = [level.large_amplitude for level in levels]
    columns["surface"] = [snapshot.model.surface] * len(levels)
    columns["intensity"] = pd.Series([level.intensity for level in levels], dtype=float)
    columns["symmetry"] = [level.symmetry for level in levels]
    columns["coriolis"] = [snapshot.model.coriolis] * len(levels)
    bars = transition_bars(snapshot)
    columns["transition_uncertainty"] = pd.Series([bars.get(level.index) for level in levels], dtype=float)
    return pd.DataFrame(columns)


def level_csv(snapshot: Snapshot, reference: Reference | None = None, notices: Iterable[Notice] = ()) -> str:
    """`level_table` with every digit, and then the unit."""
    return table_csv(with_notes(level_table(snapshot, reference).assign(unit=snapshot.unit), notices))


def with_notes(table: pd.DataFrame, notices: Iterable[Notice]) -> pd.DataFrame:
    """How the force field was made goes into every row, so that sorting or filtering cannot lose it."""
    notes = " ".join(notice.message for notice in provenance(notices))
    return table.assign(notes=notes) if notes else table


def table_csv(table: pd.DataFrame) -> str:
    """CSV in which a spreadsheet takes no text for a formula."""
    return table.map(_as_text).rename(columns=_as_text).to_csv(index=False, lineterminator="\n")


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
