"""Accuracy, time and memory of the engine, as Markdown tables. Run it on an idle machine.

python -m benchmarks.engine [PART...] [--samples FOLDER]
"""

import argparse
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import large_molecules
from benchmarks.baseline import literal_seconds
from benchmarks.coriolis import answer_rows, cost_rows
from benchmarks.growth import MODES, growth_cells
from benchmarks.kernels import kernel_rates, matrix_product_rate
from benchmarks.large_molecules import completion_cells, quality_rows
from benchmarks.measure import Case, measure
from benchmarks.spectra import spectrum_cases, spectrum_cells
from benchmarks.speed_up import one_and_two_cores
from benchmarks.start_up import start_up_seconds
from benchmarks.tasks import task_figures
from cpmsbii.engine.solver import warm_up

_COLUMNS = ["Run", "R", "Error", "Seconds", "MB", "Bars cover", "Bar ÷ error"]
_PRESETS = ("acetonitrile", "oscillators-64")
_RUNS = ("quick", "standard", "precise", "paper")
# Preset, R and the number of seeds.
_PAPER_TABLES = (
    ("acetonitrile", 20, 3),
    ("acetonitrile", 200, 1),
    ("oscillators-64", 10, 3),
    ("oscillators-64", 30, 3),
)


def presets(_: Path | None) -> None:
    _header([*_COLUMNS, "× literal"])
    for preset in _PRESETS:
        baseline = literal_seconds(preset)
        for name in _RUNS:
            figures = measure(Case(preset, _settings(name)))
            _row([*_cells(f"{preset}, {name}", figures), f"{baseline / figures['seconds']:,.0f}"])
        _row([f"{preset}, literal NumPy", "", "", f"{baseline:,.0f}", "", "", "", "1"])


def kernels(_: Path | None) -> None:
    peak = matrix_product_rate()
    print(f"\nMatrix product on one core: {peak / 1e9:.0f} GFLOP/s")
    _header(["Problem", "R", "Sweep", "Projection", "Correction"])
    for preset in _PRESETS:
        for rank in (12, 56, 200):
            _row([preset, rank, *(f"{rate / peak:.0%}" for _, rate in kernel_rates(preset, rank))])


def scaling(_: Path | None) -> None:
    _header(["Run", "One core, s", "Two cores, s", "Speed-up"])
    for preset in _PRESETS:
        for name in _RUNS:
            one, two = one_and_two_cores(preset, _settings(name))
            _row([f"{preset}, {name}", f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}"])
    _header(_COLUMNS)
    for modes in (64, 640):
        case = Case("oscillators-64", {}, {"modes": modes}, repeats=3)
        _row(_cells(f"{modes} oscillators, standard", measure(case)))


def dense(samples: Path | None) -> None:
    if samples is None:
        print("\nDense force fields: skipped. Give --samples, or set CPMSBII_SAMPLES.")
        return
    errors = ["Error, published", "Error, high rank"]
    _header(["Run", *errors, "Seconds", "MB", "Bars cover", "Bar ÷ error"])
    for name, molecule in large_molecules.MOLECULES.items():
        for quality, *cells in quality_rows(molecule, samples.resolve()):
            _row([f"{name}, {quality}", *cells])


def completion(samples: Path | None) -> None:
    if samples is None:
        print("\nCompleted surfaces: skipped. Give --samples, or set CPMSBII_SAMPLES.")
        return
    _header(["Molecule", "Levels", "As given, s", "Completed, s", "Ratio", "MB"])
    for name, (files, levels) in large_molecules.COMPLETED.items():
        _row([name, levels, *completion_cells(files, levels, samples.resolve())])


def growth(_: Path | None) -> None:
    _header(
        ["Modes", "Quality", "Terms", "Seconds", "Estimated ÷ real", "MB", "Estimated ÷ real", "Median bar"]
    )
    for quality in ("quick", "standard"):
        for modes in MODES:
            _row([modes, quality, *growth_cells(modes, quality)])


def spectra(samples: Path | None) -> None:
    _header(
        [
            "Molecule",
            "Fundamentals",
            "Vectors",
            "Seconds",
            "MB",
            "Median bar",
            "Mean error",
            "Largest",
            "Bars cover",
        ]
    )
    for name, case in spectrum_cases(samples).items():
        _row([name, *spectrum_cells(case)])


def coriolis(samples: Path | None) -> None:
    if samples is None:
        print("\nCoriolis terms: skipped. Give --samples, or set CPMSBII_SAMPLES.")
        return
    _header(["File", "Levels within tolerance", "Largest error", "In an intensity"])
    for cells in answer_rows(samples):
        _row(cells)
    _header(["File", "Seconds", "× with Coriolis terms", "× with intensities"])
    for cells in cost_rows(samples):
        _row(cells)


def high_rank(_: Path | None) -> None:
    _header(_COLUMNS)
    case = Case("acetonitrile", {"rank": 200}, repeats=1, skipped=(38,))
    _row(_cells("acetonitrile, adaptive", measure(case)))


def paper(_: Path | None) -> None:
    _header(["Problem", "R", "Seeds", "Median error", "Range", "Seconds", "MB"])
    for preset, rank, seeds in _PAPER_TABLES:
        cases = [
            Case(preset, {"scheme": "paper", "rank": rank, "seed": seed}, repeats=1) for seed in range(seeds)
        ]
        runs = [measure(case) for case in cases]
        errors, seconds, megabytes = (
            [run[name] for run in runs] for name in ("error", "seconds", "megabytes")
        )
        accuracy = [f"{median(errors):.3g}", f"{min(errors):.3g} to {max(errors):.3g}"]
        _row([preset, rank, seeds, *accuracy, f"{median(seconds):.1f}", f"{max(megabytes):.0f}"])


def tasks(_: Path | None) -> None:
    _header(
        [
            "Run",
            "Tasks",
            "Mean, s",
            "Longest, s",
            "kB a task",
            "H, kB",
            "One core, s",
            "Serial, s",
            "Most speed-up",
        ]
    )
    for preset, scheme, rank in (
        ("acetonitrile", "adaptive", 56),
        ("acetonitrile", "adaptive", 200),
        ("oscillators-64", "paper", 30),
    ):
        figures = task_figures(preset, {"scheme": scheme, "rank": rank})
        times = [f"{figures[name]:.2f}" for name in ("mean_seconds", "longest_seconds")]
        sizes = [f"{figures[name] / 1e3:,.0f}" for name in ("mean_bytes", "hamiltonian_bytes")]
        whole = [
            f"{figures['total']:.1f}",
            f"{figures['serial']:.2f}",
            f"{figures['total'] / figures['floor']:.0f}",
        ]
        _row([f"{preset}, {scheme}, R = {rank}", figures["tasks"], *times, *sizes, *whole])


def start_up(_: Path | None) -> None:
    _header(["First start, s", "Later starts, s"])
    _row([f"{seconds:.2f}" for seconds in start_up_seconds()])


def _settings(name: str) -> dict[str, str]:
    return {"scheme" if name == "paper" else "quality": name}


def _cells(name: str, figures: dict[str, Any]) -> list[Any]:
    bars = [f"{figures['covered']:.0%}", f"{figures['width']:.1f}"] if "covered" in figures else ["", ""]
    measured = [f"{figures['error']:.2g}", f"{figures['seconds']:.2f}"]
    return [name, figures["rank"], *measured, f"{figures['megabytes']:.0f}", *bars]


def _header(columns: Sequence[str]) -> None:
    print()
    _row(columns)
    _row(["---"] * len(columns))


def _row(cells: Sequence[Any]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parts: dict[str, Callable[[Path | None], None]] = {
        "presets": presets,
        "kernels": kernels,
        "scaling": scaling,
        "dense": dense,
        "growth": growth,
        "completion": completion,
        "coriolis": coriolis,
        "spectra": spectra,
        "high-rank": high_rank,
        "paper": paper,
        "tasks": tasks,
        "start-up": start_up,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; the default is the first two")
    parser.add_argument("--samples", type=Path, default=os.environ.get("CPMSBII_SAMPLES"))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"there is no part named {min(unknown)}")
    warm_up()
    for name in arguments.parts or ("presets", "kernels"):
        parts[name](arguments.samples)


if __name__ == "__main__":
    main()
