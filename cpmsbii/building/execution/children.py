"""Engines in processes of their own, where a crash harms nothing and a kill stops them at once."""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress

from cpmsbii.arrays import Floats
from cpmsbii.building.execution.work import Work
from cpmsbii.engine.execution.workers import ACCELERATE_THREADS_VARIABLE
from cpmsbii.locations import APP_FOLDER
from cpmsbii.messages import InputError

# An engine that gains from more threads asks OpenMP for them.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", ACCELERATE_THREADS_VARIABLE)


class Children:
    """Up to `count`, each started only when all others are busy. A thread waits for each reply."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count, thread_name_prefix="cpmsbii build")
        self._idle: list[subprocess.Popen[bytes]] = []
        self._started: list[subprocess.Popen[bytes]] = []
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, work: Work) -> Future[list[Floats]]:
        return self._threads.submit(self._run, work)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for child in self._started:
            child.kill()
        for child in self._started:
            assert child.stdin and child.stdout
            # On Windows the kill may have hit only a launcher; the closed pipe ends the child itself.
            with suppress(OSError):
                child.stdin.close()
            child.wait()
            child.stdout.close()
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _run(self, work: Work) -> list[Floats]:
        child = self._child()
        assert child.stdin and child.stdout
        try:
            # Packed twice, so that the child's listener imports nothing, and never misses the pipe's end.
            pickle.dump(pickle.dumps(work), child.stdin)
            child.stdin.flush()
            reply = pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise InputError(
                f"{work.engine.name} crashed (exit code {child.wait()}), perhaps for lack of memory. "
                "Start again, with fewer workers or another method if it happens twice."
            ) from None
        self._idle.append(child)
        if isinstance(reply, InputError):
            raise reply
        return reply

    def _child(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise CancelledError
            if self._idle:
                return self._idle.pop()
            # A module of its own, since a spawned child would run the app's script again.
            child = subprocess.Popen(
                [sys.executable, "-m", "cpmsbii.building.execution.child"],
                cwd=APP_FOLDER,
                env=os.environ | dict.fromkeys(_ONE_THREAD, "1"),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            self._started.append(child)
            return child
