"""Runs and builds waiting their turn, and the threads that hand them to warm workers."""

import threading
import time
from dataclasses import dataclass, field
from typing import Literal

from cpmsbii.runs.serving.limits import ClassroomLimits
from cpmsbii.runs.serving.worker_process import WorkerProcess
from cpmsbii.runs.store.build_folder import BuildFolder
from cpmsbii.runs.store.files import StorageError
from cpmsbii.runs.store.folder import RunFolder
from cpmsbii.runs.store.records import RunStatus

Readiness = Literal["ready", "starting", "compiling"]

_WATCH_SECONDS = 0.1
_CANCEL_GRACE_SECONDS = 3.0
_IDLE_MEGABYTES = 700
"""A worker that still holds this much after a run is replaced, to give the memory back."""
_KILLED = "Its worker process was killed, perhaps by the system for want of memory."
_NO_WORKER = "The worker process could not start. The terminal in which the app runs shows why."


@dataclass(eq=False)
class _Ticket:
    folder: RunFolder | BuildFolder
    lane: str
    turn: int
    keep_vectors: bool
    cancelled_at: float | None = None
    done: threading.Event = field(default_factory=threading.Event)


class RunQueue:
    """Lanes take turns, so that one visitor or one sweep cannot hold up the rest."""

    def __init__(self, workers: int, cores_each: int | None, limits: ClassroomLimits | None) -> None:
        self._cores = cores_each
        self._limits = limits
        self._changed = threading.Condition()
        self._waiting: list[_Ticket] = []
        self._running: list[_Ticket] = []
        self._turn = 0
        self._closed = False
        self._workers: set[WorkerProcess] = set()
        self._warm: set[WorkerProcess] = set()
        self._threads = [
            threading.Thread(target=self._serve, name="dispatch", daemon=True) for _ in range(workers)
        ]
        for thread in self._threads:
            thread.start()

    def submit(
        self, folder: RunFolder | BuildFolder, lane: str, *, keep_vectors: bool = False
    ) -> threading.Event:
        """The event is set when it has ended, in whatever way."""
        with self._changed:
            earlier = [ticket.turn + 1 for ticket in self._waiting + self._running if ticket.lane == lane]
            self._waiting.append(new := _Ticket(folder, lane, max([self._turn, *earlier]), keep_vectors))
            self._waiting.sort(key=lambda ticket: ticket.turn)
            self._changed.notify()
        return new.done

    @property
    def closed(self) -> bool:
        return self._closed

    def position(self, folder: RunFolder | BuildFolder) -> int | None:
        """1 for the next to start; None for a run that is not waiting here."""
        with self._changed:
            folders = [ticket.folder for ticket in self._waiting]
        return folders.index(folder) + 1 if folder in folders else None

    def folders(self) -> set[RunFolder | BuildFolder]:
        """Those waiting or running."""
        with self._changed:
            return {ticket.folder for ticket in self._waiting + self._running}

    def readiness(self) -> Readiness:
        with self._changed:
            if self._warm:
                return "ready"
            return "compiling" if any(worker.compiling for worker in self._workers) else "starting"

    def cancel(self, folder: RunFolder | BuildFolder) -> bool:
        """Returns once the run has stopped; False if it was not here."""
        with self._changed:
            ticket = next(
                (ticket for ticket in self._waiting + self._running if ticket.folder == folder), None
            )
            if ticket is None:
                return False
            if ticket in self._waiting:
                self._waiting.remove(ticket)
                folder.end("cancelled", "It was cancelled before it started.")
                ticket.done.set()
                return True
            ticket.cancelled_at = ticket.cancelled_at or time.monotonic()
        try:
            folder.request_cancel()
        except StorageError:
            ticket.cancelled_at = time.monotonic() - _CANCEL_GRACE_SECONDS
        ticket.done.wait(2 * _CANCEL_GRACE_SECONDS)
        return True

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()
        self._end_waiting("interrupted", "The app was closed before it started.")

    def _serve(self) -> None:
        while not self._closed:
            try:
                worked = self._use(WorkerProcess())
            except OSError:
                worked = False
            if not worked and not self._closed:
                self._end_waiting("failed", _NO_WORKER)
                with self._changed:  # the next run tries again
                    self._changed.wait_for(lambda: self._waiting or self._closed)

    def _use(self, worker: WorkerProcess) -> bool:
        """Keep one worker busy for as long as it lives; False if it never became ready."""
        with self._changed:
            self._workers.add(worker)
        try:
            while not worker.wait(_WATCH_SECONDS) and not self._closed:
                pass
            if worker.ended:
                return False
            if self._limits:
                worker.yield_to_pages()
            with self._changed:
                self._warm.add(worker)
            while ticket := self._next(worker):
                self._compute(worker, ticket)
                if worker.megabytes() > _IDLE_MEGABYTES:
                    break
            return True
        finally:
            worker.kill()
            with self._changed:
                self._workers.discard(worker)
                self._warm.discard(worker)

    def _next(self, worker: WorkerProcess) -> _Ticket | None:
        with self._changed:
            while not (self._closed or worker.ended):
                if self._waiting:
                    ticket = self._waiting.pop(0)
                    self._turn = ticket.turn
                    self._running.append(ticket)
                    return ticket
                self._changed.wait(1.0)
            return None

    def _compute(self, worker: WorkerProcess, ticket: _Ticket) -> None:
        started = time.monotonic()
        worker.order(ticket.folder, self._cores, ticket.keep_vectors)
        stop = None
        while stop is None and not worker.wait(_WATCH_SECONDS):
            stop = self._reason_to_stop(worker, ticket, time.monotonic() - started)
        if stop or worker.ended:
            worker.kill()
            ticket.folder.end(*(stop or ("interrupted", _KILLED)))
        with self._changed:
            self._running.remove(ticket)
        ticket.done.set()

    def _reason_to_stop(
        self, worker: WorkerProcess, ticket: _Ticket, seconds: float
    ) -> tuple[RunStatus, str] | None:
        limits = self._limits
        if self._closed:
            return "interrupted", "The app was closed before it was done."
        if ticket.cancelled_at and time.monotonic() - ticket.cancelled_at > _CANCEL_GRACE_SECONDS:
            return "cancelled", "It was cancelled."
        if limits and seconds > limits.run_seconds:
            return "interrupted", f"It reached this server's time cap of {limits.run_seconds:g} s."
        if (
            limits
            and worker.megabytes(children=isinstance(ticket.folder, BuildFolder)) > limits.run_megabytes
        ):
            return "interrupted", f"It reached this server's memory cap of {limits.run_megabytes:g} MB."
        return None

    def _end_waiting(self, status: RunStatus, reason: str) -> None:
        with self._changed:
            while self._waiting:
                ticket = self._waiting.pop()
                ticket.folder.end(status, reason)
                ticket.done.set()
