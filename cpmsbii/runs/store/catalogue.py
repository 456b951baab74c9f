"""The list of runs in the user's data folder."""

import hashlib
import os
import re
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import platformdirs

from cpmsbii.messages import InputError
from cpmsbii.runs.store.files import (
    from_document,
    make_folder,
    read_bytes,
    storage_error,
    to_document,
    write_atomically,
)
from cpmsbii.runs.store.folder import RunFolder
from cpmsbii.runs.store.records import RunEntry, RunState

MAX_NAME = 120
_ID = re.compile(r"[0-9a-f]{32}")


def data_folder() -> Path:
    chosen = os.environ.get("CPMSBII_DATA") or platformdirs.user_data_dir("cpmsbii", appauthor=False)
    return Path(chosen).expanduser().absolute()


def new_id() -> str:
    """128 random bits: knowing a run's id is what allows viewing it."""
    return secrets.token_hex(16)


def tidy_name(name: str) -> str:
    if not name.split():
        raise InputError("A name cannot be empty.")
    return " ".join(name.split())[:MAX_NAME]


@dataclass(frozen=True)
class Run:
    """`damage` says why the entry could not be read."""

    id: str
    entry: RunEntry
    folder: RunFolder
    damage: str = ""

    def state(self) -> RunState:
        return RunState("damaged", reason=self.damage) if self.damage else self.folder.state()


class Store:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._entries = root / "runs"
        self._computations = root / "computations"

    def new_folder(self) -> RunFolder:
        return RunFolder(self._computations / new_id())

    def folders(self) -> list[RunFolder]:
        return [RunFolder(path) for path in self._computations.glob("*")]

    def address(self, folder: RunFolder) -> str:
        """Relative within the store, so that the data folder can be moved."""
        return folder.path.name if self.holds(folder) else str(folder.path)

    def holds(self, folder: RunFolder) -> bool:
        return folder.path.parent == self._computations and bool(_ID.fullmatch(folder.path.name))

    def put(self, entry: RunEntry, run_id: str | None = None) -> Run:
        run_id = run_id or new_id()
        entry = replace(entry, name=tidy_name(entry.name))
        make_folder(self._entries)
        write_atomically(self._entries / f"{run_id}.json", to_document("entry", entry))
        return Run(run_id, entry, RunFolder(self._computations / entry.folder))

    def link(self, folder: RunFolder) -> Run:
        """List a folder that lies elsewhere. Linking it again keeps its id and name."""
        run_id = hashlib.sha256(os.fsencode(folder.path)).hexdigest()[:32]
        known = self.get(run_id)
        if known and not known.damage:
            return known
        name = f"{folder.path.name}: {folder.job().problem.name}"
        return self.put(RunEntry(name, time.time(), str(folder.path), origin="command line"), run_id)

    def get(self, run_id: str) -> Run | None:
        if not _ID.fullmatch(run_id):
            return None
        try:
            status = (self._entries / f"{run_id}.json").stat()
        except OSError:
            return None
        return _read_run(self, run_id, status.st_mtime_ns, status.st_size, status.st_ino)

    def runs(self) -> list[Run]:
        """Newest first."""
        names = os.listdir(self._entries) if self._entries.is_dir() else []  # noqa: PTH208 (far faster)
        found = filter(
            None, (self.get(name.removesuffix(".json")) for name in names if name.endswith(".json"))
        )
        return sorted(found, key=lambda run: (run.entry.created, run.entry.imported or 0), reverse=True)

    def remove(self, run: Run) -> None:
        path = self._entries / f"{run.id}.json"
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise storage_error(path, error) from error

    def discard(self, folder: RunFolder) -> None:
        """A folder of the user's own choice is never deleted."""
        if self.holds(folder):
            shutil.rmtree(folder.path, ignore_errors=True)

    def size(self) -> int:
        total = 0
        for folder, _, names in os.walk(self.root):
            for name in names:
                with suppress(OSError):
                    total += Path(folder, name).stat().st_size
        return total


@lru_cache(maxsize=8192)
def _read_run(store: Store, run_id: str, modified_ns: int, size: int, inode: int) -> Run:
    path = store._entries / f"{run_id}.json"
    try:
        entry, damage = from_document("entry", RunEntry, read_bytes(path), path.name), ""
    except InputError as error:
        entry, damage = RunEntry(f"Damaged run {run_id[:8]}", modified_ns / 1e9, run_id), str(error)
    return Run(run_id, entry, RunFolder(store._computations / entry.folder), damage)
