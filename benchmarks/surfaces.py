"""Completed surfaces: how near they come to the whole potential, and what ordinary molecules cost."""

import json
import subprocess
import sys
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import cpmsbii
from benchmarks.measure import peak_bytes
from cpmsbii.arrays import Floats
from cpmsbii.engine.solver import warm_up

MODELS = ("water", "hocl", "hcn")
MOLECULES = {
    "water": "gaussian/h2o_g09.log",
    "formaldehyde": "gaussian/h2co_g16.log",
    "HCN": "tables/hcn.csv",
    "HSS": "tables/hss.csv",
    "cyclopropenylidene": "tables/c3h2.csv",
    "vinoxy": "mlcp/f?VinOx.dat",
    "methanol": "gaussian/methanol_g09.log",
    "acetaldehyde": "vhci/acetaldehyde.inp",
    "acetic acid": "gaussian/acetic_acid_g16.log",
    "cyclopentadiene": "mlcp/f?CPDie.dat",
}
_MODEL_FOLDER = Path(__file__).parent / "models"


def model_error(name: str, complete: str) -> float | None:
    """The mean error of seven transitions against those of the unexpanded potential; None for a hole."""
    whole = np.loadtxt(_MODEL_FOLDER / f"{name}_exact.csv", delimiter=",", skiprows=1)[:, 1]
    problem = cpmsbii.load(_MODEL_FOLDER / f"{name}.csv").problem
    energies = _energies(_solve(problem, levels=len(whole), quality="precise", complete=complete))
    if len(energies) < len(whole):
        return None
    return float(np.abs(energies - energies[0] - (whole - whole[0]))[1:].mean())


def molecule_cells(paths: list[str]) -> list[Any]:
    command = [sys.executable, "-m", "benchmarks.surfaces", *paths]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def _measure(paths: list[str]) -> list[Any]:
    """Ten levels at standard quality, and their bars against a precise run in the same basis."""
    problem = cpmsbii.load(*paths, convention="derivative" if len(paths) > 1 else None).problem
    warm_up()
    # Where the polynomial fails by itself, the time includes finding that out.
    choice = "auto" if _solve(problem, levels=10).model.surface == "completed" else "yes"
    standard, peak = _solve(problem, levels=10, complete=choice), peak_bytes()
    precise = _solve(replace(problem, basis=standard.basis), levels=10, complete="yes", quality="precise")
    levels = standard.levels[: len(precise.levels)]
    bars = np.array([level.uncertainty for level in levels])
    covered = np.abs(_energies(standard)[: len(levels)] - _energies(precise)) <= bars
    ordinary = covered[[not level.large_amplitude for level in levels]]
    return [
        problem.force_field.modes,
        len(standard.levels),
        f"{standard.seconds:.1f}",
        f"{peak / 1e6:.0f}",
        f"{standard.zero_point_energy:.1f}",
        f"{np.median(bars):.2g}",
        f"{covered.sum()} of {len(covered)}",
        f"{ordinary.sum()} of {len(ordinary)}" if len(ordinary) < len(covered) else "",
    ]


def _solve(problem: cpmsbii.Problem, **settings: Any) -> cpmsbii.Snapshot:
    return deque(cpmsbii.solve(problem, cpmsbii.Settings(**settings), workers=2), maxlen=1)[0]


def _energies(snapshot: cpmsbii.Snapshot) -> Floats:
    return np.array([level.energy for level in snapshot.levels])


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1:])))
