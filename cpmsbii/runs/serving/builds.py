"""Force fields that are being built, and who waits for each."""

import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cpmsbii.building.recipe import Recipe
from cpmsbii.runs.serving.run_queue import RunQueue
from cpmsbii.runs.store.build_folder import BuildFolder, BuildState

Sequel = Callable[[BuildState], None]
"""What the server does when a build has ended, whether or not a page is still open."""


@dataclass(eq=False)
class _Wish:
    visitor: str
    folder: BuildFolder
    sequel: Sequel


class Builds:
    """A molecule, known by a `key`, waits for one build at most. Equal recipes share theirs."""

    def __init__(self, root: Path, queue: RunQueue) -> None:
        self.fields = root / "fields"
        self._folders = root / "builds"
        self._queue = queue
        self._lock = threading.RLock()
        self._wishes: dict[str, _Wish] = {}
        self._queued: set[BuildFolder] = set()

    def start(self, visitor: str, key: str, recipe: Recipe, sequel: Sequel) -> None:
        folder = BuildFolder(self._folders / recipe.digest)
        if self.awaited(key) != folder:
            self.withdraw(key)
        with self._lock:
            if folder not in self._queued:
                folder.create(recipe)
                self._queued.add(folder)
                done = self._queue.submit(folder, visitor)
                threading.Thread(target=self._follow, args=(folder, done), name="build", daemon=True).start()
            self._wishes[key] = _Wish(visitor, folder, sequel)

    def awaited(self, key: str) -> BuildFolder | None:
        """Until its sequel is over."""
        wish = self._wishes.get(key)
        return wish.folder if wish else None

    def count(self, visitor: str) -> int:
        with self._lock:
            return sum(
                wish.visitor == visitor and wish.folder in self._queued for wish in self._wishes.values()
            )

    def withdraw(self, key: str) -> None:
        """The build goes on if others wait for it."""
        with self._lock:
            wish = self._wishes.pop(key, None)
            if wish is None or any(other.folder == wish.folder for other in self._wishes.values()):
                return
        self._queue.cancel(wish.folder)

    def remove_older_than(self, moment: float) -> None:
        for path in (*self.fields.glob("*"), *self._folders.glob("*")):
            with suppress(OSError):
                if path.stat().st_mtime < moment and BuildFolder(path) not in self._queued:
                    shutil.rmtree(path) if path.is_dir() else path.unlink()

    def _follow(self, folder: BuildFolder, done: threading.Event) -> None:
        done.wait()
        with self._lock:
            state = folder.state()
            folder.remove()
            self._queued.remove(folder)
            wishes = {key: wish for key, wish in self._wishes.items() if wish.folder == folder}
        for key, wish in wishes.items():
            try:
                # Without a sequel the order stays open, as it should after a restart or another's cancel.
                if self._wishes.get(key) is wish and state.status != "cancelled" and not self._queue.closed:
                    wish.sequel(state)
            finally:
                with self._lock:
                    if self._wishes.get(key) is wish:
                        del self._wishes[key]
