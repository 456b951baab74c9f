"""From files to a problem: find the format by content, and hand over to its reader."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpmsbii.formats import cfour, gaussian, midas, mlcp, orca, sindo, table, vhci
from cpmsbii.formats.choices import Choices, known_convention, known_unit
from cpmsbii.formats.companions import usual_order
from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import Text
from cpmsbii.formats.notices import plausibility_notices
from cpmsbii.formats.sheet import Sheet, is_number, split_text
from cpmsbii.formats.source import MAX_FILES, SourceFile, check_size, decode
from cpmsbii.formats.table_layout import Table, find_table
from cpmsbii.formats.workbook import read_workbook
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.definition import Problem, Reference

_PROGRAMS = {"gaussian": gaussian, "orca": orca, "midascpp": midas, "sindo": sindo, "vhci": vhci}
_TASTE = 500_000
_NEAR_MISSES = {
    r"\* O +R +C +A \*|\$orca_hessian_file": "comes from ORCA, but holds no anharmonic force constants. "
    "Give the .vpt2 file that a VPT2 job writes beside it",
    r"\nNumber of atoms +I ": "is a Gaussian checkpoint file. Give the log of the Freq=Anharmonic job",
    r"CFOUR Coupled-Cluster techniques": "is CFOUR's printed output. Give its files quadratic, cubic and "
    "quartic",
}


@dataclass(frozen=True)
class Reading:
    """What was understood. `reference` holds the VPT2 fundamentals of a Gaussian log."""

    format: str
    problem: Problem
    warnings: tuple[Notice, ...] = ()
    reference: Reference | None = None


def read_force_field(
    files: Sequence[SourceFile],
    *,
    unit: str | None = None,
    convention: str | None = None,
    freeze: Sequence[str] = (),
) -> Reading:
    """Read the file or files of one force field, converting hartree and eV to cm⁻¹.

    `unit` and `convention` say what the files do not; `freeze` names modes to hold at q = 0.
    """
    choices = Choices(
        None if unit is None else known_unit(unit, "The chosen unit"),
        None if convention is None else known_convention(convention, "The chosen convention"),
    )
    if not 1 <= len(files) <= MAX_FILES:
        raise InputError(f"Give 1 to {MAX_FILES} files for a force field, not {len(files)}.")
    check_size(", ".join(file.name for file in files), sum(len(file.content) for file in files))

    format_name, constants = _read(list(dict.fromkeys(files)), choices)
    names = [freeze] if isinstance(freeze, str) else freeze
    problem, notices = constants.problem(_title(format_name, files), names)
    notices += plausibility_notices(problem.force_field, constants.choices.unit)
    reference = constants.reference
    if reference and problem.force_field.modes < len(constants.modes):
        reference = _for_active_modes(reference, problem)
    return Reading(format_name, problem, tuple(notices), reference)


def _read(files: Sequence[SourceFile], choices: Choices) -> tuple[str, Constants]:
    texts = [Text(file.name, decode(file)) for file in files if not file.is_workbook]
    near_misses = {text: advice for text in texts if (advice := _near_miss(text))}
    texts = [text for text in texts if text not in near_misses]
    if len(near_misses) == len(files):
        raise InputError(" ".join(f"{text.name} {advice}." for text, advice in near_misses.items()))
    for text in texts:
        for format_name, reader in _PROGRAMS.items():
            if reader.recognises(text):
                if len(files) - len(near_misses) > 1:
                    raise InputError(
                        f"{text.name} is a whole force field. Give it alone, without other files."
                    )
                return format_name, reader.read(text, choices)

    tables = list(map(_text_table, texts))
    passed_over: list[str] = []
    for file in files:
        if file.is_workbook:
            tables += _workbook_tables(read_workbook(file), passed_over)
    if _one_order_each(tables):
        for format_name, companions in (("cfour", cfour), ("mlcp", mlcp)):
            if companions.recognises(tables):
                return format_name, companions.read(tables, choices)
    constants = table.read(tables, choices)
    if passed_over:
        message = f"Not read, for lack of a header such as i, j, k, l, value: {'; '.join(passed_over)}."
        constants.notices.append(Notice("skipped", message))
    return "table", constants


def _near_miss(text: Text) -> str | None:
    return next((advice for sign, advice in _NEAR_MISSES.items() if re.search(sign, text.head)), None)


def _text_table(text: Text) -> Table:
    if len(text.content) > _TASTE:
        # A long file of some other kind is refused by its beginning.
        _table(split_text(Text(text.name, text.content[:_TASTE].rpartition("\n")[0] or text.content)))
    return _table(split_text(text))


def _table(sheet: Sheet) -> Table:
    found = find_table(sheet)
    if found.header and not found.rows:
        raise found.header.place.error("no constants follow the header.")
    if not found.header and not _has_numbers(found):
        raise InputError(
            f"{sheet.name} is not a force field in a known format. These can be read: a Gaussian "
            "Freq=Anharmonic log, CFOUR's quadratic, cubic and quartic, ORCA's .vpt2, a VHCI or LOVCI input, "
            "MLCP's f2, f3 and f4, a SINDO or MidasCpp .mop, and a table with the header i,j,k,l,value."
        )
    return found


def _has_numbers(found: Table) -> bool:
    return any(len(row.filled) > 1 and is_number(row.filled[-1]) for row in found.rows[:100])


def _workbook_tables(sheets: Sequence[Sheet], passed_over: list[str]) -> list[Table]:
    """Where some sheets have our header, the others are the user's own business."""
    tables = [find_table(sheet) for sheet in sheets]
    if headed := [found for found in tables if found.header and found.rows]:
        passed_over += [found.sheet.name for found in tables if not found.header and _has_numbers(found)]
        return headed
    return [found for found in tables if _has_numbers(found)] or [_table(sheets[0])]


def _one_order_each(tables: Sequence[Table]) -> bool:
    """Whether these are a program's bare files rather than a table of ours without its header."""
    if any(found.header for found in tables):
        return False
    if len(tables) > 1:
        return True
    (only,) = tables
    if len({len(row.filled) for row in only.rows}) > 1:
        return False
    # Rows of one length are a whole table where zeros or dashes fill the unused columns.
    padded = any(re.fullmatch(r"0|\D+", row.filled[-2]) for row in only.rows)
    return bool(re.fullmatch(r"quadratic|f2.*\.dat", only.sheet.name)) or (
        usual_order(only) > 2 and not padded
    )


def _title(format_name: str, files: Sequence[SourceFile]) -> str:
    stem = min(file.title for file in files)
    if format_name == "mlcp":
        stem = re.sub(r"^f\d[-_]?", "", stem)
    elif format_name == "cfour":
        stem = "CFOUR force field"
    return stem or "molecule"


def _for_active_modes(reference: Reference, problem: Problem) -> Reference | None:
    active = {f"ν{name}" for name in problem.force_field.mode_names}
    kept = [entry for entry in zip(reference.energies, reference.labels, strict=True) if entry[1] in active]
    if not kept:
        return None
    energies, labels = zip(*kept, strict=True)
    return replace(reference, energies=energies, labels=labels, zero_point_energy=None)
