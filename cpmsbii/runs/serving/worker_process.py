"""The server's handle on one worker process."""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress

import psutil

from cpmsbii.engine.execution.workers import ACCELERATE_THREADS_VARIABLE
from cpmsbii.locations import APP_FOLDER
from cpmsbii.runs.store.build_folder import BuildFolder
from cpmsbii.runs.store.folder import RunFolder

_EXIT_SECONDS = 5


class WorkerProcess:
    def __init__(self) -> None:
        # A module of its own: a spawned child would run app.py again, and a forked one dies in numba.
        self._process = subprocess.Popen(
            [sys.executable, "-m", "cpmsbii.runs.serving.worker"],
            cwd=APP_FOLDER,
            env=os.environ | {ACCELERATE_THREADS_VARIABLE: "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        # In a virtual environment on Windows, that is only a launcher. The worker says who it is.
        self._interpreter: psutil.Process | None = None
        self.compiling = False
        self.ended = False
        self._idle = threading.Event()
        threading.Thread(target=self._listen, name="worker replies", daemon=True).start()

    def yield_to_pages(self) -> None:
        """Lower its priority, so that pages stay quick while every core computes."""
        with suppress(psutil.Error):
            if self._interpreter:
                self._interpreter.nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))

    def order(self, folder: RunFolder | BuildFolder, cores: int | None, keep_vectors: bool) -> None:
        assert self._process.stdin
        self._idle.clear()
        kind = "build" if isinstance(folder, BuildFolder) else "folder"
        order = {kind: str(folder.path), "cores": cores, "keep_vectors": keep_vectors}
        with suppress(OSError):  # a dead worker shows in `wait`
            print(json.dumps(order), file=self._process.stdin, flush=True)

    def wait(self, seconds: float) -> bool:
        """True once the worker is ready for an order, or has ended."""
        return self._idle.wait(seconds) or self.ended

    def megabytes(self, *, children: bool = False) -> float:
        """Only a build has `children`, and looking for them takes time."""
        total = 0
        for process in filter(None, [self._interpreter, *(self._children() if children else ())]):
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total / 2**20

    def _children(self) -> list[psutil.Process]:
        try:
            return self._interpreter.children(recursive=True) if self._interpreter else []
        except psutil.Error:
            return []

    def kill(self) -> None:
        assert self._process.stdin
        children = self._children()
        if self._interpreter and self._interpreter.pid != self._process.pid:
            # It must have let go of its run's files before they are written to.
            with suppress(psutil.Error):
                self._interpreter.kill()
                self._interpreter.wait(_EXIT_SECONDS)
        self._process.kill()
        self._process.wait()
        for child in children:
            with suppress(psutil.Error):
                child.kill()
        self.ended = True
        with suppress(OSError):
            self._process.stdin.close()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as replies:
            for reply in map(str.strip, replies):
                if reply.startswith("process "):
                    with suppress(psutil.Error, ValueError):
                        self._interpreter = psutil.Process(int(reply.split()[1]))
                if reply in ("compiling", "ready"):
                    self.compiling = reply == "compiling"
                if reply == "ready":
                    self._idle.set()
        self.ended = True
        self._idle.set()
