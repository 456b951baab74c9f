"""One computation on disk, laid out the same in the app's store and under `cpmsbii run --output`."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from cpmsbii.messages import InputError
from cpmsbii.runs.store.claim import is_claimed, stake_claim
from cpmsbii.runs.store.files import (
    StorageError,
    from_document,
    is_disk_full,
    make_folder,
    read_bytes,
    storage_error,
    to_document,
    write_atomically,
)
from cpmsbii.runs.store.job import Job, read_job, write_job
from cpmsbii.runs.store.records import Context, RunState, RunStatus

DISK_FULL = "The disk was full. Free some space, then resume."
_ABANDONED = "The process that was computing it ended before it was done."

_Stamp = tuple[int, ...]


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def checkpoint(self) -> Path:
        return self.path / "checkpoint.npz"

    @property
    def job_file(self) -> Path:
        return self.path / "job.toml"

    @property
    def claim_file(self) -> Path:
        return self.path / "claim.json"

    def create(self, job: Job, context: Context) -> None:
        make_folder(self.path)
        self.write_context(context)
        write_job(self.job_file, job, self_contained=True)

    def job(self) -> Job:
        return _read_job(self.job_file, _stamp(self.job_file))

    def context(self) -> Context:
        path = self.path / "context.json"
        return _read_context(path, _stamp(path))

    def state(self) -> RunState:
        """Never raises, and never calls a run active when nothing is working on it."""
        # Asked before and after, as a process can both stake and drop its claim while we read.
        claimed = is_claimed(self.claim_file)
        state = self._stored_state()
        if not state.active or claimed or is_claimed(self.claim_file):
            return state
        reason = DISK_FULL if (self.path / "disk-full").exists() else _ABANDONED
        return replace(state, status="interrupted", reason=reason)

    def _stored_state(self) -> RunState:
        path = self.path / "state.json"
        try:
            return _read_state(path, _stamp(path))
        except InputError as error:
            return RunState("damaged", reason=str(error))

    def write_context(self, context: Context) -> None:
        write_atomically(self.path / "context.json", to_document("context", context))

    def write_state(self, state: RunState) -> None:
        write_atomically(self.path / "state.json", to_document("state", state), durable=not state.active)

    def claim(self, state: RunState) -> None:
        """Make this process answerable for the run."""
        stake_claim(self.claim_file)
        self.write_state(state)

    def release(self, *, disk_full: bool = False) -> None:
        # Renaming and removing need no free space.
        with suppress(OSError):
            if disk_full:
                self.claim_file.replace(self.path / "disk-full")
        with suppress(OSError):
            self.claim_file.unlink()

    def end(self, status: RunStatus, reason: str) -> None:
        """Stop an active run where it stands, keeping its partial results."""
        disk_full = False
        if (state := self._stored_state()).active:
            try:
                self.write_state(replace(state, status=status, reason=reason))
            except StorageError as error:
                disk_full = is_disk_full(error)
        self.release(disk_full=disk_full)

    def request_cancel(self) -> None:
        try:
            (self.path / "cancel").touch()
        except OSError as error:
            raise storage_error(self.path, error) from error

    def cancel_requested(self) -> bool:
        return (self.path / "cancel").exists()

    def forget_last_stop(self) -> None:
        for marker in ("cancel", "disk-full"):
            with suppress(OSError):
                (self.path / marker).unlink()


def _stamp(path: Path) -> _Stamp:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_size, status.st_ino


# The stamp is an argument so that a changed file misses the cache.
@lru_cache(maxsize=32)
def _read_job(path: Path, stamp: _Stamp) -> Job:
    return read_job(path)


@lru_cache(maxsize=128)
def _read_context(path: Path, stamp: _Stamp) -> Context:
    return from_document("context", Context, read_bytes(path), path.name)


@lru_cache(maxsize=128)
def _read_state(path: Path, stamp: _Stamp) -> RunState:
    return from_document("state", RunState, read_bytes(path), path.name)
