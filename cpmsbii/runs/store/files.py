"""Atomic writing, and the versioned JSON documents that runs are kept in."""

import errno
import json
import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.messages import InputError
from cpmsbii.replacing import replace_file

VERSIONS = {"job": 4, "entry": 2, "context": 2, "state": 4, "claim": 1, "run": 5, "molecule": 2, "command": 1}
VERSIONS |= {"order": 1, "build": 1}
"""Each version only added fields, whose defaults mean what the earlier versions did."""

MAX_BYTES = 100 * 2**20

Record = TypeVar("Record")


class StorageError(InputError):
    """The disk refused something. Whatever was stored before is intact."""


def is_disk_full(error: BaseException | None) -> bool:
    while error is not None:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return True
        error = error.__cause__
    return False


def storage_error(path: Path, error: OSError) -> StorageError:
    if is_disk_full(error):
        return StorageError(f"The disk that holds {path} is full. What was saved before is intact.")
    return StorageError(f"Cannot write {path}: {error.strerror}.")


def write_atomically(path: Path, content: str | bytes, *, durable: bool = True) -> None:
    """Readers see the old file or the new one, never a part. `durable` also waits for the disk."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        with draft.open("wb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        replace_file(draft, path, patience_seconds=0.2)
    except OSError as error:
        raise storage_error(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise storage_error(path, error) from error


def read_bytes(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size, path.name)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def check_size(size: int, source: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{source} holds {size / 2**20:,.0f} MB; the limit is {MAX_BYTES // 2**20} MB.")


def decode(content: bytes, source: str) -> str:
    """Text in any Unicode encoding. We write ASCII, which every legacy code page leaves as it is."""
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{source}, line {line}, is not Unicode text. Save the file as UTF-8.") from error
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def check_header(document: object, kind: str, source: str) -> None:
    if not isinstance(document, dict) or document.get("format") != f"cpmsbii-{kind}":
        raise InputError(f'{source} is not a cpmsbii {kind} file: its format is not "cpmsbii-{kind}".')
    version = document.get("version")
    newest = VERSIONS[kind]
    if type(version) is not int or version < 1:
        raise InputError(f"{source} needs a format version, such as {newest}.")
    if version > newest:
        raise InputError(
            f"{source} has format version {version}, and this cpmsbii reads up to {newest}. Update cpmsbii."
        )


def header(kind: str) -> dict[str, Any]:
    return {"format": f"cpmsbii-{kind}", "version": VERSIONS[kind]}


def to_document(kind: str, record: object) -> str:
    """A dataclass of plain data as JSON."""
    return json.dumps(header(kind) | vars(record), default=_plain, separators=(",", ":"))


def _plain(value: Any) -> Any:
    if isinstance(value, Snapshot):
        return value.as_stored()
    return value.tolist() if hasattr(value, "tolist") else vars(value)


def from_document(kind: str, record_type: type[Record], content: bytes, source: str) -> Record:
    """The record in a JSON document, with the type of every field checked."""
    from pydantic import ValidationError  # slow to import, and only readers need it

    text = decode(content, source)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, json.JSONDecodeError) else "a value is too large to read"
        raise InputError(f"{source} is damaged, or is not a cpmsbii {kind} file: {cause}.") from error
    check_header(document, kind, source)
    try:
        return _validator(cast(type, record_type))(document)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "the top"
        cause = first["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(f"{source} is damaged at {place}: {cause}.") from error


@cache
def _validator(record_type: type) -> Callable[[object], Any]:
    from pydantic import TypeAdapter

    return TypeAdapter(record_type).validate_python
