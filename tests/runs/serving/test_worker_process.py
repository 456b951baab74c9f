"""What Windows and macOS do differently, imitated here."""

import ctypes
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import get_ident
from types import SimpleNamespace

import psutil

from cpmsbii.engine.execution import workers
from cpmsbii.runs.serving.worker_process import WorkerProcess
from tests.conftest import ROOT

LAUNCHER = [sys.executable, "-c", "import subprocess, sys; subprocess.run(sys.argv[1:])"]
READ_BOTH = """
import os
from cpmsbii.runs.serving.worker import take_standard_input
pipe = take_standard_input()
print(os.read(0, 9), pipe.read())
"""


def test_the_caps_reach_a_worker_behind_a_launcher(monkeypatch):
    popen = subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda command, **options: popen(LAUNCHER + command, **options))
    worker = WorkerProcess()
    try:
        assert worker.wait(300) and not worker.ended
        launcher = psutil.Process(worker._process.pid)
        (interpreter,) = launcher.children()
        assert worker.megabytes() > 3 * launcher.memory_info().rss / 2**20
        worker.yield_to_pages()
        assert interpreter.nice() >= 10
        assert interpreter.environ()["VECLIB_MAXIMUM_THREADS"] == "1"
    finally:
        worker.kill()
    assert not interpreter.is_running()


def test_orders_are_not_read_from_standard_input_itself():
    printed = subprocess.check_output([sys.executable, "-c", READ_BOTH], input="order", text=True, cwd=ROOT)
    assert printed.split() == ["b''", "order"]


def test_apples_blas_is_limited_in_each_thread(monkeypatch):
    workers.use_one_blas_thread()
    calls = []
    accelerate = SimpleNamespace(BLASSetThreading=lambda mode: calls.append((get_ident(), mode)))
    with monkeypatch.context() as mac, ThreadPoolExecutor(1) as pool:
        mac.setattr(sys, "platform", "darwin")
        mac.setattr(ctypes, "CDLL", lambda path: accelerate)
        mac.setattr(workers, "_accelerate_switch", workers._accelerate_switch.__wrapped__)
        workers.use_one_blas_thread()
        pool.submit(workers.use_one_blas_thread).result()
        assert calls == [(get_ident(), 1), (pool.submit(get_ident).result(), 1)]
