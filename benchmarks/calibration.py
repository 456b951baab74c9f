"""Fit the constants of the adaptive scheme's error bars on some problems, and judge them on others.

python -m benchmarks.calibration [--fit FILE ...] [--judge FILE ...]

Files of force fields join the built-in problems. Each is measured against a run of much higher rank.
"""

import argparse
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import cpmsbii
from cpmsbii.arrays import Floats
from cpmsbii.engine.errors import calibration
from cpmsbii.problem.exact import exact_reference
from tests.random_fields import KINDS, random_problem

CONSTANTS = ("_TRUST", "_LEAST_BAR", "_EXCESS_BAR", "_WEAK_BACKGROUND")
_COVERAGE, _STEP, _LEVELS, _HIGH_RANK = 0.95, 1.25, 12, 80
_WORTHWHILE = 0.05  # the loss is a logarithm of the bars. A smaller gain is noise


@dataclass(frozen=True)
class Known:
    """A problem, the settings of the runs that are judged, and its true levels."""

    problem: cpmsbii.Problem
    runs: tuple[cpmsbii.Settings, ...]
    energies: Floats


def _solve(problem: cpmsbii.Problem, settings: cpmsbii.Settings) -> cpmsbii.Snapshot:
    return deque(cpmsbii.solve(problem, settings), maxlen=1)[0]


def _solved_exactly(problem: cpmsbii.Problem, ranks: Sequence[int]) -> Known:
    exact = exact_reference(problem, _LEVELS)
    assert exact
    runs = tuple(cpmsbii.Settings(levels=_LEVELS, rank=rank) for rank in ranks)
    return Known(problem, runs, np.array(exact.energies))


def _built_in(first_seed: int, oscillators: int) -> list[Known]:
    fields = [random_problem(seed, kind, 5, 4) for seed, kind in enumerate(KINDS, start=first_seed)]
    chain = cpmsbii.load("oscillators-64", modes=oscillators).problem
    return [_solved_exactly(problem, (4, 10)) for problem in (*fields, chain)]


def _solved_at_high_rank(source: str) -> Known:
    """In the basis, and on the surface, that a standard run takes."""
    problem = cpmsbii.load(source).problem
    first = _solve(problem, cpmsbii.Settings(levels=_LEVELS))
    problem = replace(problem, basis=first.basis)
    settings = cpmsbii.Settings(
        levels=len(first.levels), complete="no" if first.model.surface == "given" else "yes"
    )
    best = _solve(problem, replace(settings, rank=_HIGH_RANK))
    return Known(
        problem,
        (replace(settings, quality="quick"), settings),
        np.array([each.energy for each in best.levels]),
    )


def _errors_and_bars(problems: Sequence[Known]) -> Floats:
    """Of every energy and every transition, in two rows."""
    found = []
    for known in problems:
        for settings in known.runs:
            pairs = zip(_solve(known.problem, settings).levels, known.energies, strict=False)
            errors = [(level, level.energy - energy) for level, energy in pairs]
            found += [(error, level.uncertainty) for level, error in errors]
            found += [(error - errors[0][1], level.transition_uncertainty) for level, error in errors[1:]]
    return np.abs(np.array(found, float)).T


def _loss(measured: Floats) -> float:
    """In logarithms. It is least where the errors are small, and the bars cover the share aimed at."""
    errors, bars = measured
    return float(np.mean(np.log(bars) + np.log(np.maximum(errors / bars, 1)) / (1 - _COVERAGE)))


@contextmanager
def _with(values: Mapping[str, float]) -> Iterator[None]:
    before = {name: getattr(calibration, name) for name in values}
    vars(calibration).update(values)
    try:
        yield
    finally:
        vars(calibration).update(before)


def _measured(problems: Sequence[Known], values: Mapping[str, float]) -> Floats:
    with _with(values):
        return _errors_and_bars(problems)


def _summary(measured: Floats) -> str:
    ratios = measured[0] / measured[1]
    return f"{np.mean(ratios <= 1):.0%} | {1 / np.median(ratios):.1f} | {_loss(measured):.2f}"


def fitted(problems: Sequence[Known]) -> dict[str, float]:
    """One pass over the constants, each tried lower and higher."""
    values: dict[str, Any] = {name: getattr(calibration, name) for name in CONSTANTS}
    best = _loss(_measured(problems, values))
    for name in CONSTANTS:
        for trial in (values | {name: values[name] / _STEP}, values | {name: values[name] * _STEP}):
            if (loss := _loss(_measured(problems, trial))) < best - _WORTHWHILE:
                values, best = trial, loss
                break
    return values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", nargs="*", default=["acetonitrile"])
    parser.add_argument("--judge", nargs="*", default=["benchmarks/models/hocl.csv"])
    arguments = parser.parse_args()
    fitting = _built_in(300, 24) + [_solved_at_high_rank(source) for source in arguments.fit]
    judging = _built_in(400, 40) + [_solved_at_high_rank(source) for source in arguments.judge]
    values = fitted(fitting)
    print("| Constants | Problems | Bars cover | Bar ÷ error | Loss |\n|---|---|---|---|---|")
    for title, chosen in (("in use", {}), ("fitted", values)):
        for group, problems in (("fitted on", fitting), ("others", judging)):
            print(f"| {title} | {group} | {_summary(_measured(problems, chosen))} |", flush=True)
    print("\n| Constant | In use | Fitted | At zero, on the others: cover | Bar ÷ error | Loss |")
    print("|---" * 6 + "|")
    for name, value in values.items():
        without = _summary(_measured(judging, {name: 1e-9}))
        print(f"| {name} | {getattr(calibration, name):.3g} | {value:.3g} | {without} |", flush=True)


if __name__ == "__main__":
    main()
