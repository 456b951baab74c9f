"""GFN2-xTB, by tblite."""

from importlib.util import find_spec
from typing import Any

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.building.engines.interface import Effort, Engine, Reply, Surveyor, atomic_numbers, version_of
from cpmsbii.messages import InputError
from cpmsbii.molecule.structure import Structure

_HEAVIEST = 86
_TRIES = ((1e-4, 0.4), (1e-3, 0.1))
"""The factor on tblite's thresholds, and its mixer's damping. The second try is more cautious."""


class TightBinding(Engine):
    name = "GFN2-xTB"
    step = 0.02
    settled = 1e-11

    @property
    def credit(self) -> str:
        paper = "Bannwarth, Ehlert and Grimme, J. Chem. Theory Comput. 15, 1652, 2019"
        return f"{self.name} ({paper}) in tblite{version_of('tblite')}"

    def missing(self) -> str | None:
        if find_spec("tblite"):
            return None
        return (
            "GFN2-xTB needs tblite, which is not installed. Get it with `pip install tblite` or, where that "
            "has no wheel, with `conda install -c conda-forge tblite-python`."
        )

    def check(self, structure: Structure) -> None:
        for element, number in zip(structure.elements, atomic_numbers(structure), strict=True):
            if number > _HEAVIEST:
                raise InputError(
                    f"GFN2-xTB has no parameters for {element}; they end at radon. Choose another method, "
                    "or bring another program's anharmonic job."
                )

    def effort(self, structure: Structure) -> Effort:
        orbitals = sum(1 if z == 1 else 4 if z < 10 else 9 for z in atomic_numbers(structure))
        return Effort(3e-4 + 4e-6 * orbitals**2 + 2e-8 * orbitals**3, 110e6)

    def surveyor(self, structure: Structure, threads: int) -> Surveyor:
        """On one thread, since its matrices are too small to gain from more."""
        from tblite.exceptions import TBLiteRuntimeError
        from tblite.interface import Calculator

        numbers, start = np.array(atomic_numbers(structure)), np.array(structure.positions)
        calculator = Calculator(self.name, numbers, start, structure.charge, structure.unpaired)
        calculator.set("verbosity", 0)
        last: Any = None

        def survey(positions: Floats) -> Reply:
            nonlocal last
            calculator.update(positions.reshape(-1, 3))
            for accuracy, damping in _TRIES:
                calculator.set("accuracy", accuracy)
                calculator.set("mixer-damping", damping)
                try:
                    last = calculator.singlepoint(last)
                except TBLiteRuntimeError as error:
                    last = None
                    if "converge" not in str(error):
                        raise
                else:
                    return Reply(float(last["energy"]), last["gradient"].ravel(), last["dipole"])
            raise self.no_convergence()

        return survey
