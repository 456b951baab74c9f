"""Which of some files holds a geometry or a plain frequency job."""

from collections.abc import Sequence
from contextlib import suppress
from types import ModuleType

from cpmsbii.formats.lines import Text
from cpmsbii.formats.programs import gaussian_checkpoint
from cpmsbii.formats.programs.unread import by_product_advice
from cpmsbii.formats.questions import AnharmonicityNeeded
from cpmsbii.formats.source import SourceFile, UnreadableFile, decode
from cpmsbii.formats.structures import gaussian_job, molfile, orca_hessian, xyz
from cpmsbii.messages import InputError
from cpmsbii.molecule.structure import HarmonicField, Structure

_READERS = (gaussian_job, orca_hessian, molfile, xyz)


def found_in(files: Sequence[SourceFile], charge: int | None) -> Structure | HarmonicField | None:
    """None if any file is of another kind."""
    if not (chosen := _chosen(files, plain_only=False)):
        return None
    reader, text, title = chosen
    found: Structure | HarmonicField = reader.read(text, title, charge)
    return found


def refuse_structures(files: Sequence[SourceFile], refusal: InputError) -> None:
    """Where the files are no force field because they are only its beginning, say so instead."""
    if not (chosen := _chosen(files, plain_only=True)):
        return
    reader, text, title = chosen
    if reader in (molfile, xyz):
        message = f"{text.name} is a geometry, without force constants. GFN2-xTB can build them from it."
        raise AnharmonicityNeeded(message, reader.read(text, title, None)) from None
    try:
        found = reader.read(text, title, None)
    except InputError as error:
        raise InputError(f"{refusal} Nor can the anharmonic part be added: {error}") from None
    raise AnharmonicityNeeded(f"{refusal} Or let GFN2-xTB add the anharmonic part.", found) from None


def _chosen(files: Sequence[SourceFile], *, plain_only: bool) -> tuple[ModuleType, Text, str] | None:
    """The reader, the text and its title."""
    known = []
    for file in dict.fromkeys(files):
        text = None
        with suppress(UnreadableFile):
            text = None if file.is_workbook else Text(file.name, decode(file))
        if text is None:
            return None
        reader = next((reader for reader in _READERS if reader.recognises(text)), None)
        if reader is gaussian_job and plain_only and gaussian_job.is_anharmonic(text):
            return None
        if reader:
            known.append((reader, text, file.title or "molecule"))
        elif not by_product_advice(text):
            return None
    if not known:
        return None
    # A job's files share their name. A Hessian says the most, and a checkpoint file has the most digits.
    if len({title for *_, title in known}) > 1:
        names = ", ".join(text.name for _, text, _ in known)
        raise InputError(f"{names}: each of these is a molecule of its own. Give one at a time.")
    return min(
        known, key=lambda each: (_READERS.index(each[0]), not gaussian_checkpoint.is_checkpoint(each[1]))
    )
