"""Results on standard output, as tables or as JSON, and messages on standard error."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from cpmsbii.analysis.caveats import FOR_INFORMATION
from cpmsbii.analysis.errors import transition_bars
from cpmsbii.analysis.matching import Matching, match_levels
from cpmsbii.analysis.second_opinion import vpt2_transitions
from cpmsbii.analysis.wording import VPT2_NOTE, settings_done
from cpmsbii.engine.snapshot import ModelRecord, Snapshot
from cpmsbii.messages import Notice
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.version import __version__

JSON_VERSION = 1
_QUALITATIVE = (
    "Qualitative: the harmonic field is GFN2-xTB's. For a better one, add --harmonic b3lyp/def2-svp, or "
    "--harmonic FILE with a frequency job.\n"
)


def inform(message: str) -> None:
    print(_printable(message), file=sys.stderr, flush=True)


def complain(message: str) -> None:
    inform(f"Error: {message}")


def print_run(
    snapshot: Snapshot,
    problem: Problem,
    reference: Reference | None,
    warnings: tuple[Notice, ...],
    as_json: bool,
) -> None:
    ground, warnings = snapshot.zero_point_energy, snapshot.model.still_true(warnings) + snapshot.warnings
    matching = match_levels(snapshot.levels, ground, reference) if reference and ground is not None else None
    if as_json:
        second_opinions = zip(snapshot.levels, vpt2_transitions(snapshot, problem.force_field), strict=True)
        levels = [asdict(level) | {"vpt2": value} for level, value in second_opinions]
        print_json(
            name=problem.name,
            **{key: value for key, value in asdict(snapshot).items() if key != "spectrum"}
            | {"levels": levels, "warnings": list(map(asdict, warnings))},
            zero_point_energy=ground,
            reference=reference and matching and _comparison(reference, matching),
        )
    elif snapshot.status != "failed":
        print_heading(snapshot, problem.name, warnings)
        _print_levels(snapshot, problem, reference, matching)
        print_warnings(warnings)
    if snapshot.status == "failed":
        complain(snapshot.stop_reason)
        for notice in snapshot.warnings if not as_json else ():
            if notice.code == "large-amplitude":
                inform(f"\n{notice.message}")


def _comparison(reference: Reference, matching: Matching) -> dict[str, Any]:
    return {
        "name": reference.name,
        "relative": reference.relative,
        "pairs": [
            {"index": pair.level.index, "expected": pair.expected, "error": pair.error}
            for pair in matching.pairs
        ],
        "mean_error": matching.mean_error,
        "largest_error": matching.largest_error,
        "unmatched_levels": [level.index for level in matching.unmatched_levels],
        "unmatched_references": [reference.energies[position] for position in matching.unmatched_references],
    }


def print_heading(snapshot: Snapshot, name: str, warnings: Iterable[Notice]) -> None:
    settings = settings_done(snapshot)
    shifts = ",".join(map(str, settings.shifts or ()))
    print_text(
        f"{name}: {settings.scheme} scheme, R = {settings.rank}, P = {settings.inverses}, "
        f"B = {settings.blocks}, S = {shifts}; {snapshot.status} after {snapshot.seconds:.2f} s; "
        f"energies: {snapshot.unit}\n{_model_text(snapshot.model)}\n"
        + (f"{snapshot.stop_reason}\n" if snapshot.tolerance_reached else "")
        + _QUALITATIVE * any(notice.code == "qualitative" for notice in warnings)
    )


def bar_text(value: float | None) -> str:
    return "" if value is None else format(value, ".0f" if value >= 10 else ".2g")


def _print_levels(
    snapshot: Snapshot, problem: Problem, reference: Reference | None, matching: Matching | None
) -> None:
    bars, ground = transition_bars(snapshot), snapshot.zero_point_energy or 0.0
    if not snapshot.levels:
        return
    # Seven digits of the excitation energies, whatever their unit.
    decimals = max(
        0, 6 - math.floor(math.log10(max(snapshot.levels[-1].energy - ground, abs(ground) / 100, 1e-12)))
    )
    columns = {
        "Level": [str(level.index) for level in snapshot.levels],
        "Energy": [f"{level.energy:.{decimals}f}" for level in snapshot.levels],
        "±": [bar_text(level.uncertainty) for level in snapshot.levels],
        "Above ground": [f"{level.energy - ground:.{decimals}f}" for level in snapshot.levels],
        " ±": [bar_text(bars.get(level.index)) for level in snapshot.levels],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    if snapshot.levels[0].model_uncertainty is not None:
        columns["Model ±"] = [bar_text(level.model_uncertainty) for level in snapshot.levels]
    if any(second_opinions := vpt2_transitions(snapshot, problem.force_field)):
        columns["VPT2"] = [f"{value:.{decimals}f}" if value else "" for value in second_opinions]
    if snapshot.levels[0].intensity is not None:
        columns["km/mol"] = [f"{level.intensity:.3f}" if level.index else "" for level in snapshot.levels]
    if len({level.symmetry for level in snapshot.levels}) > 1:
        columns["Symmetry"] = [level.symmetry or "" for level in snapshot.levels]
    if matching:
        pairs = {pair.level.index: pair for pair in matching.pairs}
        partners = [pairs.get(level.index) for level in snapshot.levels]
        columns["Reference"] = [f"{pair.expected:.{decimals}f}" if pair else "" for pair in partners]
        columns["Error"] = [f"{pair.error:+.2g}" if pair else "" for pair in partners]
    columns["Label"] = [
        level.label + "  (large amplitude)" * level.large_amplitude for level in snapshot.levels
    ]
    print_table(list(columns), list(zip(*columns.values(), strict=True)))
    if "VPT2" in columns:
        print_text(f"\n{VPT2_NOTE}")
    if reference and matching:
        _print_summary(reference, matching)


def _model_text(model: ModelRecord) -> str:
    dipoles = f", dipole moment to order {model.dipole_order}" if model.dipole_order else ""
    aside = "".join(f", ν{mode}" for mode in model.set_aside) + " set aside" * bool(model.set_aside)
    return (
        f"Model: {model.surface} surface{aside}, {'with' if model.coriolis else 'no'} Coriolis terms{dipoles}"
    )


def _print_summary(reference: Reference, matching: Matching) -> None:
    if matching.pairs:
        print_text(
            f"\nAgainst {reference.name}, over {len(matching.pairs)} levels: mean error "
            f"{matching.mean_error:.2g}, largest {matching.largest_error:.2g}"
        )
    if matching.unmatched_references and not reference.complete:
        energies = ", ".join(
            f"{reference.energies[position]:g}" for position in matching.unmatched_references
        )
        print_text(f"Reference levels left unmatched: {energies}")


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Numbers align right. The last column is free text, so a narrow terminal never cuts a digit."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for *numbers, text in (header, *rows):
        print_text("  ".join([*map(str.rjust, numbers, widths), text]))


def print_warnings(warnings: Iterable[Notice]) -> None:
    for notice in warnings:
        print_text(
            f"\n{'Note' if notice.code in FOR_INFORMATION else 'Warning'} ({notice.code}): {notice.message}"
        )


def print_json(**content: Any) -> None:
    print(json.dumps({"version": JSON_VERSION, "program_version": __version__, **content}))


def print_text(text: str) -> None:
    print(_printable(text))


def _printable(text: str) -> str:
    """Names come from users' files, and must not steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)
