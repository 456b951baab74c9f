"""A spectrum on standard output, as tables or as JSON."""

from dataclasses import asdict

from cpmsbii.analysis.bands import (
    FundamentalBand,
    SpectrumLine,
    fundamental_bands,
    partners_text,
    spectrum_lines,
)
from cpmsbii.cli import printing
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.messages import Notice
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import WAVENUMBERS


def print_spectrum(snapshot: Snapshot, problem: Problem, warnings: tuple[Notice, ...], as_json: bool) -> None:
    bands, lines = fundamental_bands(snapshot, problem.force_field), spectrum_lines(snapshot)
    warnings = snapshot.model.still_true(warnings) + snapshot.warnings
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
            lines=list(map(asdict, lines)),
            warnings=list(map(asdict, warnings)),
        )
    elif snapshot.status != "failed":
        decimals = 2 if snapshot.unit == WAVENUMBERS else 6
        printing.print_heading(snapshot, problem.name)
        _print_fundamentals(bands, decimals)
        _print_lines(lines, decimals)
        printing.print_warnings(warnings)
    if snapshot.status == "failed":
        printing.complain(snapshot.stop_reason)


def _print_fundamentals(bands: tuple[FundamentalBand, ...], decimals: int) -> None:
    columns = {
        "Mode": [f"ν{band.mode}" for band in bands],
        "Symmetry": [band.symmetry or "" for band in bands],
        "Harmonic": [_number(band.harmonic, f".{decimals}f") for band in bands],
        "VPT2": [_number(band.vpt2, f".{decimals}f") for band in bands],
        "Computed": [_number(band.energy, f".{decimals}f") for band in bands],
        "±": [printing.bar_text(band.uncertainty) for band in bands],
        "Model ±": [printing.bar_text(band.model_uncertainty) for band in bands],
        "km/mol": [_number(band.intensity, ".2f") for band in bands],
        "Shared with": ["(large amplitude) " * band.large_amplitude + partners_text(band) for band in bands],
    }
    _print_filled(columns)


def _print_lines(lines: tuple[SpectrumLine, ...], decimals: int) -> None:
    if not lines:
        return
    marks = [
        "  (estimated)" * line.estimated + "  (large amplitude)" * line.large_amplitude for line in lines
    ]
    columns = {
        "Line": [_number(line.energy, f".{decimals}f") for line in lines],
        "±": [printing.bar_text(line.uncertainty) for line in lines],
        "km/mol": [_number(line.intensity, ".3f") for line in lines],
        "Symmetry": [line.symmetry or "" for line in lines],
        "Label": [line.label + mark for line, mark in zip(lines, marks, strict=True)],
    }
    print()
    _print_filled(columns)


def _print_filled(columns: dict[str, list[str]]) -> None:
    """The last column is free text, and stays."""
    filled = {name: cells for name, cells in columns.items() if any(cells) or name == list(columns)[-1]}
    printing.print_table(list(filled), list(zip(*filled.values(), strict=True)))


def _number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)
