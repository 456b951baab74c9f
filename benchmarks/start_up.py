"""How long the command takes on a tiny problem: first with an empty cache, then again."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

_COMMAND = [sys.executable, "-m", "cpmsbii", "run", "fermi-resonance", "--levels", "2", "--json"]


def start_up_seconds() -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:

        def timed() -> float:
            began = time.perf_counter()
            subprocess.run(
                _COMMAND, env=os.environ | {"NUMBA_CACHE_DIR": cache}, capture_output=True, check=True
            )
            return time.perf_counter() - began

        return timed(), statistics.median(timed() for _ in range(5))
