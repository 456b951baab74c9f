"""What the table of runs says of each run, and of each sweep."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from math import isfinite

from cpmsbii.analysis.caveats import FOR_INFORMATION, has_unreported_wide_bars, reference_caveat, shortfall
from cpmsbii.analysis.errors import accuracy
from cpmsbii.analysis.sweep import point_name
from cpmsbii.analysis.wording import SURFACES, amount, duration, modes_text
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.messages import InputError
from cpmsbii.runs.store.catalogue import Run
from cpmsbii.runs.store.records import RunState
from cpmsbii.ui.common.run_page import is_spectrum
from cpmsbii.ui.common.status import activity, progress_of, status_word
from cpmsbii.ui.common.sweep_name import sweep_name

_COLOURS = {"queued": "gray", "running": "blue", "finished": "green", "failed": "red", "damaged": "red"}
_MEASURES = ("levels", "rank", "error", "against", "time")
_MOST_REMEMBERED = 4096
_LONGEST_REASON = 110


@dataclass(frozen=True)
class TableCell:
    """`value` is what the column sorts by; rows without one come last."""

    text: str = ""
    value: float | str | None = None


@dataclass(frozen=True)
class TableRow:
    """`settings` are numbers that no column shows, for a search such as `P = 5`."""

    id: str
    cells: dict[str, TableCell]
    note: str
    colour: str
    actions: tuple[str, ...]
    active: bool
    opens: bool = True
    members: tuple["TableRow", ...] = ()
    settings: dict[str, float] = field(default_factory=dict)


_settled: dict[tuple[object, ...], TableRow] = {}


def table_rows(runs: Sequence[Run], zone: tzinfo) -> list[TableRow]:
    """A row for each run, in the order given; the runs of a sweep are the members of one row."""
    groups: dict[str, list[Run]] = {}
    for run in runs:
        groups.setdefault(run.entry.point.sweep if run.entry.point else run.id, []).append(run)
    return [
        _sweep_row(key, group, zone) if group[0].entry.point else _dated_row(group[0], zone)
        for key, group in groups.items()
    ]


def _sweep_row(sweep_id: str, runs: list[Run], zone: tzinfo) -> TableRow:
    runs = sorted(runs, key=lambda run: run.entry.created)
    members = tuple(_dated_row(run, zone) for run in runs)
    points = [
        row for run, row in zip(runs, members, strict=True) if run.entry.point and run.entry.point.values
    ]
    measured = [row for row in points if row.cells["error"].value is not None]
    best = min(measured, key=lambda row: row.cells["error"].value or 0.0, default=None)
    finished, active = sum(row.colour == "green" for row in members), any(row.active for row in members)
    seconds = sum(float(row.cells["time"].value or 0.0) for row in members)
    renamed = any(run.entry.point and run.entry.point.sweep_name for run in runs)
    cells = {name: best.cells[name] if best else TableCell() for name in _MEASURES} | {
        "name": _word(sweep_name(runs) if renamed else f"Sweep of {sweep_name(runs)}"),
        "status": _word(f"{finished} of {len(members)} finished"),
        "time": TableCell(duration(seconds), seconds) if seconds else TableCell(),
        "started": members[0].cells["started"],
    }
    colour = "blue" if active else "green" if finished == len(members) else "orange"
    note = "least error, total time" if best else ""
    actions = ("Cancel",) * active + ("Tune", "Rename")
    return TableRow(f"sweep-{sweep_id}", cells, note, colour, actions, active, members=members)


def _dated_row(run: Run, zone: tzinfo) -> TableRow:
    row, moment = _remembered_row(run), datetime.fromtimestamp(run.entry.created, zone)
    day = "%d %b" if moment.year == datetime.now(zone).year else "%d %b %Y"
    return replace(row, cells=row.cells | {"started": TableCell(f"{moment:{day}, %H:%M}", run.entry.created)})


def _remembered_row(run: Run) -> TableRow:
    """Reading every stored result at each tick would take seconds."""
    try:
        files = [(run.folder.path / name).stat() for name in ("state.json", "context.json")]
    except OSError:
        return _run_row(run)
    key = (run, *((file.st_mtime_ns, file.st_size, file.st_ino) for file in files))
    row = _settled.get(key) or _run_row(run)
    # An interrupted run can come alive with no change in these files.
    if not row.active and row.cells["status"].text != "Interrupted":
        if len(_settled) > _MOST_REMEMBERED:
            _settled.clear()
        _settled[key] = row
    return row


def _run_row(run: Run) -> TableRow:
    state = run.state()
    word, sound = status_word(state), state.status != "damaged"
    if state.status == "running":
        word = f"{word} {progress_of(state):.0%}"
    cells = dict.fromkeys(_MEASURES, TableCell()) | {"name": _word(_name(run)), "status": _word(word)}
    if state.snapshot:
        cells |= _measures(run, state.snapshot)
    flawed = state.status == "finished" and state.snapshot and shortfall(state.snapshot)
    colour = "orange" if flawed else _COLOURS.get(state.status, "orange")
    actions = ("Cancel",) * state.active + ("Duplicate", "Rename") * sound
    note, settings = _note(run, state), _settings(state.snapshot) if state.snapshot else {}
    return TableRow(run.id, cells, note, colour, actions, state.active, opens=sound, settings=settings)


def _settings(snapshot: Snapshot) -> dict[str, float]:
    used = snapshot.settings
    numbers = {
        "solves": used.inverses,
        "blocks": used.blocks,
        "shifts": used.shifts[0] if used.shifts else None,
        "seed": used.seed,
        "tolerance": used.tolerance,
    }
    return {name: value for name, value in numbers.items() if value is not None}


def _name(run: Run) -> str:
    """Under its sweep's row, a run that was not renamed needs only its values."""
    if point := run.entry.point:
        own = point_name(point.parameters, point.values)
        return own if run.entry.name.endswith(f", sweep, {own}") else run.entry.name
    return run.entry.name


def _measures(run: Run, snapshot: Snapshot) -> dict[str, TableCell]:
    cells = {"time": _number(duration, snapshot.seconds)}
    if not snapshot.levels:
        return cells
    cells |= {"levels": _number(str, len(snapshot.levels)), "rank": _number(str, snapshot.history[-1].rank)}
    try:
        references = run.folder.context().references
    except InputError:
        references = ()  # Opening the run tells what is damaged.
    for reference in (*(each for each in references if not reference_caveat(snapshot, each)), None):
        if found := accuracy(snapshot, reference):
            return cells | {
                "error": _number(lambda mean: amount(mean, snapshot.unit), found.mean),
                "against": _word(reference.name if reference else "own error bars"),
            }
    return cells


def _note(run: Run, state: RunState) -> str:
    parts = []
    if state.active:
        parts.append(activity(run, state))
    elif state.status not in ("finished", "cancelled"):
        parts.append(state.reason[:_LONGEST_REASON] + "…" * (len(state.reason) > _LONGEST_REASON))
    elif state.status == "finished" and (snapshot := state.snapshot):
        if is_spectrum(run):
            parts.append("spectrum")
        parts += _grades(run)
        model, name = snapshot.model, run.entry.name
        if model.surface != "given" and model.surface not in name:
            parts.append(SURFACES[model.surface])
        if model.set_aside and "set aside" not in name:
            parts.append(f"{modes_text(model.set_aside)} set aside")
        if has_unreported_wide_bars(snapshot):
            parts.append("some wide bars")
        if codes := [notice.code for notice in snapshot.warnings if notice.code not in FOR_INFORMATION]:
            parts.append("warnings: " + ", ".join(dict.fromkeys(codes)))
    origins = {"app": "", "import": "imported", "command line": run.entry.folder}
    return " · ".join(filter(None, [*parts, origins[run.entry.origin]]))


def _grades(run: Run) -> list[str]:
    try:
        codes = {notice.code for notice in run.folder.context().warnings}
    except InputError:
        return []
    return [code for code in ("qualitative", "hybrid") if code in codes and code not in run.entry.name]


def _word(text: str) -> TableCell:
    return TableCell(text, text)


def _number(in_words: Callable[[float], str], value: float) -> TableCell:
    """An imported run can hold a NaN, which JSON cannot carry."""
    return TableCell(in_words(value), value) if isfinite(value) else TableCell()
