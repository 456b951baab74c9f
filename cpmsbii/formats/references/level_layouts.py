"""The rows and cells of a list of levels: delimited, aligned by spaces, in LaTeX, or in running text."""

import re
from dataclasses import replace
from itertools import zip_longest

from cpmsbii.formats.lines import Text, quote
from cpmsbii.formats.references.labels import assignments_in, is_assignment, standard_label
from cpmsbii.formats.references.values import is_value, values_and_words
from cpmsbii.formats.tables.sheet import WHITESPACE, Row, Sheet, delimiter_scores, is_number, split_text
from cpmsbii.molecule.symmetry.names import species_in

_OUR_PRINTOUT = re.compile(r"^Model: .*Coriolis terms", re.MULTILINE)
_LATEX_ROW = re.compile(r"&.*\\\\")
_LATEX_SIGNS = {"pm": "±", "nu": "ν", "omega": "ω", "Delta": "Δ", "Sigma": "Σ", "Pi": "Π", "Phi": "Φ"} | {
    "sim": "~",
    "approx": "~",
    "dagger": "†",
    "prime": "'",
}
_ALIGNED_CELL = re.compile(r"\S+(?: \S+)*")
_TITLE_LINES = 100


def level_sheet(text: Text, max_rows: int) -> Sheet:
    if any(_LATEX_ROW.search(line[:1000]) for line in text.head.split("\n")):
        return tidied(
            split_text(_with_lines(text, list(map(_from_latex, text.content.split("\n")))), "\t", max_rows)
        )
    scores = delimiter_scores(text, is_value)
    # Spaces always find the numbers among words too, so only a comma has to find as many.
    delimiter = max(scores, key=lambda mark: scores[mark] * (1 if mark in (",", WHITESPACE) else 2))
    if (delimiter == WHITESPACE or _OUR_PRINTOUT.search(text.head)) and (lines := _aligned_with_tabs(text)):
        text, delimiter = _with_lines(text, lines), "\t"
    sheet = split_text(text, delimiter, max_rows)
    if delimiter == "," and not re.search(r"\d, ", text.content) and _is_one_column(sheet):
        sheet = split_text(text, "\t")
    return tidied(sheet)


def tidied(sheet: Sheet) -> Sheet:
    """A level a row, and each value in a cell of its own. Between spaces, the words keep together."""
    rows = [part for row in sheet.rows for part in _levels_apart(row, sheet)]
    among_words = (cell for row in rows for cell in values_and_words(" ".join(row.filled)))
    if len(rows) > len(sheet.rows) or (not any(map(has_value, rows)) and any(map(is_value, among_words))):
        sheet = replace(sheet, delimiter=WHITESPACE)
    rows = _upright(rows, sheet.delimiter == WHITESPACE) or rows
    if sheet.delimiter == WHITESPACE:
        lines = (_respelled(" ".join(row.filled)) for row in rows)
        rows = [Row(row.place, values_and_words(line)) for row, line in zip(rows, lines, strict=True)]
    return replace(sheet, rows=[row for row in rows if re.search(r"\w|\*{3}", "".join(row.cells))])


def has_value(row: Row) -> bool:
    return any(map(is_value, row.cells))


def counts_up(cells: list[str]) -> bool:
    numbers = [cell.removesuffix(".0").strip("().") for cell in cells]
    return len(cells) > 1 and any(
        numbers == [str(first + at) for at in range(len(cells))] for first in (0, 1)
    )


def _respelled(line: str) -> str:
    """So that a mode's number is not taken for a value, nor a second value for a remark."""
    line = re.sub(r"(?i)(?<!\S)(?:ν|nu|v|mode) (\d\d?)[:.]? (?=.{0,200}\d)", r"ν\1 ", line)
    line = re.sub(r"(?i)\(((?:obs|exp|calc|lit)\w{0,9}[.:=]{0,2} [\d.,]+)\)", r"\1", line)
    words = line.split(" ", 2)
    if (
        len(words) == 3
        and species_in(words[0])
        and re.fullmatch(r"\d\d?", words[1])
        and re.search(r"\d{3}", line)
    ):
        return f"{words[1]} {words[0]} {words[2]}"
    return line


def _with_lines(text: Text, lines: list[str]) -> Text:
    return replace(text, content="\n".join(lines))


def _from_latex(line: str) -> str:
    """Of all but the rows only the caption's first sentence stays, since it may give the unit."""
    is_caption = line.lstrip().startswith(r"\caption")
    if len(line) > 10_000 or line.lstrip().startswith("%") or not (is_caption or "&" in line):
        return ""
    line = re.sub(r"(?<!\\)&", "\t", re.sub(r"\\\\.*|\\caption", "", line.replace("\t", " ")))
    line = re.sub(
        r"\\multicolumn\{(\d)\}\{[^}]*\}([^\t]*)", lambda cell: cell[2] + "\t" * (int(cell[1]) - 1), line
    )
    line = re.sub(r"\\(?:cite|ref|footnote|tnote)\w*\{[^}]*\}|\\[,;!]", "", line.replace("~", " "))
    line = re.sub(r"\\textsuperscript", "^", line)
    line = re.sub(r"\\([a-zA-Z]+)", lambda command: _LATEX_SIGNS.get(command[1], ""), line)
    line = re.sub(r"[${}\\]", "", line)
    return f"# {line.partition('. ')[0]}" if is_caption else line


def _aligned_with_tabs(text: Text) -> list[str] | None:
    """Where gaps run down from a header through every row, they tell the columns, blank cells and all."""
    lines, ours = text.content.split("\n"), bool(_OUR_PRINTOUT.search(text.head))
    cells = [_ALIGNED_CELL.findall(line[:1000]) for line in lines[:_TITLE_LINES]]
    first = next((at for at, row in enumerate(cells) if any(map(is_value, row))), 0)
    top = next(
        (at for at in reversed(range(first)) if len(cells[at]) > 1 and re.search(r"\w", lines[at])), None
    )
    if top is None or "\t" in text.content or max(map(len, lines[top:])) > 5000 or len(lines) > 20_000:
        return None
    if ours:
        end = lines.index("", top) if "" in lines[top:] else len(lines)
        lines = [""] * top + lines[top:end]
    table = {at: line for at, line in enumerate(lines) if at >= top and re.match(r"[^#]*\w", line)}
    inked = "".join(
        " " if set(column) == {" "} else "x" for column in zip_longest(*table.values(), fillvalue=" ")
    )
    spans = [match.span() for match in _ALIGNED_CELL.finditer(inked)]
    rows = {at: [line[start:end].strip() for start, end in spans] for at, line in table.items()}
    if rows.get(top) != cells[top]:
        return None
    worded = (cell for at, row in rows.items() if at > top for cell in row if not is_value(cell))
    if not ours and any(is_value(part) for cell in worded for part in values_and_words(cell)):
        return None
    return ["\t".join(rows[at]) if at in rows else line for at, line in enumerate(lines)]


def _is_one_column(sheet: Sheet) -> bool:
    """Whether the commas that seemed to separate cells lie inside numbers, as in 1595,5 or 1,595.5."""
    rows = [row for row in sheet.rows if has_value(row)]
    titles = [row.filled for row in sheet.rows if not has_value(row)]
    if not rows or not all(is_value(",".join(row.cells)) for row in rows) or (titles and titles[-1][1:]):
        return False
    if not titles and (len(rows) == 1 or counts_up([row.cells[0] for row in rows])):
        raise rows[0].place.error(
            f"{quote(','.join(rows[0].cells))} could be one number or several. Write decimal points only, "
            "and put a space after each comma between numbers."
        )
    return True


def _levels_apart(row: Row, sheet: Sheet) -> list[Row]:
    """`ν1 = 2782, ν2 = 1746` is two levels."""
    parts = re.split(r"[,;] (?:and )?| and ", sheet.as_written(row))
    if len(parts) > 1 and all(
        assignments_in(part) and any(map(is_value, values_and_words(part))) for part in parts
    ):
        return [Row(row.place, [part]) for part in parts]
    return [row]


def _upright(rows: list[Row], spaced: bool) -> list[Row] | None:
    """A table that has its assignments across the top, turned so that they run down."""
    for top, row in enumerate(rows[:_TITLE_LINES]):
        if any(map(is_number, row.cells)):
            break
        if len(row.cells) > 2 and all(is_assignment(standard_label(cell)) for cell in row.cells[1:]):
            below = [
                values_and_words(" ".join(each.cells)) if spaced else each.cells for each in rows[top + 1 :]
            ]
            labels = row.cells
            if is_assignment(standard_label(labels[0])) and below and not is_value(below[0][0]):
                labels = ["", *labels]
            if below and all(len(cells) == len(labels) for cells in below):
                return rows[:top] + [
                    Row(rows[top + 1].place, list(cells)) for cells in zip(labels, *below, strict=True)
                ]
    return None
