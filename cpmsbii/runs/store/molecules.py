"""The molecules that each browser has worked on: their files as given, and all that was said of them."""

import hashlib
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from cpmsbii.engine.settings import Settings
from cpmsbii.messages import InputError
from cpmsbii.molecule.structure import HarmonicField
from cpmsbii.runs.store.files import from_document, make_folder, read_bytes, to_document, write_atomically
from cpmsbii.runs.store.records import Context, KeptFile

MOST_KEPT = 8
_RECORD, _ORDER = "molecule.json", "order.json"


@dataclass(frozen=True)
class MoleculeRecord:
    """`files` are names, each with the digest under which its content lies beside the record.

    `changes` are edited constants, by their modes' names. `given` holds the user's references and overlay,
    and is None until there has been either. `waiting_levels` could not be used yet. `chosen` is false once
    the user has turned to a preset.

    A name or SMILES is `typed` in place of files. `harmonic` is a better harmonic field, or its method.
    """

    files: tuple[tuple[str, str], ...] = ()
    job: int | None = None
    unit: str | None = None
    convention: str | None = None
    frozen: tuple[str, ...] = ()
    basis: str = ""
    changes: tuple[tuple[tuple[str, ...], float], ...] = ()
    given: Context | None = None
    waiting_levels: KeptFile | None = None
    with_vpt2: bool = True
    chosen: bool = True
    typed: str = ""
    charge: int | None = None
    conformer: int = 1
    harmonic: str | HarmonicField | None = None
    isotopes: str = ""

    def __post_init__(self) -> None:
        if not all(re.fullmatch(r"[0-9a-f]{64}", digest) for _, digest in self.files):
            raise InputError("A file's digest is not one.")


@dataclass(frozen=True)
class FieldOrder:
    """The user has asked for a molecule's force field, and with `settings` for its spectrum next.

    It is open until it has the id of that `run`, or a `failure`.
    """

    settings: Settings | None = None
    run: str = ""
    failure: str = ""


@dataclass(frozen=True)
class Shelf:
    """One browser's molecules, each in a folder named by its token."""

    path: Path

    def tokens(self) -> list[str]:
        """The one that was changed last comes first."""
        changed = {}
        for path in self.path.glob(f"*/{_RECORD}"):
            with suppress(OSError):
                changed[path.parent.name] = path.stat().st_mtime_ns
        return sorted(changed, key=changed.__getitem__, reverse=True)

    def record(self, token: str) -> MoleculeRecord:
        return from_document("molecule", MoleculeRecord, read_bytes(self.path / token / _RECORD), _RECORD)

    def contents(self, token: str, record: MoleculeRecord) -> list[tuple[str, bytes]]:
        return [(name, read_bytes(self.path / token / digest)) for name, digest in record.files]

    def put(self, token: str, record: MoleculeRecord, files: Sequence[tuple[str, bytes]]) -> None:
        folder = self.path / token
        make_folder(folder)
        listed = tuple((name, hashlib.sha256(content).hexdigest()) for name, content in files)
        for (_, digest), (_, content) in zip(listed, files, strict=True):
            if not (folder / digest).exists():
                write_atomically(folder / digest, content)
        write_atomically(folder / _RECORD, to_document("molecule", replace(record, files=listed)))
        others = [other for other in self.tokens() if other != token]
        for old in others[MOST_KEPT - 1 :]:
            shutil.rmtree(self.path / old, ignore_errors=True)

    def order(self, token: str) -> FieldOrder | None:
        try:
            return from_document("order", FieldOrder, read_bytes(self.path / token / _ORDER), _ORDER)
        except InputError:
            return None

    def put_order(self, token: str, order: FieldOrder | None) -> None:
        if order:
            make_folder(self.path / token)
            write_atomically(self.path / token / _ORDER, to_document("order", order))
        else:
            with suppress(OSError):
                (self.path / token / _ORDER).unlink()

    def remove_older_than(self, moment: float) -> None:
        for token in self.tokens():
            with suppress(OSError):
                if (self.path / token / _RECORD).stat().st_mtime < moment:
                    shutil.rmtree(self.path / token)
