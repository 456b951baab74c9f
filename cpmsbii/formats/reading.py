"""From files to a problem: find the format by content, and hand over to its reader."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from cpmsbii.formats.choices import Choices, known_convention
from cpmsbii.formats.constants import Constants
from cpmsbii.formats.lines import Text, as_whole
from cpmsbii.formats.notices import plausibility_notices
from cpmsbii.formats.programs import cfour, gaussian, gaussian_checkpoint, midas, mlcp, orca, sindo, vhci
from cpmsbii.formats.programs.companions import usual_order
from cpmsbii.formats.programs.jobs import check_job, describe, read_job, split_jobs
from cpmsbii.formats.programs.properties.cfour_files import CfourFiles, is_empty_dipole_file, split_off
from cpmsbii.formats.programs.unread import by_product_advice, unread_program_advice
from cpmsbii.formats.questions import CompanionsNeeded, ImaginaryModes, NotAForceField, SpectrumGiven
from cpmsbii.formats.references import measured_jcamp, measured_points
from cpmsbii.formats.references.measured_recognition import is_spectrum
from cpmsbii.formats.source import SourceFile, UnreadableFile, check_files, decode
from cpmsbii.formats.structures.finding import refuse_structures
from cpmsbii.formats.tables import table
from cpmsbii.formats.tables.layout import Table, find_table
from cpmsbii.formats.tables.sheet import Sheet, is_number, split_text
from cpmsbii.formats.tables.workbook import read_workbook
from cpmsbii.formats.units import known_unit
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.definition import Problem, Reference

_PROGRAMS = {"gaussian": gaussian, "orca": orca, "midascpp": midas, "sindo": sindo, "vhci": vhci}
_TASTE = 500_000
_WHAT_TO_GIVE = (
    "Give a force field: a Gaussian Freq=Anharmonic log or .fchk, CFOUR's quadratic, cubic and quartic, "
    "ORCA's .vpt2, a VHCI or LOVCI input, MLCP's f2, f3 and f4, a SINDO or MidasCpp .mop, or a table with "
    "the header i,j,k,l,value. One can also be built from an XYZ, MOL or SDF file, or a plain frequency job."
)


@dataclass(frozen=True)
class Reading:
    """What was understood. `reference` holds the VPT2 fundamentals of a Gaussian log.

    `job` is which of the file's force fields this is, from 1.
    """

    format: str
    problem: Problem
    warnings: tuple[Notice, ...] = ()
    reference: Reference | None = None
    job: int = 1


def read_force_field(
    files: Sequence[SourceFile],
    *,
    unit: str | None = None,
    convention: str | None = None,
    freeze: Sequence[str] = (),
    job: int | None = None,
) -> Reading:
    """Read the file or files of one force field, converting its unit to cm⁻¹.

    `unit` and `convention` say what the files do not; `freeze` names modes to hold at q = 0. `job` picks
    one of several force fields in a file, from 1; by default a log gives its last, other files their first.
    """
    choices = Choices(
        None if unit is None else known_unit(unit, "The chosen unit"),
        None if convention is None else known_convention(convention, "The chosen convention"),
    )
    check_files(files)

    try:
        reading = _reading(files, choices, [freeze] if isinstance(freeze, str) else freeze, job)
    except InputError as error:
        refuse_structures(files, error)
        _refuse_spectra(files)
        raise
    # A spectrum passes for a table of frequencies only with its wavenumbers as the numbers of the modes.
    if any(notice.code == "numbering" for notice in reading.warnings):
        _refuse_spectra(files)
    return reading


def _reading(files: Sequence[SourceFile], choices: Choices, names: Sequence[str], job: int | None) -> Reading:
    format_name, constants = _read(list(dict.fromkeys(files)), choices, job)
    try:
        problem, notices = constants.problem(_title(format_name, files), names)
    except ImaginaryModes as error:
        # Another job of the file may be the minimum that the user meant.
        jobs = [notice.message for notice in constants.notices if notice.code == "jobs"]
        raise ImaginaryModes(" ".join([str(error), *jobs]), error.names) from None
    notices += plausibility_notices(problem.force_field, constants.choices.unit)
    reference = constants.reference
    if reference and problem.force_field.modes < len(constants.modes):
        reference = _for_active_modes(reference, problem)
    return Reading(format_name, problem, tuple(notices), reference, constants.job)


def list_jobs(files: Sequence[SourceFile]) -> tuple[str, ...]:
    """A few words on each force field of a file that holds several; empty for any other files."""
    for text in (_text(file) for file in files if not file.is_workbook):
        if format_name := _program(text):
            reader = _PROGRAMS[format_name]
            jobs = split_jobs(text, reader.job_starts(text))
            read = partial(reader.read, choices=Choices())
            return tuple(describe(job, read) for job in jobs) if len(jobs) > 1 else ()
    return ()


def _text(file: SourceFile) -> Text:
    try:
        return Text(file.name, "" if is_empty_dipole_file(file) else decode(file))
    except UnreadableFile as error:
        raise NotAForceField(f"{error.cause} {_WHAT_TO_GIVE}") from None


def _sheets(file: SourceFile) -> list[Sheet]:
    try:
        return read_workbook(file)
    except InputError as error:
        if str(error).startswith((f"{file.name} is empty", f"{file.name} is not an .xlsx")):
            raise NotAForceField(f"{error} {_WHAT_TO_GIVE}") from None
        raise


def _refuse_spectra(files: Sequence[SourceFile]) -> None:
    for file in files:
        if _is_spectrum(file):
            raise SpectrumGiven(
                f"{file.name} is a measured spectrum, not a force field. It can be overlaid on a computed "
                "one: with Measured on the Spectrum page, or with cpmsbii spectrum --measured FILE.",
                file,
            ) from None


def _is_spectrum(file: SourceFile) -> bool:
    try:
        if file.is_workbook:
            sheets = _sheets(file) if file.unpacked_size <= measured_points.MAX_MEGABYTES * 2**20 else []
            return bool(sheets) and not any(map(_is_headed, sheets)) and is_spectrum(sheets)
        text = _text(file)
        if not text.content or _program(text) or gaussian_checkpoint.recognises(text) or split_off([text])[1]:
            return False
        return is_spectrum(text) and not _has_our_header(text)
    except InputError:
        return False


def _is_headed(sheet: Sheet) -> bool:
    header = find_table(sheet).header
    return header is not None and header.value_heading.name == "value"


def _program(text: Text) -> str | None:
    return next((name for name, reader in _PROGRAMS.items() if reader.recognises(text)), None)


def _read(files: Sequence[SourceFile], choices: Choices, job: int | None) -> tuple[str, Constants]:
    plain = [file for file in files if not file.is_workbook]
    texts, extras = split_off(list(map(_text, plain)))
    if extras:
        check_job(job, 1, "CFOUR's force field")
        return "cfour", _read_cfour(texts, len(files) - len(plain), choices, extras)
    # Beside its log, a checkpoint file is a by-product.
    if len(files) == len(texts) == 1 and gaussian_checkpoint.recognises(texts[0]):
        check_job(job, 1, texts[0].name)
        return "gaussian-fchk", gaussian_checkpoint.read(texts[0], choices)
    by_products = {text: advice for text in texts if (advice := by_product_advice(text))}
    texts = [text for text in texts if text not in by_products]
    if len(by_products) == len(files):
        raise InputError(" ".join(f"{text.name} {advice}." for text, advice in by_products.items()))
    for text in texts:
        if format_name := _program(text):
            if len(files) - len(by_products) > 1:
                raise InputError(f"{text.name} is a whole force field. Give it alone, without other files.")
            return format_name, _read_program(format_name, text, choices, job)
    for text in texts:
        if (advice := unread_program_advice(text)) and not _has_our_header(text):
            raise InputError(f"{text.name} {advice}.")
    check_job(job, 1, files[0].name)
    return _read_tables(texts, files, choices)


def _read_cfour(texts: Sequence[Text], workbooks: int, choices: Choices, extras: CfourFiles) -> Constants:
    names = ", ".join(text.name for text in extras.values())
    needed = "CFOUR's “quadratic”, “cubic” and “quartic”"
    texts = [text for text in texts if not by_product_advice(text)]
    if not texts and not workbooks:
        raise CompanionsNeeded(f"{names}: there are no force constants here. Give {needed} together with it.")
    if not workbooks and not any(map(_program, texts)):
        tables = list(map(_text_table, texts))
        if _one_order_each(tables) and cfour.recognises(tables):
            return cfour.read(tables, choices, extras)
    raise InputError(f"{names}: this can be read only together with {needed}.")


def _read_program(format_name: str, text: Text, choices: Choices, job: int | None) -> Constants:
    reader = _PROGRAMS[format_name]
    jobs = split_jobs(text, reader.job_starts(text))
    check_job(job, len(jobs), text.name)
    # A log's later jobs build on its earlier ones.
    usual = len(jobs) if reader is gaussian else 1
    return read_job(jobs, job or usual, partial(reader.read, choices=choices))


def _has_our_header(text: Text) -> bool:
    """A table may quote, above its header, the program that its numbers came from."""
    try:
        return _is_headed(split_text(Text(text.name, text.head)))
    except InputError:
        return False


def _read_tables(
    texts: Sequence[Text], files: Sequence[SourceFile], choices: Choices
) -> tuple[str, Constants]:
    tables = list(map(_text_table, texts))
    passed_over: list[str] = []
    for file in files:
        if file.is_workbook:
            tables += _workbook_tables(_sheets(file), passed_over)
    if _one_order_each(tables):
        if cfour.recognises(tables):
            return "cfour", cfour.read(tables, choices, {})
        if mlcp.recognises(tables):
            return "mlcp", mlcp.read(tables, choices)
    constants = table.read(tables, choices)
    if passed_over:
        message = f"Not read, for lack of a header such as i, j, k, l, value: {'; '.join(passed_over)}."
        constants.notices.append(Notice("skipped", message))
    return "table", constants


def _text_table(text: Text) -> Table:
    if measured_jcamp.recognises(text):
        raise NotAForceField(f"{text.name} is a JCAMP-DX file, which holds no force field. {_WHAT_TO_GIVE}")
    if len(text.content) > _TASTE:
        # A long file of some other kind is refused by its beginning.
        _table(split_text(Text(text.name, text.content[:_TASTE].rpartition("\n")[0] or text.content)))
    return _table(split_text(text))


def _table(sheet: Sheet) -> Table:
    found = find_table(sheet)
    if found.header and not found.rows:
        raise found.header.place.error("no constants follow the header.")
    if not found.header and not found.properties and not _has_constants(found):
        raise NotAForceField(f"{sheet.name} is not a force field in a known format. {_WHAT_TO_GIVE}")
    return found


def _has_constants(found: Table) -> bool:
    """Whether half of the first rows go from a mode's number to a value. The others may be damaged."""
    rows = [row.filled for row in found.rows[:100]]
    alike = sum(len(cells) > 1 and _may_be_mode(cells[0]) and is_number(cells[-1]) for cells in rows)
    return 2 * alike >= len(rows) > 0


def _may_be_mode(cell: str) -> bool:
    return as_whole(cell.lower().rstrip("abcde")) is not None


def _has_numbers(found: Table) -> bool:
    return any(len(row.filled) > 1 and is_number(row.filled[-1]) for row in found.rows[:100])


def _workbook_tables(sheets: Sequence[Sheet], passed_over: list[str]) -> list[Table]:
    """Where some sheets have our header, the others are the user's own business."""
    tables = [find_table(sheet) for sheet in sheets]
    properties = [found for found in tables if found.properties and not found.rows]
    tables = [found for found in tables if found.rows or not found.properties]
    if headed := [found for found in tables if found.header and found.rows]:
        passed_over += [found.sheet.name for found in tables if not found.header and _has_numbers(found)]
        notes = [found for found in tables if not found.header and not _has_numbers(found)]
        headed[0].sheet.asides.extend(row for found in notes for row in found.sheet.rows)
        return headed + properties
    return [_table(found.sheet) for found in tables if _has_numbers(found)] + properties or [
        _table(sheets[0])
    ]


def _one_order_each(tables: Sequence[Table]) -> bool:
    """Whether these are a program's bare files rather than a table of ours without its header."""
    if any(found.header or found.properties for found in tables):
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
