"""How near hybrids and isotopologues come to force fields that were computed whole.

python -m benchmarks.hybrids [FILE ...]

Each file's harmonic part gets GFN2's anharmonicity, and is compared with the file's own field.
"""

import argparse
import warnings
from collections import deque

import numpy as np

import cpmsbii
from cpmsbii.arrays import Floats
from cpmsbii.building.build import build
from cpmsbii.building.recipe import Recipe
from cpmsbii.model.transfer import harmonic_part, isotopologue

_ISOTOPOLOGUES = (("h2o", "H=D", "d2o"), ("h2o", "2=D", "hdo"), ("h2cs", "H=D", "d2cs"))


def _centres(force_field: cpmsbii.ForceField) -> Floats:
    """In the order of the harmonic frequencies, which both fields of a pair share."""
    bands = cpmsbii.spectrum(cpmsbii.Problem(force_field)).fundamentals
    return np.array([band.centre for band in sorted(bands, key=lambda band: band.harmonic)], float)


def _row(title: str, made: cpmsbii.ForceField, own: cpmsbii.ForceField) -> Floats:
    errors = np.abs(_centres(made) - _centres(own))
    print(f"| {title} | {len(errors)} | {errors.mean():.2g} | {errors.max():.3g} |", flush=True)
    return errors


def _exact_field(name: str) -> cpmsbii.ForceField:
    return cpmsbii.load(f"benchmarks/exact/{name}.csv").problem.force_field


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", default=["formaldehyde"])
    warnings.simplefilter("ignore")
    print("| Field | Bands | Mean error of the centres | Largest |\n|---|---|---|---|")
    for parent, isotopes, own in _ISOTOPOLOGUES:
        _row(f"{own} from {parent}", isotopologue(_exact_field(parent), isotopes)[0], _exact_field(own))
    errors = []
    for name in parser.parse_args().files:
        problem = cpmsbii.load(name).problem
        recipe = Recipe(harmonic=harmonic_part(problem.force_field, "the file's", problem.name))
        built = deque(build(recipe, workers=None, cancelled=bool, folder=None), maxlen=1)[0].result
        assert built
        errors.append(_row(f"{problem.name}, hybrid", built.force_field, problem.force_field))
    print(f"\nAll hybrids: {np.concatenate(errors).mean():.1f}")


if __name__ == "__main__":
    main()
