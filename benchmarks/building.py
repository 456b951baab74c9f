"""From a molecule to its spectrum: times, the listed names, and errors against experiment."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import cpmsbii
from cpmsbii.analysis.bands import FundamentalBand
from cpmsbii.building.build import build
from cpmsbii.building.cache import FieldCache
from cpmsbii.building.conformers import structures_of
from cpmsbii.building.names import NAMES
from cpmsbii.building.recipe import Recipe
from cpmsbii.engine.solver import warm_up

_TIMED = {  # with the target in seconds
    "acetonitrile": ("CC#N", 10),
    "acetone": ("CC(C)=O", 40),
    "pyridine": ("c1ccncc1", 40),
    "naphthalene": ("c1ccc2ccccc2c1", 180),
    "ethylene": ("C=C", None),
    "methanol": ("CO", None),
    "furan": ("c1ccoc1", None),
}

# Gas-phase fundamentals in cm⁻¹: T. Shimanouchi, Tables of Molecular Vibrational Frequencies, Consolidated
# Volume I, NSRDS-NBS 39 (1972), as quoted by others. CO₂'s 1333 is the centre of its Fermi pair.
_MEASURED = {
    "water": ("O", (1595, 3657, 3756)),
    "hydrogen sulfide": ("S", (1183, 2615, 2626)),
    "carbon dioxide": ("O=C=O", (667, 667, 1333, 2349)),
    "nitrous oxide": ("N#[N+][O-]", (589, 589, 1285, 2224)),
    "hydrogen cyanide": ("C#N", (712, 712, 2097, 3311)),
    "ammonia": ("N", (950, 1627, 1627, 3337, 3444, 3444)),
    "formaldehyde": ("C=O", (1167, 1249, 1500, 1746, 2782, 2843)),
    "acetylene": ("C#C", (612, 612, 730, 730, 1974, 3289, 3374)),
    "methane": ("C", (1306, 1306, 1306, 1534, 1534, 2917, 3019, 3019, 3019)),
    "chloromethane": ("CCl", (732, 1017, 1017, 1355, 1452, 1452, 2937, 3039, 3039)),
}


def times(options: argparse.Namespace) -> None:
    """The whole command, with nothing stored but the compiled kernels. Memory is that of all processes."""
    _header("Molecule", "Seconds", "Target", "CPU seconds", "MB")
    for name, (smiles, target) in _TIMED.items():
        if options.only and name not in options.only:
            continue
        with tempfile.TemporaryDirectory() as data:
            began, used, peak = time.perf_counter(), sum(os.times()[2:4]), 0
            command = [sys.executable, "-m", "cpmsbii", "spectrum", "--smiles", smiles, "--json"]
            run = psutil.Popen(
                command,
                env=os.environ | {"CPMSBII_DATA": data},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            while run.poll() is None:
                with suppress(psutil.Error):
                    peak = max(peak, sum(each.memory_info().rss for each in (run, *run.children())))
                time.sleep(0.05)
            seconds = "failed" if run.returncode else f"{time.perf_counter() - began:.1f}"
        _row(name, seconds, target or "", f"{sum(os.times()[2:4]) - used:.1f}", f"{peak / 1e6:.0f}")


def names(options: argparse.Namespace) -> None:
    """A table is whole if every stiff mode's band was solved. Fields and rows are kept, to resume from."""
    _header("Molecule", "Modes", "Not solved", "Widest centre's bar", "Spectrum's CPU seconds")
    kept, whole = FieldCache(options.cache and options.cache / "rows"), 0
    chosen = (
        options.only or sorted(NAMES, key=lambda name: len(structures_of(name)[0].elements))[:: options.every]
    )
    for name in chosen:
        recipe = Recipe(structures_of(name))
        if not (row := kept.read(recipe.digest, list)):
            try:
                field = _field(recipe, options)
                began = time.process_time()
                stiff = [band for band in _bands(field, options, "quick") if not band.large_amplitude]
                missing = " ".join(band.mode for band in stiff if band.method != "variational")
                widest = max(band.centre_uncertainty or 0.0 for band in stiff)
                row = [field.modes, missing, f"{widest:.1f}", f"{time.process_time() - began:.1f}"]
            except (cpmsbii.InputError, cpmsbii.RunFailed) as error:
                row = ["", f"all: {error}", "", ""]
            if not row[1]:
                kept.write(recipe.digest, row)
        whole += not row[1]
        _row(name, *row)
    print(f"\n{whole} of {len(chosen)} tables are whole.")


def experiment(options: argparse.Namespace) -> None:
    """Mean absolute errors, paired by rank. The scale factor is fitted to these very bands, in its favour."""
    found = {}
    for name, (smiles, measured) in _MEASURED.items():
        if not options.only or name in options.only:
            structures = structures_of(smiles, smiles_only=True)
            fields = [_field(Recipe(structures, harmonic=each), options) for each in (None, options.harmonic)]
            values = [[band.value for band in _bands(field, options, "standard")] for field in fields]
            found[name] = np.sort(np.array([measured, *values, fields[1].frequencies], dtype=float))
    found["all"] = everything = np.hstack(list(found.values()))
    factor = everything[0] @ everything[3] / (everything[3] @ everything[3])
    _header("Molecule", "GFN2", f"Hybrid with {options.harmonic}", f"Its harmonic × {factor:.3f}")
    for name, rows in found.items():
        errors = np.abs(rows[1:] * [[1], [1], [factor]] - rows[0]).mean(axis=1)
        _row(name, *(f"{error:.0f}" for error in errors))


def _field(recipe: Recipe, options: argparse.Namespace) -> cpmsbii.ForceField:
    result = deque(build(recipe, workers=options.workers, folder=options.cache), maxlen=1)[0].result
    assert result
    return result.force_field


def _bands(field: cpmsbii.ForceField, options: argparse.Namespace, quality: str) -> Sequence[FundamentalBand]:
    with warnings.catch_warnings(action="ignore"):
        return cpmsbii.spectrum(cpmsbii.Problem(field), workers=options.workers, quality=quality).fundamentals


def _header(*columns: str) -> None:
    print()
    _row(*columns)
    _row(*["---"] * len(columns))


def _row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parts = {"times": times, "names": names, "experiment": experiment}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these molecules alone")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="every Nth of the listed names")
    parser.add_argument(
        "--cache", type=Path, help="a folder that keeps the fields, and the whole tables' rows"
    )
    parser.add_argument("--harmonic", default="b3lyp/def2-svp", help="the hybrids' method")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    warm_up()
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()
