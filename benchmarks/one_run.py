"""Timed solves of any files, in a process whose peak memory is their own."""

import json
import sys
import warnings
from collections import deque
from pathlib import Path
from typing import Any

import cpmsbii


def _solve(paths: list[str], settings: dict[str, Any], repeats: int, workers: int = 2) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    job = cpmsbii.load(*paths, convention="derivative" if len(paths) > 1 else None).job(**settings)
    cpmsbii.run("henon-heiles", levels=3)  # compiles or loads the kernels
    runs = [
        deque(cpmsbii.solve(job.problem, job.settings, workers=workers), maxlen=1)[0] for _ in range(repeats)
    ]
    return {
        "seconds": [run.seconds for run in runs],
        "megabytes": int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6,
        "rank": runs[0].settings.rank,
        "energies": [level.energy for level in runs[0].levels],
        "bars": [level.transition_uncertainty for level in runs[0].levels],
    }


if __name__ == "__main__":
    print(json.dumps(_solve(**json.loads(sys.argv[1]))))
