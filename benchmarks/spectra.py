"""The bands scheme: errors of the fundamentals, time and memory. Each case has a process of its own."""

import json
import subprocess
import sys
import warnings
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import cpmsbii
from benchmarks.measure import peak_bytes
from cpmsbii.engine.solver import warm_up

# From the adaptive scheme at precise quality with 300 levels, good to about 0.05 cm⁻¹.
_ACETONITRILE = (360.99, 900.66, 1034.12, 1388.97, 1397.69, 1483.22, 2250.74, 2947.00, 2980.75, 3048.78)
_AS_GIVEN = {"complete": "no", "coriolis": False}
_MAIN_SHARE = 0.3
_DEFAULT_MODEL = {
    "water": "gaussian/h2o_g09.log",
    "HCN": "tables/hcn.csv",
    "formaldehyde": "gaussian/h2co_g16.log",
    "cyclopropenylidene": "tables/c3h2.csv",
    "vinoxy": "mlcp/f?VinOx.dat",
    "ethylene": "mop/sindo_c2h4.mop",
    "ethylene oxide": "vhci/ethylene_oxide.inp",
}


@dataclass(frozen=True)
class SpectrumCase:
    """`reference` is a file of labelled levels; a fundamental that leads one of them is compared with it."""

    paths: list[str]
    settings: dict[str, Any] = field(default_factory=dict)
    reference: str | None = None


def spectrum_cases(samples: Path | None) -> dict[str, SpectrumCase]:
    cases = {"acetonitrile": SpectrumCase(["acetonitrile"])}
    if samples is None:
        return cases

    def paths(pattern: str) -> list[str]:
        return sorted(map(str, samples.glob(pattern)))

    for name in ("ethylene_oxide", "naphthalene"):
        reference = str(samples / "levels" / f"vhci_{name}.dat")
        cases[f"{name.replace('_', ' ')}, as given"] = SpectrumCase(
            paths(f"vhci/{name}.inp"), _AS_GIVEN, reference
        )
    cases["anthracene, as given"] = SpectrumCase(paths("mlcp/f?anthr.dat"), _AS_GIVEN)
    return cases | {name: SpectrumCase(paths(pattern)) for name, pattern in _DEFAULT_MODEL.items()}


def spectrum_cells(case: SpectrumCase) -> list[str]:
    command = [sys.executable, "-m", "benchmarks.spectra", json.dumps(asdict(case))]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def _measure(case: SpectrumCase) -> list[str]:
    source = cpmsbii.load(*case.paths, convention="derivative" if len(case.paths) > 1 else None)
    warm_up()
    warnings.simplefilter("ignore")
    result = cpmsbii.spectrum(source, workers=2, **case.settings)
    computed = [band for band in result.fundamentals if band.energy]
    errors, bars = np.reshape(_errors_and_bars(case, result), (-1, 2)).T
    compared = (
        [f"{errors.mean():.2g}", f"{errors.max():.2g}", f"{(errors <= bars).sum()} of {len(errors)}"]
        if len(errors)
        else [""] * 3
    )
    return [
        f"{len(computed)} of {len(result.fundamentals)}",
        str(result.snapshot.history[-1].vectors),
        f"{result.snapshot.seconds:.1f}",
        f"{peak_bytes() / 1e6:.0f}",
        f"{np.median([band.uncertainty or 0.0 for band in computed]):.2g}",
        *compared,
    ]


def _errors_and_bars(case: SpectrumCase, result: cpmsbii.SpectrumResult) -> list[tuple[float, float]]:
    if case.paths == ["acetonitrile"]:
        main = {
            line.energy for band in result.fundamentals for line in band.lines if line.weight > _MAIN_SHARE
        }
        lines = [line for line in result.lines if line.energy in main]
        return [(np.abs(np.subtract(_ACETONITRILE, line.energy)).min(), line.uncertainty) for line in lines]
    if case.reference is None:
        return []
    reference = cpmsbii.load_reference(case.reference)
    pairs = []
    for band in result.fundamentals:
        known = [
            energy
            for energy, label in zip(reference.energies, reference.labels, strict=True)
            if label == f"ν{band.mode}"
        ]
        if known and band.energy and max(line.weight for line in band.lines) > 0.5:
            pairs.append((min(abs(band.energy - energy) for energy in known), band.uncertainty or 0.0))
    return pairs


if __name__ == "__main__":
    print(json.dumps(_measure(SpectrumCase(**json.loads(sys.argv[1])))))
