"""Writing a run to its folder while this process computes it."""

import os
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import Self

from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import problem_differences
from cpmsbii.runs.store.catalogue import Store, data_folder
from cpmsbii.runs.store.claim import HEARTBEAT_SECONDS, wait_until_unclaimed
from cpmsbii.runs.store.files import StorageError, is_disk_full
from cpmsbii.runs.store.folder import DISK_FULL, RunFolder
from cpmsbii.runs.store.job import Job, write_job
from cpmsbii.runs.store.records import Context, RunState

_WRITE_INTERVAL = 0.25


class Recording:
    """A context manager. Leaving it before a final snapshot marks the run as interrupted."""

    def __init__(self, folder: RunFolder, job: Job, earlier: Snapshot | None = None) -> None:
        self.folder = folder
        self.job = job
        self.checkpoint = folder.checkpoint
        self._state = RunState("running", earlier)
        self._written_at = 0.0
        self._written_steps = 0
        self._closed = threading.Event()

    def __enter__(self) -> Self:
        try:
            self.folder.claim(self._state)
        except StorageError as error:
            self.folder.release(disk_full=is_disk_full(error))
            raise
        threading.Thread(target=self._beat, name="heartbeat", daemon=True).start()
        return self

    def cancelled(self) -> bool:
        """Whether someone pressed Cancel in the app."""
        return self.folder.cancel_requested()

    def write(self, snapshot: Snapshot) -> None:
        """Never raises: a passing disk fault must not end a long run. Leaving writes the last state."""
        self._state = RunState(snapshot.status, snapshot, snapshot.stop_reason)
        news = len(snapshot.history) != self._written_steps
        if self._state.active and (news or time.monotonic() - self._written_at > _WRITE_INTERVAL):
            self._written_at, self._written_steps = time.monotonic(), len(snapshot.history)
            with suppress(StorageError):
                self.folder.write_state(self._state)

    def fail(self, reason: str) -> None:
        snapshot = self._state.snapshot
        self._state = RunState("failed", snapshot and snapshot.updated(levels=()), reason)

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._closed.set()
        disk_full = is_disk_full(error)
        if self._state.active and isinstance(error, InputError) and not disk_full:
            self.fail(str(error))
        elif self._state.active:
            reason = DISK_FULL if disk_full else "It was stopped before it was done."
            self._state = replace(self._state, status="interrupted", reason=reason)
        try:
            self.folder.write_state(self._state)
        except StorageError as refusal:
            error, disk_full = refusal, is_disk_full(refusal)
            if not disk_full:
                raise
        finally:
            self.folder.release(disk_full=disk_full)
        if disk_full:
            raise StorageError(
                f"The disk that holds {self.folder.path} is full. What was saved before is intact: "
                "free some space, then resume the run."
            ) from error

    def _beat(self) -> None:
        while not self._closed.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(self.folder.claim_file)


def check_unused(path: Path) -> None:
    folder = RunFolder(path.expanduser().resolve())
    if (folder.path / "state.json").exists():
        raise InputError(f"{path} already holds a run. Resume it, or choose another folder.")
    for name in (folder.job_file.name, folder.checkpoint.name, "context.json", "claim.json", "cancel"):
        if (folder.path / name).exists():
            raise InputError(
                f"{path} holds a file {name}, which the run would replace. Choose another folder."
            )


def start_recording(path: Path, job: Job, context: Context | None = None) -> Recording:
    """Begin a run in a new or empty folder, and list it in the app."""
    check_unused(path)
    folder = RunFolder(path.expanduser().resolve())
    try:
        folder.create(job, context or Context())
        folder.write_state(RunState("running"))
    except StorageError:
        for name in (folder.job_file.name, "context.json"):
            with suppress(OSError):
                (folder.path / name).unlink()
        raise
    return _listed(Recording(folder, job))


def resume_recording(path: Path, changed: Job | None = None) -> Recording:
    """Take up the run in a folder. A `changed` job replaces its own, as to refine it."""
    folder = open_folder(path)
    if not wait_until_unclaimed(folder.claim_file):
        raise InputError(f"Another process is still computing the run in {path}.")
    job = folder.job()
    if changed and (changed.settings != job.settings or problem_differences(changed.problem, job.problem)):
        job = changed
        write_job(folder.job_file, job, self_contained=True)
    folder.forget_last_stop()
    return _listed(Recording(folder, job, folder.state().snapshot))


def open_folder(path: Path) -> RunFolder:
    try:
        folder = RunFolder(path.expanduser().resolve())
        if folder.job_file.is_file() and (folder.path / "context.json").is_file():
            return folder
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"Cannot open the folder {path}: {error}.") from error
    raise InputError(f"{path} holds no run. Give the folder that `cpmsbii run --output` wrote.")


def _listed(recording: Recording) -> Recording:
    # A cluster node often cannot write to the home folder. The Runs page can add the folder later.
    with suppress(StorageError):
        Store(data_folder()).link(recording.folder)
    return recording
