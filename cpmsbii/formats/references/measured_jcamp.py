"""A measured spectrum in JCAMP-DX: its blocks and labels, and the axis that they describe."""

import re
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.formats.lines import Place, Text, quote
from cpmsbii.formats.references.measured_points import HeldSpectrum, MeasuredPoints, check_count
from cpmsbii.formats.references.measured_rows import OrdinateRow, ordinate_rows, plain_values
from cpmsbii.messages import InputError, Notice

_TABLES = ("XYDATA", "XYPOINTS", "PEAKTABLE")
_OTHER_KINDS = re.compile(r"NMR|MASS|FID|INTERFEROGRAM|CHROMATOGRAM|MOBILITY|E[PS]R", re.IGNORECASE)


@dataclass(frozen=True)
class JcampRecord:
    place: Place
    value: str
    lines: list[tuple[Place, str]] = field(default_factory=list)


Block = dict[str, JcampRecord]


def recognises(text: Text) -> bool:
    labels = r"JCAMP[ _-]?DX|XY[ _-]?DATA|XY[ _-]?POINTS|PEAK[ _-]?TABLE"
    return bool(re.search(rf"##[ \t]*(?:{labels})[ \t]*=", text.head, re.IGNORECASE))


def spectra_in_blocks(text: Text) -> list[HeldSpectrum]:
    """A curve is preferred to a list of its peaks."""
    blocks = _blocks(text)
    held = []
    for number, block in enumerate((block for block in blocks if any(map(block.get, _TABLES))), start=1):
        for label in _TABLES:
            if label in block and not _OTHER_KINDS.search(_words(block, "DATATYPE")):
                peaks = label == "PEAKTABLE"
                name = (_words(block, "TITLE") or f"block {number}") + " (peaks)" * peaks
                held.append(HeldSpectrum(name, partial(_points, text.name, block, label), -peaks))
    if not held:
        raise _no_spectrum(text.name, blocks)
    return held


def _points(name: str, block: Block, label: str) -> MeasuredPoints:
    table = block[label]
    notices: list[Notice] = []
    lines = table.lines
    if any("," in _words(block, each) for each in ("FIRSTX", "LASTX", "XFACTOR", "YFACTOR")):
        lines = [(place, re.sub(r"(?<=\d),(?=\d)", ".", line)) for place, line in lines]
    if not lines:
        raise table.place.error("the table has no rows.")
    form = table.value.replace(" ", "").upper()
    if form.startswith("(X++("):
        rows = ordinate_rows(lines, _number(block, "NPOINTS"))
        if not rows:
            raise table.place.error("the table has no values.")
        x, y = _even_axis(name, block, rows, notices), np.concatenate([row.values for row in rows])
    elif listed := re.fullmatch(r"\((XYW?)(?:\.\.\.?\1)?\)", form):
        x, y = _listed_points(lines, len(listed[1]))
        x = x * _factor(block, "XFACTOR")
    else:
        raise table.place.error(f"a table of the form {quote(form)} is not read. Export two columns instead.")
    if (announced := _number(block, "NPOINTS")) not in (None, len(y)):
        message = f"{name} announces {announced:,.0f} points and holds {len(y):,}, which were read."
        notices.append(Notice("count", message))
    x_words, y_words = ((_words(block, f"{axis}UNITS"), _words(block, f"{axis}LABEL")) for axis in "XY")
    y = y * _factor(block, "YFACTOR")
    notices += _beyond_stated_extremes(name, block, y)
    peaks_only = label == "PEAKTABLE" or "PEAK" in _words(block, "DATATYPE").upper()
    return MeasuredPoints(x, y, x_words, y_words, tuple(notices), peaks_only)


def _beyond_stated_extremes(name: str, block: Block, y: Floats) -> list[Notice]:
    """Rows without differences have no other check. Some writers state the extremes loosely."""
    try:
        low, high = _number(block, "MINY"), _number(block, "MAXY")
    except InputError:
        return []
    if low is None or high is None or low >= high:
        return []
    if not (beyond := np.count_nonzero(np.abs(y - (low + high) / 2) > 0.55 * (high - low))):
        return []
    message = (
        f"{name} states that its values lie from {low:g} to {high:g}, but {beyond:,} of them do not. The "
        "file may be damaged."
    )
    return [Notice("extremes", message)]


def _blocks(text: Text) -> list[Block]:
    blocks: list[Block] = [{}]
    record = None
    for place, written in text.lines():
        line = written.partition("$$")[0].strip()
        if line.startswith("##"):
            label, _, value = line[2:].partition("=")
            label = re.sub(r"[\s/_-]", "", label).upper()
            if label in ("TITLE", "END") and any(name in blocks[-1] for name in ("TITLE", *_TABLES)):
                blocks.append({})
            record = blocks[-1][label] = JcampRecord(place, value.strip())
        elif line and record:
            record.lines.append((place, line))
    return blocks


def _no_spectrum(name: str, blocks: list[Block]) -> InputError:
    for block in blocks:
        if _OTHER_KINDS.search(kind := _words(block, "DATATYPE")):
            return block["DATATYPE"].place.error(f"this is {quote(kind)}, not a vibrational spectrum.")
        if "NTUPLES" in block:
            return block["NTUPLES"].place.error("a series of spectra is not read. Export one of them.")
    return InputError(f"{name} has no ##XYDATA, ##XYPOINTS or ##PEAK TABLE. It may be cut off.")


def _words(block: Block, label: str) -> str:
    return block[label].value if label in block else ""


def _number(block: Block, label: str) -> float | None:
    words = _words(block, label).split()
    return block[label].place.number(words[0].replace(",", ".")) if words and words != ["?"] else None


def _factor(block: Block, label: str) -> float:
    if (factor := _number(block, label)) == 0:
        raise block[label].place.error(f"{label} is zero, which would erase every value.")
    return factor or 1.0


def _listed_points(lines: list[tuple[Place, str]], width: int) -> tuple[Floats, Floats]:
    values: list[float] = []
    for place, line in lines:
        values += plain_values(place, re.sub(r"[()]", " ", line))
        if len(values) % width:
            raise place.error(f"each point needs {width} numbers, and one in this row lacks some.")
        check_count(place.file, len(values) // width)
    return np.array(values[0::width]), np.array(values[1::width])


def _usual_step(places: Floats, lengths: Integers) -> float:
    return float(np.median(np.diff(places) / lengths[:-1]))


def _check_lengths(rows: list[OrdinateRow], places: Floats, lengths: Integers) -> None:
    """A row that lost or gained a value moves all that follow it. Whole rows may be missing, as a gap."""
    if len(rows) < 4 or not (step := _usual_step(places, lengths)):
        return
    room = np.diff(places) / step
    misfit = np.abs(room - lengths[:-1])
    # The places may be too coarse to count points by.
    if np.mean(misfit < 0.3) < 0.6:
        return
    for at in np.flatnonzero((misfit > 0.7) & (room - lengths[:-1] < 0.5 * np.median(lengths))):
        raise rows[at].place.error(
            f"the row has {lengths[at]} values, but {room[at]:.0f} fit before the next. A row is damaged; "
            "export the spectrum again."
        )


def _even_axis(name: str, block: Block, rows: list[OrdinateRow], notices: list[Notice]) -> Floats:
    """From FIRSTX to LASTX, unless the rows' own, rounded, places show that some are missing."""
    lengths = np.array([len(row.values) for row in rows])
    starts, count = np.cumsum(lengths) - lengths, int(lengths.sum())
    written, factor = np.array([row.abscissa for row in rows]), _factor(block, "XFACTOR")
    places = written * factor
    first, last, announced = (_number(block, label) for label in ("FIRSTX", "LASTX", "NPOINTS"))
    if announced not in (None, count):
        _check_lengths(rows, places, lengths)
    if first is not None and last is not None:
        axis, step = np.linspace(first, last, count), abs(last - first) / max(count - 1, 1)
        rounding = abs(factor) if (written == written.round()).all() else 0.0
        # Some writers' places are off by a point. Where the count is off too, a point is lost.
        slack = 1.5 * step if announced in (None, count) else 0.5 * step
        if np.abs(axis[starts] - places).max() <= slack + rounding:
            return axis
        if announced == count:
            message = f"{name}: the rows' own places disagree with FIRSTX and LASTX, which were followed."
            notices.append(Notice("axis", message))
            return axis
    step = _usual_step(places, lengths) if len(rows) > 1 else _number(block, "DELTAX") or 0.0
    if not step:
        raise rows[0].place.error("the points cannot be placed without ##FIRSTX and ##LASTX.")
    axis = np.repeat(places - step * starts, lengths) + step * np.arange(count)
    if first is not None and last is not None:
        message = (
            f"{name}: the rows do not fill the stated range, {first:g} to {last:g}, so some may be lost. "
            f"They were put at their own places, {axis[0]:g} to {axis[-1]:g}."
        )
        notices.append(Notice("incomplete", message))
    return axis
