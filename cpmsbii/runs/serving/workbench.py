"""Everything that a visitor can do with runs, and who may do it."""

import hashlib
import shutil
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

from cpmsbii.building.recipe import Recipe
from cpmsbii.engine.cost import Cost
from cpmsbii.messages import InputError
from cpmsbii.runs.serving.builds import Builds, Sequel
from cpmsbii.runs.serving.limits import ClassroomLimits
from cpmsbii.runs.serving.naming import default_name, unused_name
from cpmsbii.runs.serving.pace import Pace
from cpmsbii.runs.serving.run_queue import RunQueue
from cpmsbii.runs.store.archive import creation_time, read_archive
from cpmsbii.runs.store.catalogue import Run, Store, tidy_name
from cpmsbii.runs.store.files import StorageError, storage_error, to_document
from cpmsbii.runs.store.folder import RunFolder
from cpmsbii.runs.store.job import Job, job_text
from cpmsbii.runs.store.molecules import MoleculeRecord, Shelf
from cpmsbii.runs.store.recording import open_folder
from cpmsbii.runs.store.records import Context, RunEntry, RunState, SweepPoint

_SHARED_REQUESTS = 1000
_MAX_CLASSROOM_WORKERS = 8


@dataclass(frozen=True)
class RunRequest:
    """`parent` is a run whose vectors this one starts from."""

    job: Job
    context: Context
    name: str = ""
    point: SweepPoint | None = None
    parent: Run | None = None


class Workbench:
    """With `limits` it serves a classroom, from a store of its own. Without, every run is everyone's."""

    def __init__(self, data: Path, limits: ClassroomLimits | None = None) -> None:
        self.limits = limits
        self.store = Store(data / "classroom" if limits else data)
        # Alone, a run gets every core, so that times can be compared. A class gets a worker for each core.
        self.cores_each = 1 if limits else None
        workers = min(psutil.cpu_count() or 1, _MAX_CLASSROOM_WORKERS) if limits else 1
        self.queue = RunQueue(workers, self.cores_each, limits)
        self.builds = Builds(self.store.root, self.queue)
        self.pace = Pace()
        self._shelves = self.store.root / "molecules"
        self._lock = threading.RLock()
        self._shared: dict[str, RunFolder] = {}
        self._pending: dict[str, Run] = {}
        self._store_bytes = 0
        self._measured_at = -float("inf")

    def runs(self, visitor: str) -> list[Run]:
        return [run for run in self.store.runs() if self.owns(visitor, run)]

    def owns(self, visitor: str, run: Run) -> bool:
        return self.limits is None or (bool(visitor) and run.entry.owner == visitor)

    def check_cost(self, cost: Cost, way_out: str = "Lower the rank or the number of levels.") -> None:
        """Refuse at once what the caps would surely stop. Estimates of time are rough, hence the margin."""
        if self.limits and cost.bytes > self.limits.run_megabytes * 2**20:
            raise InputError(
                f"This run needs about {cost.bytes / 2**20:,.0f} MB, and this server allows "
                f"{self.limits.run_megabytes:g} MB. {way_out}"
            )
        if self.limits and cost.seconds > 3 * self.limits.run_seconds:
            raise InputError(
                f"This run would take about {cost.seconds:,.0f} s, and this server allows "
                f"{self.limits.run_seconds:g} s. {way_out}"
            )

    def start(self, visitor: str, requests: Sequence[RunRequest]) -> list[Run]:
        with self._lock:
            self._check_queue_limit(visitor, len(requests))
            self._make_room()
            names, started = {run.entry.name for run in self.runs(visitor)}, []
            for request in requests:
                name = request.name or default_name(request.job)
                # A sweep's runs are told apart by their sweep.
                names.add(name := name if request.point else unused_name(name, names))
                started.append(self._start(visitor, replace(request, name=name)))
            return started

    def build(self, visitor: str, key: str, recipe: Recipe, sequel: Sequel) -> None:
        with self._lock:
            self._check_queue_limit(visitor, 0 if self.builds.awaited(key) else 1)
            self._make_room()
        self.builds.start(visitor, key, recipe, sequel)

    def cancel(self, visitor: str, run: Run) -> None:
        with self._lock:
            run = self._owned(visitor, run)
            if not (state := run.state()).active:
                return
            if self._leave(run):
                # Others still want the result, so this visitor keeps a copy of what there is so far.
                stopped = replace(state, status="cancelled", reason="It was cancelled.")
                own = self._stored(run.folder.job(), run.folder.context(), stopped)
                self.store.put(replace(run.entry, folder=self.store.address(own)), run.id)
                return
        if not self.queue.cancel(run.folder):
            run.folder.request_cancel()

    def rename(self, visitor: str, run: Run, name: str) -> None:
        with self._lock:
            run = self._owned(visitor, run)
            if run.damage:
                raise InputError("A damaged run cannot be renamed.")
            self.store.put(replace(run.entry, name=name), run.id)

    def rename_sweep(self, visitor: str, sweep: str, name: str) -> None:
        name = tidy_name(name)
        with self._lock:
            for run in self.runs(visitor):
                if (point := run.entry.point) and point.sweep == sweep:
                    self.store.put(replace(run.entry, point=replace(point, sweep_name=name)), run.id)

    def change_context(self, visitor: str, run: Run, context: Context) -> None:
        """A computation that others share stays as it is, and this visitor gets a copy."""
        with self._lock:
            run = self._owned(visitor, run)
            state = run.state()
            if state.active or state.status == "damaged":
                raise InputError(f"This run is {state.status}, so its references cannot be changed.")
            self._make_room()
            if self._leave(run):
                own = self._stored(run.folder.job(), context, state, parent=run)
                self.store.put(replace(run.entry, folder=self.store.address(own)), run.id)
            else:
                run.folder.write_context(context)

    def delete(self, visitor: str, run: Run) -> None:
        """A command-line run only leaves the list: its folder and its process are the user's."""
        with self._lock:
            run = self._owned(visitor, run)
            self.store.remove(run)
            self._measured_at = -float("inf")
            if self._leave(run):
                return
        self.queue.cancel(run.folder)
        self.store.discard(run.folder)

    def import_run(self, visitor: str, content: bytes, source: str) -> Run:
        if self.limits and len(content) > self.limits.upload_megabytes * 2**20:
            raise InputError(f"{source} is too large: this server takes {self.limits.upload_megabytes:g} MB.")
        name, job, context, state = read_archive(content, source)
        created, now = creation_time(content, source), time.time()
        with self._lock:
            self._make_room(len(content))
            folder = self.store.address(self._stored(job, context, state))
            name = unused_name(name, {run.entry.name for run in self.runs(visitor)})
            return self.store.put(RunEntry(name, created or now, folder, visitor, "import", imported=now))

    def add_folder(self, path: Path) -> Run:
        if self.limits:
            raise InputError("A classroom server does not open folders.")
        folder = open_folder(path)
        listed = next((run for run in self.store.runs() if run.folder == folder), None)
        return listed or self.store.link(folder)

    def shelf(self, browser: str) -> Shelf:
        return Shelf(self._shelves / browser)

    def keep_molecule(
        self, browser: str, token: str, record: MoleculeRecord, files: Sequence[tuple[str, bytes]]
    ) -> None:
        with self._lock:
            self._make_room(sum(len(content) for _, content in files))
            self.shelf(browser).put(token, record, files)

    def _start(self, visitor: str, request: RunRequest) -> Run:
        key = _fingerprint(request) if self.limits and not request.parent else None
        folder = self._shared.get(key) if key else None
        if folder is None or folder.state().status not in ("queued", "running", "finished"):
            folder = self._enqueue(visitor, request)
        if key:
            self._shared.pop(key, None)
            self._shared[key] = folder
            if len(self._shared) > _SHARED_REQUESTS:
                del self._shared[next(iter(self._shared))]
        run = self.store.put(
            RunEntry(request.name, time.time(), self.store.address(folder), visitor, point=request.point)
        )
        if self.limits:
            self._pending[run.id] = run
        return run

    def _enqueue(self, visitor: str, request: RunRequest) -> RunFolder:
        folder = self._stored(request.job, request.context, RunState("queued"), request.parent)
        lane = visitor if self.limits or request.point is None else request.point.sweep
        self.queue.submit(folder, lane, keep_vectors=request.point is None)
        return folder

    def _stored(self, job: Job, context: Context, state: RunState, parent: Run | None = None) -> RunFolder:
        folder = self.store.new_folder()
        try:
            folder.create(job, context)
            if parent and parent.folder.checkpoint.exists():
                shutil.copyfile(parent.folder.checkpoint, folder.checkpoint)
            (folder.claim if state.active else folder.write_state)(state)
        except (OSError, StorageError) as error:
            self.store.discard(folder)
            raise (storage_error(folder.path, error) if isinstance(error, OSError) else error) from None
        return folder

    def _owned(self, visitor: str, run: Run) -> Run:
        current = self.store.get(run.id)
        if current is None:
            raise InputError("This run has been deleted.")
        if not self.owns(visitor, current):
            raise InputError("This run is someone else's; you can only view it.")
        return current

    def _leave(self, run: Run) -> bool:
        """Whether other runs share this one's computation. If none does, none can join it from now on."""
        self._pending.pop(run.id, None)
        if self.limits and any(
            other.folder == run.folder and other.id != run.id for other in self.store.runs()
        ):
            return True
        self._shared = {key: folder for key, folder in self._shared.items() if folder != run.folder}
        return False

    def _check_queue_limit(self, visitor: str, more: int) -> None:
        if self.limits is None:
            return
        busy = self.queue.folders()
        self._pending = {run_id: run for run_id, run in self._pending.items() if run.folder in busy}
        pending = sum(run.entry.owner == visitor for run in self._pending.values())
        pending += self.builds.count(visitor)
        if pending + more > self.limits.queued_runs:
            raise InputError(
                f"This server lets each visitor have {self.limits.queued_runs:g} unfinished runs. "
                f"You have {pending} and ask for {more} more: wait, cancel some, or ask for fewer."
            )

    def _make_room(self, more_bytes: int = 0) -> None:
        if self.limits is None:
            return
        cap = self.limits.store_megabytes * 2**20 - more_bytes
        if self._store_bytes > 0.9 * cap or time.monotonic() - self._measured_at > 10:
            self._store_bytes, self._measured_at = self.store.size(), time.monotonic()
        if self._store_bytes > cap:
            self._tidy(self.limits.keep_hours)
            self._store_bytes = self.store.size()
        if self._store_bytes > cap:
            raise InputError(
                f"This server's store is full ({self.limits.store_megabytes:g} MB). "
                "Delete some of your runs, or tell whoever started the server."
            )
        self._store_bytes += more_bytes

    def _tidy(self, keep_hours: float) -> None:
        """Drop old runs, molecules and fields, and the vectors of all other runs, which are their bulk."""
        for path in self._shelves.glob("*"):
            Shelf(path).remove_older_than(time.time() - keep_hours * 3600)
        self.builds.remove_older_than(time.time() - keep_hours * 3600)
        busy = self.queue.folders()
        kept = set(busy)
        for run in self.store.runs():
            kept_since = run.entry.imported or run.entry.created
            if run.folder in busy or time.time() - kept_since < keep_hours * 3600:
                kept.add(run.folder)
            else:
                self.store.remove(run)
        for folder in self.store.folders():
            if folder not in kept:
                self.store.discard(folder)
            elif folder not in busy:
                folder.checkpoint.unlink(missing_ok=True)


def _fingerprint(request: RunRequest) -> str:
    text = job_text(request.job, self_contained=True) + to_document("context", request.context)
    return hashlib.sha256(f"{request.point is None}{text}".encode(errors="replace")).hexdigest()
