"""The rows of a JCAMP-DX table: plain, packed (PAC) or compressed (SQZ, DIF, DUP)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.formats.lines import Place, quote
from cpmsbii.formats.references.measured_points import check_count

_PLAIN_VALUE = re.compile(r"\?|[-+]?(?:[^-+\s,;?]|(?<=[Ee])[-+])+|[-+]")
_SIGN_OF_COMPRESSION = re.compile(r"[@%A-DF-Za-df-s]|[Ee]\d+[Ee]")
_ABSCISSA = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]\d\d?(?=\s))?", re.ASCII)
_UNSQUEEZED = re.compile(r"(?:[\s,+]|(-))(\d)", re.ASCII)
_DIGITS = r"\d{0,20}(?:\.\d{0,20})?(?:[S-Zs]\d{0,9})?"
_COMPRESSED_VALUES = re.compile(rf"[@A-Ia-i]{_DIGITS}(?:[@A-R%a-r]{_DIGITS})*+", re.ASCII)
_REPEAT = re.compile(r"([S-Zs])(\d*)")
_UNKNOWN = "A" + "0" * 20  # 1e20 stands in for “?”, which the library does not take
_ENDS_IN_DIFFERENCE = re.compile(rf"[%J-Rj-r]{_DIGITS}$")


@dataclass(frozen=True)
class OrdinateRow:
    """`checked` says that the next row should begin by repeating this one's last value."""

    place: Place
    abscissa: float
    values: Floats
    checked: bool = False


def plain_values(place: Place, line: str) -> list[float]:
    """A sign may stand in for a space, and `?` for a value."""
    return [np.nan if word == "?" else place.number(word) for word in _PLAIN_VALUE.findall(line)]


def ordinate_rows(lines: Sequence[tuple[Place, str]], announced: float | None) -> list[OrdinateRow]:
    """The rows of an (X++(Y..Y)) table. A value that is repeated as a check is left to the later row."""
    # One row cannot tell: E may be a digit or an exponent, and another letter may be damage.
    telling = [line for _, line in lines if not re.fullmatch(r"[-+\d.]+[\s?]*", line)]
    compressed = 2 * sum(bool(_SIGN_OF_COMPRESSION.search(line)) for line in telling) >= len(telling)
    rows, points = [], 0
    for place, line in lines:
        row = _compressed_row(place, line, points) if compressed else _plain_row(place, line)
        points += len(row.values) - row.checked
        check_count(place.file, points)
        rows.append(row)
    return _without_checks(rows, announced)


def _plain_row(place: Place, line: str) -> OrdinateRow:
    values = plain_values(place, line)
    if not values or np.isnan(values[0]):
        raise place.error("the row does not begin with its place on the axis.")
    return OrdinateRow(place, values[0], np.array(values[1:]))


def _compressed_row(place: Place, line: str, points_before: int) -> OrdinateRow:
    from nmrglue.fileio.jcampdx import getdataarray

    if not (abscissa := _ABSCISSA.match(line)):
        raise place.error("the row does not begin with its place on the axis.")
    packed = re.sub(r"[\s,]", "", _UNSQUEEZED.sub(_squeezed, line[abscissa.end() :]))
    packed = packed.replace("?", _UNKNOWN)
    if not packed:
        return OrdinateRow(place, place.number(abscissa[0]), np.empty(0))
    # The library warns of a bad row instead of refusing it, and unpacks any number of repeats.
    if not _COMPRESSED_VALUES.fullmatch(packed):
        raise place.error(f"{quote(line)} is not a row of compressed values.")
    repeats = (int(f"{'STUVWXYZs'.index(first) + 1}{rest}") - 1 for first, rest in _REPEAT.findall(packed))
    check_count(place.file, points_before + sum(repeats))
    values = getdataarray({"XYDATA": [f"(X++(Y..Y))\n0 {packed}"]})
    values = np.where(np.abs(values) < 1e19, values, np.nan)
    return OrdinateRow(place, place.number(abscissa[0]), values, bool(_ENDS_IN_DIFFERENCE.search(packed)))


def _squeezed(match: re.Match[str]) -> str:
    return ("@abcdefghi" if match[1] else "@ABCDEFGHI")[int(match[2])]


def _without_checks(rows: list[OrdinateRow], announced: float | None) -> list[OrdinateRow]:
    rows = [row for row in rows if len(row.values)]
    checked = [at for at, row in enumerate(rows[:-1]) if row.checked]
    written = sum(len(row.values) for row in rows)
    # A last row of one value is only a check, and some instruments write a zero there.
    closed = len(rows) - 2 in checked and len(rows[-1].values) == 1
    compared = checked[:-1] if closed and rows[-1].values[0] == 0 else checked
    failed = [at for at in compared if abs(rows[at].values[-1] - rows[at + 1].values[0]) > 1e-6]
    repeats_nothing = written == announced and len(checked) > 2
    if written - len(checked) != announced and (repeats_nothing or len(failed) > max(1, len(checked) / 2)):
        return rows
    if failed:
        row, following = rows[failed[0] : failed[0] + 2]
        raise row.place.error(
            f"the row ends at {row.values[-1]:.12g}, but the next begins at {following.values[0]:.12g}. "
            "A row is damaged or missing; export the spectrum again."
        )
    if closed:
        rows.pop()
        checked.pop()
    for at in checked:
        rows[at] = replace(rows[at], values=rows[at].values[:-1])
    return rows
