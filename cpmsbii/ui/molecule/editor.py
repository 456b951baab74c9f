"""The table in which the constants of an uploaded force field are edited."""

import math
import secrets
from dataclasses import dataclass, field
from itertools import islice

import pandas as pd
import streamlit as st

from cpmsbii.analysis.wording import with_unit
from cpmsbii.formats import Reading
from cpmsbii.formats.tables.editing import Rows, changes, constant_rows, with_changes
from cpmsbii.problem.force_field import ForceField
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.upload import Upload

_SHEET = "molecule_sheet"
_MOST_ROWS = 5000


@dataclass
class _Sheet:
    """The editor reports changes against the rows that it started with, so those must stay as they are."""

    original: ForceField
    modes: list[str]
    earlier: Rows
    rows: Rows
    total: int
    key: str = field(default_factory=lambda: f"molecule_editor_{secrets.token_hex(4)}")


def constants_editor(upload: Upload, reading: Reading) -> ForceField:
    """The force field with every change so far. Raises InputError while a row is wrong."""
    original, stored = reading.problem.force_field, dict(upload.record.changes)
    table_place, side = st.columns([3, 2], gap="large")
    modes = side.multiselect(
        "Only rows with these modes", original.mode_names, placeholder="All rows", select_all=False
    )
    side.caption(
        "A row with one mode is its harmonic frequency. A row with more is that derivative of the potential, "
        "whatever convention the file had: “1\u00a01\u00a02” is φ₁₁₂. Double-click a cell to change it, "
        "add a row at the bottom, or select rows to delete them. Your file is never touched."
    )
    sheet = st.session_state.get(_SHEET)
    if (
        not sheet
        or sheet.original is not original
        or sheet.modes != modes
        or sheet.key not in st.session_state
    ):
        sheet = st.session_state[_SHEET] = _new_sheet(original, modes, stored)
    typed = table_place.data_editor(
        pd.DataFrame(
            {"modes": pd.Series(map("  ".join, sheet.rows), dtype=str), "value": sheet.rows.values()}
        ),
        column_config={
            "modes": st.column_config.TextColumn("Modes"),
            "value": st.column_config.NumberColumn(with_unit("Value", original.unit), format="%.10g"),
        },
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        key=sheet.key,
    )
    if sheet.total > len(sheet.rows):
        table_place.caption(
            f"The first {len(sheet.rows):,} of {sheet.total:,} rows. Pick modes to see others."
        )
    try:
        rows = zip(typed["modes"].fillna(""), typed["value"].astype(float).fillna(math.nan), strict=True)
        changed = sheet.earlier | changes(original, sheet.rows, rows)
        if changed != stored:
            with_changes(original, changed)  # which refuses a frequency that is not positive
            upload.update(changes=tuple(changed.items()))
    finally:
        touched = bool(upload.record.changes) or any(st.session_state[sheet.key].values())
        side.button(
            "Undo all changes", icon=":material/undo:", on_click=_undo, args=(upload,), disabled=not touched
        )
    if changed:
        side.caption(plain("Changed: " + "; ".join(map(" ".join, islice(changed, 20)))))
    return upload.edited(reading)


def _new_sheet(original: ForceField, modes: list[str], earlier: Rows) -> _Sheet:
    edited = with_changes(original, earlier)
    rows = [row for row in constant_rows(edited).items() if all(mode in row[0] for mode in modes)]
    return _Sheet(original, modes, earlier, dict(rows[:_MOST_ROWS]), len(rows))


def _undo(upload: Upload) -> None:
    upload.update(changes=())
    del st.session_state[_SHEET]
