"""One solve, measured in a process of its own so that its peak memory is its own."""

import json
import subprocess
import sys
from collections import deque
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import cpmsbii
from cpmsbii.analysis.matching import match_levels
from cpmsbii.engine.solver import warm_up


@dataclass(frozen=True)
class Case:
    """`skipped` levels are left out of the error. The time is the median of `repeats` solves."""

    source: str
    settings: dict[str, Any]
    parameters: dict[str, Any] = field(default_factory=dict)
    reference: str | None = None
    repeats: int = 5
    skipped: tuple[int, ...] = ()


def measure(case: Case) -> dict[str, Any]:
    command = [sys.executable, "-m", "benchmarks.measure", json.dumps(asdict(case))]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def peak_bytes() -> int:
    """Linux only. Unlike getrusage, this does not start from the parent's peak."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def _solve(case: Case) -> dict[str, Any]:
    source = cpmsbii.load(case.source, **case.parameters)
    job = source.job(**case.settings)
    warm_up()
    seconds = []
    for _ in range(case.repeats):
        snapshot = deque(cpmsbii.solve(job.problem, job.settings, workers=2), maxlen=1)[0]
        seconds.append(snapshot.seconds)
    peak = peak_bytes()
    reference = cpmsbii.load_reference(case.reference) if case.reference else source.reference
    assert reference and snapshot.zero_point_energy is not None, snapshot.stop_reason
    return {
        **_accuracy(snapshot, reference, case.skipped),
        "seconds": float(np.median(seconds)),
        "megabytes": peak / 1e6,
        "rank": snapshot.settings.rank,
    }


def _accuracy(
    snapshot: cpmsbii.Snapshot, reference: cpmsbii.Reference, skipped: tuple[int, ...]
) -> dict[str, Any]:
    """The mean error of the transition energies or, against absolute levels, the mean relative error."""
    levels = [level for level in snapshot.levels if level.index not in skipped]
    matching = match_levels(levels, snapshot.zero_point_energy or 0.0, reference)
    figures = {"error": matching.mean_error if reference.relative else matching.mean_relative_error}
    if snapshot.levels[0].uncertainty is not None:
        errors = np.abs([pair.error + (matching.zero_point_error or 0.0) for pair in matching.pairs])
        bars = np.array([pair.level.uncertainty for pair in matching.pairs])
        figures |= {
            "covered": float(np.mean(errors <= bars)),
            "width": float(np.median(bars) / np.median(errors)),
        }
    return figures


if __name__ == "__main__":
    print(json.dumps(_solve(Case(**json.loads(sys.argv[1])))))
