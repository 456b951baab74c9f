"""Dense force fields: errors of the transitions and times, beside those of an earlier commit."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import cpmsbii
from cpmsbii.arrays import Floats

RELEASED = "ca43f98"
_ROOT = Path(__file__).parents[1]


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


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    """With its kernels compiled, since that would count towards the peak memory."""
    with TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=_ROOT, stdout=subprocess.PIPE, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        _run(["henon-heiles"], {}, tree=Path(folder))
        yield Path(folder)


def comparison_rows(molecule: Molecule, samples: Path, earlier: Path) -> Iterator[list[str]]:
    paths, asked = molecule.paths(samples), {"levels": molecule.levels}
    high = molecule.high_rank and _run(paths, asked | {"rank": molecule.high_rank, "complete": "no"})
    references = [molecule.published(samples), np.array(high["energies"]) if high else None]
    best = [each for each in references if each is not None][-1]
    for quality in molecule.qualities:
        old, new = (
            _run(paths, asked | {"quality": quality}, molecule.repeats, tree) for tree in (earlier, _ROOT)
        )
        times = [float(np.median(run["seconds"])) for run in (old, new)]
        errors, bars = _errors(new, best), np.array(new["bars"][1:])
        yield [
            quality,
            *(
                " → ".join(f"{_errors(run, each).mean():.2g}" for run in (old, new))
                if each is not None
                else ""
                for each in references
            ),
            f"{times[0]:.2f} → {times[1]:.2f}",
            f"{times[0] / times[1]:.1f}",
            f"{new['megabytes']:.0f}",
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


def _run(paths: list[str], settings: dict[str, Any], repeats: int = 1, tree: Path = _ROOT) -> dict[str, Any]:
    request = json.dumps({"paths": paths, "settings": settings, "repeats": repeats})
    command = [sys.executable, "-P", str(_ROOT / "benchmarks" / "one_run.py"), request]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": str(tree)}, stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout)
