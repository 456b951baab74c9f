"""The server's handle on one worker process."""

import json
import subprocess
import sys
import threading
from contextlib import suppress

import psutil

from cpmsbii.locations import APP_FOLDER
from cpmsbii.runs.store.folder import RunFolder


class WorkerProcess:
    def __init__(self) -> None:
        # A module of its own: a spawned child would run app.py again, and a forked one dies in numba.
        self._process = subprocess.Popen(
            [sys.executable, "-m", "cpmsbii.runs.serving.worker"],
            cwd=APP_FOLDER,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.compiling = False
        self.ended = False
        self._idle = threading.Event()
        threading.Thread(target=self._listen, name="worker replies", daemon=True).start()

    def yield_to_pages(self) -> None:
        """Lower its priority, so that pages stay quick while every core computes."""
        with suppress(psutil.Error):
            psutil.Process(self._process.pid).nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))

    def order(self, folder: RunFolder, cores: int | None, keep_vectors: bool) -> None:
        assert self._process.stdin
        self._idle.clear()
        order = {"folder": str(folder.path), "cores": cores, "keep_vectors": keep_vectors}
        with suppress(OSError):  # a dead worker shows in `wait`
            print(json.dumps(order), file=self._process.stdin, flush=True)

    def wait(self, seconds: float) -> bool:
        """True once the worker is ready for an order, or has ended."""
        return self._idle.wait(seconds) or self.ended

    def megabytes(self) -> float:
        try:
            return psutil.Process(self._process.pid).memory_info().rss / 2**20
        except psutil.Error:
            return 0.0

    def kill(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        self.ended = True
        with suppress(OSError):
            self._process.stdin.close()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as replies:
            for reply in map(str.strip, replies):
                if reply in ("compiling", "ready"):
                    self.compiling = reply == "compiling"
                if reply == "ready":
                    self._idle.set()
        self.ended = True
        self._idle.set()
