"""Tune's time and memory at four times the largest rank of a sweep, against the real run at that rank."""

import argparse
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import psutil

from cpmsbii.analysis.prediction import TRUSTED_REACH, fit_trend, predict
from cpmsbii.analysis.sweep import outcomes
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.engine.solver import warm_up
from cpmsbii.jobs.defaults import preset_settings
from cpmsbii.jobs.solving import solve
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.presets import load_preset

CASES = {
    "acetonitrile": ("acetonitrile", "adaptive", (4, 7, 10, 13)),
    "acetonitrile-higher": ("acetonitrile", "adaptive", (5, 10, 15, 20)),
    "oscillators": ("oscillators-64", "adaptive", (4, 6, 8, 10)),
    "acetonitrile-paper": ("acetonitrile", "paper", (4, 6, 8, 10)),
}
"""Preset, scheme and the ranks swept."""
FACTOR = 2


def measured_run(problem: Problem, settings: Settings) -> tuple[Snapshot, int]:
    """The last snapshot, and the process's peak memory."""
    warm_up()
    done, sizes = threading.Event(), [psutil.Process().memory_info().rss]

    def sample() -> None:
        while not done.wait(0.02):
            sizes.append(psutil.Process().memory_info().rss)

    threading.Thread(target=sample, daemon=True).start()
    *_, last = solve(problem, settings)
    done.set()
    return last, max(sizes)


def check(case: str, seed: int) -> bool:
    name, scheme, ranks = CASES[case]
    preset = load_preset(name)
    base, reference = (
        preset_settings(preset, scheme=scheme, seed=seed),
        preset.reference,
    )
    asked = [replace(base, rank=rank) for rank in ranks]
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
        swept = [fresh.submit(measured_run, preset.problem, settings).result()[0] for settings in asked]
        results = outcomes({(rank,): last for rank, last in zip(ranks, swept, strict=True)}, reference)
        trend = fit_trend(list(zip(asked, results, strict=True)), reference)
        rank = TRUSTED_REACH * ranks[-1]
        prediction = predict(preset.problem, trend, rank)
        last, peak = fresh.submit(measured_run, preset.problem, prediction.settings).result()
    print(f"{case}: ranks {', '.join(map(str, ranks))} → {rank}")
    ratios = []
    for quantity, predicted, found in (
        ("seconds", prediction.seconds, last.seconds),
        ("megabytes", prediction.bytes / 2**20, peak / 2**20),
    ):
        ratios.append(predicted / found)
        print(
            f"  {quantity:15} predicted {predicted:9.3g}   real {found:9.3g}   ratio {ratios[-1]:.2f}",
            flush=True,
        )
    return all(1 / FACTOR <= ratio <= FACTOR for ratio in ratios)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", action="append", choices=list(CASES), help="all, unless given")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    missed = [case for case in options.case or CASES if not check(case, options.seed)]
    print(f"Cost outside a factor of {FACTOR}: {', '.join(missed) or 'none'}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
