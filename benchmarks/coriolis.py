"""Coriolis terms and intensities: errors against converged diagonalisations, and what they cost."""

import json
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import cpmsbii

_TOLERANCE = 0.05
_LEAST_INTENSITY = 0.1  # km/mol; a weaker line's relative error says little
_REPEATS = 5


def answer_rows(samples: Path) -> Iterator[list[str]]:
    """`levels/coriolis_answers.json` has, for each file, levels with their intensity and their own bar."""
    warnings.simplefilter("ignore")
    answers = json.loads((samples / "levels" / "coriolis_answers.json").read_text())
    for name, answer in answers.items():
        if name == "note":
            continue
        paths = sorted(samples.glob(f"{name}*/*")) or [samples / name]
        source, expected = cpmsbii.load(*paths, freeze=answer.get("frozen", ())), answer["levels"]
        ground, *levels = cpmsbii.run(
            source, levels=len(expected) + 1, quality="precise", coriolis=True, complete="no"
        ).levels
        pairs = list(zip(levels, expected, strict=False))
        errors = [abs(ground.energy - answer["zpe"])]
        errors += [abs(level.energy - ground.energy - entry["energy"]) for level, entry in pairs]
        allowed = [_TOLERANCE, *(max(_TOLERANCE, entry["change"]) for _, entry in pairs)]
        ratios = [
            abs(level.intensity / entry["km_mol"] - 1)
            for level, entry in pairs
            if level.intensity and entry.get("km_mol", 0) > _LEAST_INTENSITY
        ]
        within = f"{np.less_equal(errors, allowed).sum()} of {len(expected) + 1}"
        yield [name, within, f"{max(errors):.2g}", f"{max(ratios):.2%}" if ratios else ""]


def cost_rows(samples: Path) -> Iterator[list[str]]:
    warnings.simplefilter("ignore")
    for name in ("h2co_g16.log", "methanol_g09.log"):
        problem = cpmsbii.load(samples / "gaussian" / name).problem
        bare = replace(problem, force_field=replace(problem.force_field, dipoles=None))
        runs: list[tuple[cpmsbii.Problem, dict[str, Any]]] = [
            (bare, {}),
            (bare, {"coriolis": True}),
            (problem, {}),
        ]
        seconds = [
            [cpmsbii.run(each, workers=2, **options).snapshot.seconds for each, options in runs]
            for _ in range(_REPEATS)
        ]
        plain, coriolis, bright = np.median(seconds, axis=0)
        yield [
            name,
            f"{plain:.2f}",
            f"{coriolis / plain:.2f}",
            f"{bright / plain:.2f}" if problem.force_field.dipoles else "",
        ]
