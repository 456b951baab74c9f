"""A measured spectrum in JCAMP-DX: its blocks and labels, and the axis that they describe."""

import re
from dataclasses import dataclass, field

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.lines import Place, Text, quote
from cpmsbii.formats.references.measured_points import MeasuredPoints, check_count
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


def read_jcamp(text: Text) -> MeasuredPoints:
    blocks = _blocks(text)
    tables = [(block, label) for label in _TABLES for block in blocks if label in block]
    optical = [
        (block, label) for block, label in tables if not _OTHER_KINDS.search(_words(block, "DATATYPE"))
    ]
    if not optical:
        raise _no_spectrum(text.name, blocks)
    block, label = optical[0]
    table, notices = block[label], []
    if (count := sum(other == label for _, other in optical)) > 1:
        title = quote(_words(block, "TITLE"))
        notices.append(Notice("spectra", f"{text.name} holds {count} spectra; the first, {title}, was read."))
    if label == "PEAKTABLE":
        notices.append(Notice("peaks", f"{text.name} lists only peaks, not the curve between them."))
    lines = table.lines
    if any("," in _words(block, name) for name in ("FIRSTX", "LASTX", "XFACTOR", "YFACTOR")):
        lines = [(place, re.sub(r"(?<=\d),(?=\d)", ".", line)) for place, line in lines]
    if not lines:
        raise table.place.error("the table has no rows.")
    form = table.value.replace(" ", "").upper()
    if form.startswith("(X++("):
        rows = ordinate_rows(lines)
        if not rows:
            raise table.place.error("the table has no values.")
        x, y = _even_axis(text.name, block, rows, notices), np.concatenate([row.values for row in rows])
    elif listed := re.fullmatch(r"\((XYW?)(?:\.\.\.?\1)?\)", form):
        x, y = _listed_points(lines, len(listed[1]))
        x = x * _factor(block, "XFACTOR")
    else:
        raise table.place.error(f"a table of the form {quote(form)} is not read. Export two columns instead.")
    if (announced := _number(block, "NPOINTS")) not in (None, len(y)):
        message = f"{text.name} announces {announced:,.0f} points and holds {len(y):,}, which were read."
        notices.append(Notice("count", message))
    x_words, y_words = ((_words(block, f"{axis}UNITS"), _words(block, f"{axis}LABEL")) for axis in "XY")
    return MeasuredPoints(x, y * _factor(block, "YFACTOR"), x_words, y_words, tuple(notices))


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


def _even_axis(name: str, block: Block, rows: list[OrdinateRow], notices: list[Notice]) -> Floats:
    """From FIRSTX to LASTX, unless the rows' own, rounded, places show that some are missing."""
    lengths = np.array([len(row.values) for row in rows])
    starts, count = np.cumsum(lengths) - lengths, int(lengths.sum())
    written, factor = np.array([row.abscissa for row in rows]), _factor(block, "XFACTOR")
    places = written * factor
    first, last, announced = (_number(block, label) for label in ("FIRSTX", "LASTX", "NPOINTS"))
    if first is not None and last is not None:
        axis = np.linspace(first, last, count)
        rounding = abs(factor) if (written == written.round()).all() else 0.0
        if np.abs(axis[starts] - places).max() <= 1.5 * abs(last - first) / max(count - 1, 1) + rounding:
            return axis
        if announced == count:
            message = f"{name}: the rows' own places disagree with FIRSTX and LASTX, which were followed."
            notices.append(Notice("axis", message))
            return axis
    step = float(np.median(np.diff(places) / lengths[:-1])) if len(rows) > 1 else _number(block, "DELTAX")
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
