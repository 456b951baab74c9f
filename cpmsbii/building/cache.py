"""Finished and partial results on disk, each under a digest of what it came from."""

import json
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

from cpmsbii.building.plain import force_field_from, plain
from cpmsbii.building.recipe import BuiltField
from cpmsbii.messages import Notice
from cpmsbii.replacing import replace_file

_VERSION = 1
"""Raise it when the layout, the method or the joining of hybrids changes."""

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class FieldCache:
    """Without a `folder` it keeps nothing. A damaged entry is a missing one, and a full disk is no error."""

    folder: Path | None

    def has(self, key: str) -> bool:
        return bool(self.folder and (self.folder / _name(key)).is_file())

    def read(self, key: str, convert: Callable[[Any], _Value]) -> _Value | None:
        if self.folder:
            with suppress(OSError, ValueError, LookupError, TypeError):
                return convert(json.loads((self.folder / _name(key)).read_bytes())["content"])
        return None

    def write(self, key: str, content: Any) -> None:
        if not self.folder:
            return
        draft = self.folder / f"{uuid4().hex}.draft"
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_text(json.dumps({"version": _VERSION, "content": plain(content)}))
                replace_file(draft, self.folder / _name(key), patience_seconds=1)
            finally:
                draft.unlink(missing_ok=True)

    def partial(self, key: str) -> "FieldCache":
        """For the steps on the way to that entry."""
        return FieldCache(self.folder and self.folder / f"{key}.partial")

    def remove(self) -> None:
        if self.folder:
            shutil.rmtree(self.folder, ignore_errors=True)

    def read_field(self, key: str) -> BuiltField | None:
        return self.read(key, _built_field)

    def write_field(self, key: str, built: BuiltField) -> None:
        notices = [(notice.code, notice.message) for notice in built.notices]
        self.write(key, (built.force_field, notices, built.conformers))


def _name(key: str) -> str:
    return f"{key}.{_VERSION}.json"


def _built_field(content: Any) -> BuiltField:
    table, notices, conformers = content
    return BuiltField(force_field_from(table), tuple(Notice(*each) for each in notices), tuple(conformers))
