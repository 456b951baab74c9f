"""A spectrum on standard output, as tables or as JSON."""

from dataclasses import asdict
from typing import Any

from cpmsbii.analysis.band_wording import bar_text, plain_places, remarks, uncertainty_note
from cpmsbii.analysis.bands import (
    FundamentalBand,
    fundamental_bands,
    partners_text,
    spectrum_lines,
)
from cpmsbii.analysis.experiment import Experiment, experiment_of, mean_differences
from cpmsbii.analysis.wording import VPT2_NOTE
from cpmsbii.cli import printing
from cpmsbii.engine.results import Line
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.formats import MeasuredSpectrum
from cpmsbii.messages import Notice
from cpmsbii.problem.definition import Problem, Reference


def print_spectrum(
    snapshot: Snapshot,
    problem: Problem,
    reference: Reference | None,
    measured: MeasuredSpectrum | None,
    warnings: tuple[Notice, ...],
    as_json: bool,
) -> None:
    bands, lines = fundamental_bands(snapshot, problem.force_field), spectrum_lines(snapshot)
    warnings = (
        snapshot.model.still_true(warnings) + snapshot.warnings + (measured.warnings if measured else ())
    )
    experiment = experiment_of([reference] if reference else [], bands)
    if as_json:
        kept = (
            "status",
            "stop_reason",
            "unit",
            "seconds",
            "model",
            "settings",
            "basis",
            "remedies",
            "tolerance_reached",
        )
        printing.print_json(
            name=problem.name,
            **{key: value for key, value in asdict(snapshot).items() if key in kept},
            zero_point_energy=snapshot.zero_point_energy,
            fundamentals=list(map(asdict, bands)),
            lines=[asdict(line) | {"total_uncertainty": line.total_uncertainty} for line in lines],
            reference=reference and _comparison(bands, experiment),
            measured=measured and _measured_facts(measured),
            warnings=list(map(asdict, warnings)),
        )
    elif snapshot.status != "failed":
        printing.print_heading(snapshot, problem.name, warnings)
        _print_fundamentals(bands, experiment, snapshot.unit)
        printing.print_text(f"\n{uncertainty_note(bands)}")
        if reference:
            _print_comparison(_comparison(bands, experiment))
        _print_lines(lines, snapshot.unit)
        if measured:
            text = (
                "Measured spectrum {name}: {points} points from {low:.0f} to {high:.0f} cm⁻¹, read as {scale}"
            )
            printing.print_text("\n" + text.format(**_measured_facts(measured)))
        printing.print_warnings(warnings)
    if snapshot.status == "failed":
        printing.complain(snapshot.stop_reason)


def _measured_facts(measured: MeasuredSpectrum) -> dict[str, Any]:
    low, high = measured.wavenumbers[[0, -1]].tolist()
    reading = {"axis": measured.axis, "scale": measured.scale}
    return {"name": measured.name, "points": len(measured.wavenumbers), "low": low, "high": high} | reading


def _comparison(bands: tuple[FundamentalBand, ...], experiment: Experiment) -> dict[str, Any]:
    pairs = [
        {"mode": band.mode, "expected": seen, "error": band.value - seen}
        for band in bands
        if (seen := experiment.of(band.mode)) and band.value is not None
    ]
    return {
        "name": experiment.source,
        "pairs": pairs,
        "mean_error": mean_differences(bands, experiment)[1].get("computed"),
        "unmatched_references": [value for _, value in experiment.unplaced],
    }


def _print_comparison(comparison: dict[str, Any]) -> None:
    count, mean = len(comparison["pairs"]), comparison["mean_error"]
    outcome = f"over {count} fundamentals: mean error {mean:.2g}" if count else "no fundamental was matched"
    printing.print_text(f"\nAgainst {comparison['name']}, {outcome}")
    if left := comparison["unmatched_references"]:
        printing.print_text(f"Reference levels left unmatched: {', '.join(f'{value:g}' for value in left)}")


def _print_fundamentals(bands: tuple[FundamentalBand, ...], experiment: Experiment, unit: str) -> None:
    plain = f".{plain_places(unit)}f"
    has_parts = any(band.model_uncertainty is not None for band in bands)
    columns = {
        "Mode": [f"ν{band.mode}" for band in bands],
        "Symmetry": [band.symmetry or "" for band in bands],
        "Harmonic": [_number(band.harmonic, plain) for band in bands],
        "VPT2": [_number(band.vpt2, plain) for band in bands],
        **_with_bars("Computed", [(band.value, band.total_uncertainty) for band in bands], unit),
        "Solver ±": [printing.bar_text(band.solver_uncertainty or None) * has_parts for band in bands],
        "Model ±": [printing.bar_text(band.model_uncertainty) for band in bands],
        "Reference": [_number(experiment.of(band.mode), plain) for band in bands],
        "km/mol": [_number(band.intensity, ".2f") for band in bands],
        "Remarks": ["; ".join(filter(None, [*remarks(band, unit), partners_text(band)])) for band in bands],
    }
    _print_filled(columns)
    if any(columns["VPT2"]):
        printing.print_text(f"\n{VPT2_NOTE}")


def _print_lines(lines: tuple[Line, ...], unit: str) -> None:
    if not lines:
        return
    marks = [
        "  (estimated)" * line.estimated
        + "  (second order)" * (line.method == "second-order")
        + "  (large amplitude)" * line.large_amplitude
        for line in lines
    ]
    columns = {
        **_with_bars("Line", [(line.energy, line.total_uncertainty) for line in lines], unit),
        "km/mol": [_number(line.intensity, ".3f") for line in lines],
        "Symmetry": [line.symmetry or "" for line in lines],
        "Label": [line.label + mark for line, mark in zip(lines, marks, strict=True)],
    }
    print()
    _print_filled(columns)


def _with_bars(
    title: str, figures: list[tuple[float | None, float | None]], unit: str
) -> dict[str, list[str]]:
    cells = [("" if value is None else bar_text(value, bar, unit)).partition(" ± ") for value, bar in figures]
    return {title: [value for value, _, _ in cells], "±": [bar for _, _, bar in cells]}


def _print_filled(columns: dict[str, list[str]]) -> None:
    """The last column is free text, and stays."""
    filled = {name: cells for name, cells in columns.items() if any(cells) or name == list(columns)[-1]}
    printing.print_table(list(filled), list(zip(*filled.values(), strict=True)))


def _number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)
