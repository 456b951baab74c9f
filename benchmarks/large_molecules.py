"""Dense force fields: errors of the transitions and times."""

import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import cpmsbii
from cpmsbii.arrays import Floats


@dataclass(frozen=True)
class Molecule:
    """`files` and `reference` lie in the folder of samples. A run at `high_rank` is a second reference."""

    files: str
    levels: int
    high_rank: int | None
    qualities: tuple[str, ...]
    reference: str | None = None
    repeats: int = 1

    def paths(self, samples: Path) -> list[str]:
        return sorted(map(str, samples.glob(self.files))) or [self.files]

    def published(self, samples: Path) -> Floats | None:
        if self.reference:
            return np.sort(cpmsbii.load_reference(samples / self.reference).energies)[: self.levels]
        preset = cpmsbii.load(self.files).reference if len(self.paths(samples)) == 1 else None
        return None if preset is None else np.array(preset.energies[: self.levels])


MOLECULES = {
    "acetonitrile": Molecule("acetonitrile", 51, 80, ("quick",), repeats=5),
    "ethylene oxide": Molecule(
        "vhci/ethylene_oxide.inp",
        50,
        80,
        ("quick", "standard", "precise"),
        "levels/vhci_ethylene_oxide.dat",
        3,
    ),
    "naphthalene": Molecule(
        "vhci/naphthalene.inp", 20, None, ("quick", "standard", "precise"), "levels/vhci_naphthalene.dat"
    ),
    "anthracene": Molecule("mlcp/f?anthr.dat", 10, 28, ("quick",)),
}
COMPLETED = {
    "formaldehyde": ("gaussian/h2co_g16.log", 10),
    "acetonitrile": ("acetonitrile", 51),
    "ethylene oxide": ("vhci/ethylene_oxide.inp", 50),
    "naphthalene": ("vhci/naphthalene.inp", 20),
}


def quality_rows(molecule: Molecule, samples: Path) -> Iterator[list[str]]:
    paths, asked = molecule.paths(samples), {"levels": molecule.levels}
    high = molecule.high_rank and _run(paths, asked | {"rank": molecule.high_rank, "complete": "no"})
    references = [molecule.published(samples), np.array(high["energies"]) if high else None]
    best = [each for each in references if each is not None][-1]
    for quality in molecule.qualities:
        run = _run(paths, asked | {"quality": quality}, molecule.repeats)
        errors, bars = _errors(run, best), np.array(run["bars"][1:])
        yield [
            quality,
            *("" if each is None else f"{_errors(run, each).mean():.2g}" for each in references),
            f"{np.median(run['seconds']):.2f}",
            f"{run['megabytes']:.0f}",
            f"{np.mean(errors <= bars):.0%}",
            f"{np.median(bars) / np.median(errors):.1f}",
        ]


def completion_cells(files: str, levels: int, samples: Path) -> list[str]:
    paths = sorted(map(str, samples.glob(files))) or [files]
    runs = [_run(paths, {"levels": levels, "complete": choice}, 3) for choice in ("no", "yes")]
    given, completed = (float(np.median(run["seconds"])) for run in runs)
    return [f"{given:.2f}", f"{completed:.2f}", f"{completed / given:.1f}", f"{runs[1]['megabytes']:.0f}"]


def _errors(run: dict[str, Any], reference: Floats) -> Floats:
    energies = np.array(run["energies"])
    return np.abs(energies - energies[0] - reference + reference[0])[1:]


def _run(paths: list[str], settings: dict[str, Any], repeats: int = 1) -> dict[str, Any]:
    request = json.dumps({"paths": paths, "settings": settings, "repeats": repeats})
    command = [sys.executable, "-m", "benchmarks.one_run", request]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
