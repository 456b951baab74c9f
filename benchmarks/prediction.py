"""Tune's own path: its default sweep, a wanted error, and whether the recommended run lands in its range."""

import argparse
import sys
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

from cpmsbii import load, solve
from cpmsbii.analysis.caveats import reference_caveat
from cpmsbii.analysis.prediction import TRUSTED_REACH, fit_trend
from cpmsbii.analysis.sweep import error_measure, outcomes, suggested_values, sweep_settings
from cpmsbii.analysis.wording import amount, amount_range
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.jobs.planning import make_plan
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.presets import PRESET_NAMES
from cpmsbii.runs.store.records import Context

UPLOADS = [Path(__file__).parent / "models" / f"{name}.csv" for name in ("hcn", "hocl", "water")]
SWEEPS = (("rank",), ("rank", "inverses"))
WANTED_SHARES = (1, 1 / 2, 1 / 5)
"""Of the wanted error that Tune suggests."""
LEAST_WITHIN = 0.9

Runner = Callable[[Problem, Settings], Snapshot]


def finish(problem: Problem, settings: Settings) -> Snapshot:
    return deque(solve(problem, settings, workers=1), maxlen=1)[0]


def trials(
    source: str | Path, seed: int, sweeps: tuple[tuple[str, ...], ...], run: Runner = finish
) -> Iterator[tuple[str, str]]:
    """For each sweep and wanted error: within, above, below, guess or declined; and the particulars."""
    opened = load(source)
    problem, job = opened.problem, opened.job()
    base = replace(job.settings, seed=seed, coriolis=problem.force_field.rotation is not None)
    plan, result_of = make_plan(problem, base), cache(lambda settings: run(problem, settings))
    for parameters in sweeps:
        grid = {name: suggested_values(name, plan.settings, plan.window) for name in parameters}
        points = sweep_settings(base, plan.window, grid)
        ended = {values: result_of(settings) for values, settings in points.items()}
        finished = {values: last for values, last in ended.items() if last.status == "finished"}
        reference = Context((opened.reference,) if opened.reference else ()).limit
        if any(reference_caveat(last, reference) for last in finished.values()):
            reference = None
        results = [(points[outcome.values], outcome) for outcome in outcomes(finished, reference)]
        for share in WANTED_SHARES:
            asked = " and ".join(parameters)
            try:
                trend = fit_trend(results, reference, problem)
                asked += f", wanted {amount(wanted := share * trend.suggested_error)}"
                rank = trend.rank_for(wanted)
            except InputError as refusal:
                yield "declined", f"{asked}: {refusal}"
                continue
            if rank > TRUSTED_REACH * trend.top_rank:
                yield "guess", f"{asked}: R = {rank}, which Tune calls only a guess"
                continue
            last, (low, high) = result_of(replace(trend.settings, rank=rank)), trend.error_range(rank)
            error = error_measure([outcome for _, outcome in results], reference)(last) or float("inf")
            place = "below" if error < low else "above" if error > high else "within"
            yield place, f"{asked}: R = {rank}, predicted {amount_range(low, high)}, real {amount(error)}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", help="presets or files; else all presets and three files")
    parser.add_argument("--seed", type=int, action="append", help="0, unless given")
    parser.add_argument("--rank-only", action="store_true", help="leave out the sweep of R and P")
    options, total = parser.parse_args(), Counter[str]()
    for source in options.sources or [*PRESET_NAMES, *UPLOADS]:
        counts = Counter[str]()
        for seed in options.seed or [0]:
            for place, text in trials(source, seed, SWEEPS[:1] if options.rank_only else SWEEPS):
                counts[place] += 1
                print(f"  {place:9}seed {seed}, {text}", flush=True)
        print(f"{Path(source).stem}: {dict(counts)}", flush=True)
        total += counts
    made = total["within"] + total["above"] + total["below"]
    print(f"{total['within']} of {made} recommendations landed in their range. In all: {dict(total)}")
    return 0 if made and total["within"] >= LEAST_WITHIN * made else 1


if __name__ == "__main__":
    sys.exit(main())
