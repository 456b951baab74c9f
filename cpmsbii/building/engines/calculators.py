"""Any ASE calculator."""

import threading
from concurrent.futures import CancelledError
from typing import Any

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.building.engines.interface import Effort, Engine, Reply, Surveyor, atomic_numbers, version_of
from cpmsbii.molecule.structure import Structure


class AseEngine(Engine):
    """It runs in the caller's process, so it is stopped between gradients, by `stopped`."""

    def __init__(self, calculator: Any) -> None:
        self._calculator = calculator
        self.name = type(calculator).__name__
        self.stopped = threading.Event()

    @property
    def credit(self) -> str:
        paper = "Larsen et al., J. Phys.: Condens. Matter 29, 273002, 2017"
        return f"the calculator {self.name} through ASE{version_of('ase')} ({paper})"

    def effort(self, structure: Structure) -> Effort:
        """A guess, which only shares out the progress bar."""
        return Effort(0.02, 0)

    def surveyor(self, structure: Structure, threads: int) -> Surveyor:
        from ase import Atoms
        from ase.calculators.calculator import PropertyNotImplementedError, SCFError
        from ase.units import Bohr, Hartree

        count = len(structure.elements)
        # Calculators look for the charge and the spin in either place.
        atoms = Atoms(
            numbers=atomic_numbers(structure),
            positions=np.multiply(structure.positions, Bohr),
            charges=[structure.charge] + [0] * (count - 1),
            magmoms=[structure.unpaired] + [0] * (count - 1),
            info={"charge": structure.charge, "spin": structure.unpaired + 1},
        )
        atoms.calc = self._calculator

        def survey(positions: Floats) -> Reply:
            if self.stopped.is_set():
                raise CancelledError
            atoms.positions = positions.reshape(-1, 3) * Bohr
            try:
                gradient = -atoms.get_forces().ravel() * Bohr / Hartree
            except SCFError:
                raise self.no_convergence() from None
            try:
                dipole = np.ravel(atoms.get_dipole_moment()) / Bohr
            except (PropertyNotImplementedError, AttributeError):
                dipole = np.empty(0)
            return Reply(float(atoms.get_potential_energy()) / Hartree, gradient, dipole)

        return survey
