"""Spectra and VPT2 against the exact levels of whole surfaces, as a Markdown table in cm⁻¹.

python -m benchmarks.exact_levels [--each]
"""

import argparse
import csv
import math
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median

import cpmsbii
from cpmsbii.engine.results import Line
from cpmsbii.problem.vpt2 import Vpt2, excited_modes

FOLDER = Path(__file__).parent / "exact"
HELD_OUT = ("h2cs", "d2cs", "nh2", "hnc", "hcp", "hsf", "hscl", "hpo", "fno", "clcn")
"""No constant of the model was chosen on these. One that is used for that must leave the list."""

_GROUPS = ("Held out", "Fitted", "H₂O₂, NH₃: stiff", "H₂O₂, NH₃: large amplitude")
_TUNNELLING = ("h2o2", "nh3")  # in their first mode
_LEAST_SHARE = 0.2
# A linear molecule's 2ν1 is half l = 0 and half l = 2, and its ν1 + ν2 is l = 2 alone.
_OVERTONE, _TURNING = "2ν1", "ν1 + ν2"


@dataclass(frozen=True)
class Holder:
    """A computed level, and the share that it holds of one state."""

    energy: float
    share: float
    bar: float = math.nan


@dataclass(frozen=True)
class Outcome:
    """A level that a method lacks has no `error`. A `tied` one was the nearer of two that share its state."""

    group: str
    method: str
    label: str
    fundamental: bool
    error: float | None
    bar: float
    tied: bool


def outcomes(name: str) -> Iterator[Outcome]:
    text = (FOLDER / f"{name}_levels.csv").read_text(encoding="utf-8").splitlines()
    table = csv.DictReader(line for line in text if not line.startswith("#"))
    rows = {row["label"].replace("v", "ν").replace("+", " + "): row for row in table}
    source = cpmsbii.load(FOLDER / f"{name}.csv")
    field = source.problem.force_field
    linear = bool(field.rotation and field.rotation.linear)
    excited = {label: excited_modes(label, field.mode_names) or [] for label in [*rows, *[_TURNING] * linear]}
    holders = {}
    for surface in ("curvilinear", "completed"):
        result = cpmsbii.spectrum(source, workers=1, surface=surface, states=list(excited))
        holders[surface] = {label: _holders(result.lines, label) for label in excited}
    theory = Vpt2(field, coriolis=True)
    holders["VPT2, resonances treated"] = {
        label: list(map(Holder, *theory.mixed(modes))) for label, modes in excited.items()
    }
    if linear:
        for held in holders.values():
            held[_OVERTONE] = _without_turning(held[_OVERTONE], held[_TURNING])
    holders["VPT2, plain"] = {label: [Holder(float(row["vpt2"]), 1.0)] for label, row in rows.items()}

    for label, row in rows.items():
        group = _GROUPS[2 + (0 in excited[label]) if name in _TUNNELLING else name not in HELD_OUT]
        for method, held in holders.items():
            leaders, exact = _leaders(held[label]), float(row["exact"])
            best = min(leaders, key=lambda each: abs(each.energy - exact), default=None)
            error, bar = (best.energy - exact, best.bar) if best else (None, math.nan)
            yield Outcome(group, method, label, row["kind"] == "fundamental", error, bar, len(leaders) > 1)


def _holders(lines: Sequence[Line], label: str) -> list[Holder]:
    return [
        Holder(line.energy, part.weight, line.total_uncertainty)
        for line in lines
        for part in line.configurations
        if part.label == label
    ]


def _without_turning(overtone: list[Holder], turning: list[Holder]) -> list[Holder]:
    """A line that holds the whole state is from second order alone, which gives the two one centre."""
    if not turning or any(each.share == 1 for each in overtone):
        return overtone
    energy = max(turning, key=lambda each: each.share).energy
    large = [each for each in overtone if each.share > _LEAST_SHARE]
    return sorted(large, key=lambda each: abs(each.energy - energy))[1:]


def _leaders(holders: list[Holder]) -> list[Holder]:
    """Which half of an even resonance bears the name depends on the coordinates, so both halves count."""
    least = max(_LEAST_SHARE, max((each.share for each in holders), default=0.0) * 2 / 3)
    return [each for each in holders if each.share > least]


def _cells(some: list[Outcome]) -> list[str]:
    found = [(abs(each.error), each) for each in some if each.error is not None]
    kinds = ([error for error, each in found if each.fundamental == kind] for kind in (True, False))
    cells = [f"{fmean(errors):.1f} ({median(errors):.1f})" for errors in kinds]
    ratio = sum(each.bar for _, each in found) / sum(error for error, _ in found)
    covered = sum(error <= each.bar for error, each in found) / len(some)
    cells += ["", ""] if math.isnan(ratio) else [f"{covered:.0%}", f"{ratio:.1f}"]
    return [*cells, str(len(some) - len(found)), str(sum(each.tied for each in some))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--each", action="store_true", help="list every level's error first")
    listing = parser.parse_args().each
    warnings.simplefilter("ignore")
    table: dict[tuple[str, str], list[Outcome]] = defaultdict(list)
    for name in sorted(path.stem.removesuffix("_levels") for path in FOLDER.glob("*_levels.csv")):
        for each in outcomes(name):
            table[each.group, each.method].append(each)
            if listing:
                error = "missed" if each.error is None else f"{each.error:+.1f}"
                print(name, each.label, each.method, error, f"{each.bar:.1f}", "tied" * each.tied, sep="\t")
    print("| Levels | Method | Fundamentals | Two quanta | Bars cover | Bar ÷ error | Missed | Tied |")
    print("|---" * 8 + "|")
    for (group, method), some in sorted(table.items(), key=lambda item: _GROUPS.index(item[0][0])):
        single = sum(each.fundamental for each in some)
        heading = f"{group}, {single} + {len(some) - single}" if method == "curvilinear" else ""
        print(f"| {' | '.join([heading, method, *_cells(some)])} |")


if __name__ == "__main__":
    main()
