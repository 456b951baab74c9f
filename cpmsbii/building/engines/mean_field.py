"""Hartree–Fock and density functionals, by PySCF."""

import re
import warnings
from contextlib import suppress
from difflib import get_close_matches
from importlib.util import find_spec
from typing import Any

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.building.engines.interface import Effort, Engine, Reply, Surveyor, version_of
from cpmsbii.messages import InputError
from cpmsbii.molecule.bonds import symbols_of
from cpmsbii.molecule.structure import Structure

METHOD = re.compile(r"([a-z][a-z0-9_,-]{0,40})/([a-z0-9][a-z0-9+*(),_-]{0,40})")
"""PySCF would also take a basis as a path or as text that it evaluates, so only names get through."""

_GRID_LEVEL = 4
_MEGABYTES = 1500


class GaussianOrbitals(Engine):
    settled = 1e-9

    def __init__(self, functional: str, basis: str) -> None:
        self._functional, self._basis = functional, basis
        self.name = (
            f"{functional}/{basis}".upper()
            .replace("DEF2", "def2")
            .replace("AUG-", "aug-")
            .replace("CC-P", "cc-p")
        )

    @property
    def credit(self) -> str:
        return f"{self.name} in PySCF{version_of('pyscf')} (Sun et al., J. Chem. Phys. 153, 024109, 2020)"

    def missing(self) -> str | None:
        if not find_spec("pyscf"):
            return f"{self.name} needs PySCF, which is not installed. Get it with `pip install pyscf`."
        from pyscf.dft import libxc
        from pyscf.gto.basis import ALIAS

        try:
            libxc.parse_xc(self._functional)
        except (KeyError, ValueError, NotImplementedError):
            return f"PySCF has no functional {self._functional!r}. Use hf, or one such as b3lyp, pbe0 or pbe."
        name = re.sub("[-_]", "", self._basis)
        if name not in ALIAS and not self._covers("C"):
            likely = get_close_matches(name, ALIAS, 1) or ["def2-svp"]
            return f"PySCF has no basis set {self._basis!r}. Try {likely[0]}."
        return None

    def check(self, structure: Structure) -> None:
        for element in dict.fromkeys(symbols_of(structure.elements)):
            if not self._covers(element):
                raise InputError(
                    f"The basis set {self._basis} has no functions for {element}. Choose one that has; "
                    "def2-svp reaches radon."
                )

    def effort(self, structure: Structure) -> Effort:
        size, atoms = self._molecule(structure, np.ravel(structure.positions)).nao, len(structure.elements)
        integrals, grid = 0.05 + 4e-6 * size**3, (self._functional != "hf") * atoms * (0.1 + 2e-4 * size**2)
        gradient = (integrals + grid) * (2 if structure.unpaired else 1)
        return Effort(gradient, 300e6 + min(size**4 + 5e6 * size, 1e6 * _MEGABYTES), 1.5 * atoms * gradient)

    def surveyor(self, structure: Structure, threads: int) -> Surveyor:
        density = None

        def survey(positions: Floats) -> Reply:
            nonlocal density
            field = self._converged(structure, threads, positions, density)
            density, gradients = field.make_rdm1(), field.nuc_grad_method()
            if self._functional != "hf":
                gradients.grid_response = True  # or the gradient is not quite the energy's
            return Reply(field.e_tot, gradients.kernel().ravel(), field.dip_moment(unit="AU", verbose=0))

        return survey

    def hessian(self, structure: Structure, threads: int, positions: Floats) -> tuple[Floats, Floats]:
        field = self._converged(structure, threads, positions, None)
        solver = field.Hessian()
        # The orbitals' response is solved for once, and serves the dipole too.
        fock = solver.make_h1(field.mo_coeff, field.mo_occ)
        orbitals, energies = solver.solve_mo1(field.mo_energy, field.mo_coeff, field.mo_occ, fock)
        blocks = solver.hess_elec(mo1=orbitals, mo_e1=energies, h1ao=fock, max_memory=_MEGABYTES)
        blocks += solver.hess_nuc() + (solver.get_dispersion() if field.do_disp() else 0)
        # The grid does not follow the atoms here. That spoils an atom's own block, which the others fix.
        atoms = np.arange(len(blocks))
        blocks[atoms, atoms] -= blocks.sum(axis=1)
        return blocks.transpose(0, 2, 1, 3).reshape(len(positions), -1), _dipole_derivatives(field, orbitals)

    def _covers(self, element: str) -> bool:
        from pyscf.gto.basis import load

        with warnings.catch_warnings(action="ignore"), suppress(RuntimeError, LookupError, OSError):
            return bool(load(self._basis, element))
        return False

    def _molecule(self, structure: Structure, positions: Floats) -> Any:
        from pyscf import gto

        symbols, cores = symbols_of(structure.elements), {}
        for element in set(symbols):
            with warnings.catch_warnings(action="ignore"), suppress(RuntimeError, OSError, TypeError):
                cores[element] = gto.basis.load_ecp(self._basis, element)
        return gto.M(
            atom=list(zip(symbols, positions.reshape(-1, 3).tolist(), strict=True)),
            unit="Bohr",
            basis=self._basis,
            ecp={element: core for element, core in cores.items() if core},
            charge=structure.charge,
            spin=structure.unpaired,
            max_memory=_MEGABYTES,
            verbose=0,
        )

    def _converged(self, structure: Structure, threads: int, positions: Floats, density: Any) -> Any:
        from pyscf import dft, lib, scf

        lib.num_threads(threads)
        molecule = self._molecule(structure, positions)
        if self._functional == "hf":
            field = (scf.uhf.UHF if structure.unpaired else scf.hf.RHF)(molecule)
        else:
            field = (dft.uks.UKS if structure.unpaired else dft.rks.RKS)(molecule, xc=self._functional)
            field.grids.level = _GRID_LEVEL
        field.set(conv_tol=1e-11, conv_tol_grad=1e-7, max_cycle=60, chkfile=None).kernel(density)
        if not field.converged:
            # A half-filled pair of orbitals turns freely, but for the grid, and never settles as tightly.
            second = field.newton().set(conv_tol=1e-9, conv_tol_grad=1e-5)
            second.kernel(field.mo_coeff, field.mo_occ)
            field = second.undo_soscf()
        if not field.converged:
            raise self.no_convergence()
        return field


def _dipole_derivatives(field: Any, responses: Any) -> Floats:
    """(3 × atoms, 3): from the nuclei, the functions that move with them, and the orbitals' response."""
    molecule, size = field.mol, field.mol.nao
    position = molecule.intor("int1e_r")
    moved = molecule.intor("int1e_irp").reshape(3, 3, size, size)  # ⟨i| r_a ∇_b |j⟩
    spins = [(field.mo_coeff, field.mo_occ, responses)]
    if np.ndim(field.mo_occ) == 2:
        spins = list(zip(field.mo_coeff, field.mo_occ, responses, strict=True))
    derivatives = molecule.atom_charges()[:, None, None] * np.eye(3)
    for orbitals, occupations, response in spins:
        filled = (orbitals * occupations)[:, occupations > 0]
        density = orbitals * occupations @ orbitals.T
        for atom, (first, last) in enumerate(molecule.aoslice_by_atom()[:, 2:]):
            derivatives[atom] += 2 * np.einsum("abij,ij->ba", moved[..., first:last], density[:, first:last])
            derivatives[atom] -= 2 * np.einsum("aik,bik->ba", position @ filled, response[atom])
    return derivatives.reshape(-1, 3)
