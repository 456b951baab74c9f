"""Compute the numbers of presets/formaldehyde.toml, and print them as TOML.

Needs PySCF (`pip install pyscf`), which cpmsbii itself does not use. Energies are frozen-core
CCSD(T)/cc-pVDZ, dipoles are from the CCSD density, and every derivative is a central difference.
The molecule lies in the yz plane with its C2 axis along z.
"""

import json
import math
from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import combinations, combinations_with_replacement, product

import numpy as np
from numpy.typing import NDArray
from pyscf import cc, gto, scf
from scipy.linalg import eigh

Floats = NDArray[np.float64]

HARTREE = 219474.6313632  # cm⁻¹
WAVENUMBERS_PER_ROOT = 5140.48714  # cm⁻¹ for 1 hartree / (bohr² u)
ROTATION_WAVENUMBERS = 60.199687  # B × I, in cm⁻¹ u bohr²

ELEMENTS = ("C", "O", "H", "H")
MASSES = np.array([12.0, 15.99491461957, 1.00782503223, 1.00782503223])
START = np.array([[0, 0, 0], [0, 0, 2.2972], [0, 1.7879, -1.1326], [0, -1.7879, -1.1326]])  # bohr

SPECIES = ("A1", "A1", "A1", "B1", "B2", "B2")
ODD_MODES = ((3,), (4, 5))  # These change sign with x, and these with y.
X, Y, Z, STILL = *np.eye(3), np.zeros(3)
SYMMETRIC_MOTIONS = np.array(
    [
        [STILL, Z, STILL, STILL],
        [STILL, STILL, Y, -Y],
        [STILL, STILL, Z, Z],
        [STILL, STILL, X, X],
        [STILL, STILL, Y, Y],
        [STILL, STILL, Z, -Z],
    ]
)
CARTESIAN_STEP = 0.01  # bohr
NORMAL_STEP = 0.2  # in dimensionless q
STENCILS = {
    0: {0: 1.0},
    1: {-1: -0.5, 1: 0.5},
    2: {-1: 1.0, 0: -2.0, 1: 1.0},
    3: {-2: -0.5, -1: 1.0, 1: -1.0, 2: 0.5},
    4: {-2: 1.0, -1: -4.0, 0: 6.0, 1: -4.0, 2: 1.0},
}


def electronic_structure(positions: Floats, with_dipole: bool) -> Floats:
    """The dipole's three components in e·bohr (zeros unless asked for), then the energy in hartree."""
    atoms = list(zip(ELEMENTS, positions, strict=True))
    molecule = gto.M(atom=atoms, unit="bohr", basis="cc-pvdz", verbose=0)
    field = scf.RHF(molecule).run(conv_tol=1e-12, conv_tol_grad=1e-8, max_cycle=100, chkfile=None)
    cluster = cc.CCSD(field, frozen=2).set(conv_tol=1e-10, conv_tol_normt=1e-7, incore_complete=True)
    cluster.set(async_io=False, diis_space=10)
    integrals = cluster.ao2mo()
    cluster.kernel(eris=integrals)
    if not (field.converged and cluster.converged):
        raise RuntimeError(f"No convergence at {positions.tolist()}.")
    energy, dipole = cluster.e_tot + cluster.ccsd_t(eris=integrals), np.zeros(3)
    if with_dipole:
        cluster.solve_lambda(eris=integrals)
        dipole = field.dip_moment(dm=cluster.make_rdm1(ao_repr=True), unit="AU", verbose=0)
    return np.append(dipole, energy)


def parities(modes: Iterable[int]) -> tuple[int, ...]:
    powers = Counter(modes)
    return tuple(sum(powers[mode] for mode in odd) % 2 for odd in ODD_MODES)


class Grid:
    """Points along six motions of the species above. Of mirror images, only one is computed."""

    def __init__(self, centre: Floats, motions: Floats, step: float, *, dipoles: bool = False) -> None:
        def compute(steps: tuple[int, ...]) -> Floats:
            with_dipole = dipoles and sum(map(abs, steps)) <= 2
            return electronic_structure(centre + step * np.tensordot(steps, motions, 1), with_dipole)

        self.step, self.computed = step, cache(compute)

    def at(self, steps: list[int]) -> Floats:
        signs = np.ones(4)
        for axis, odd in enumerate(ODD_MODES):
            if next((steps[mode] for mode in odd if steps[mode]), 0) < 0:
                steps = [-count if mode in odd else count for mode, count in enumerate(steps)]
                signs[axis] = -1
        return signs * self.computed(tuple(steps))

    def derivative(self, modes: tuple[int, ...]) -> Floats:
        stencils = [STENCILS[modes.count(mode)].items() for mode in range(6)]
        values = [
            math.prod(weight for _, weight in point) * self.at([count for count, _ in point])
            for point in product(*stencils)
        ]
        return np.sum(values, axis=0) / self.step ** len(modes)

    def hessian(self, block: tuple[int, ...]) -> Floats:
        return np.array([[self.derivative((i, j))[3] for j in block] for i in block])


def equilibrium() -> tuple[Floats, Grid]:
    """Newton's method in the three totally symmetric coordinates."""
    positions = START
    while True:
        positions = positions - MASSES @ positions / MASSES.sum()
        grid = Grid(positions, SYMMETRIC_MOTIONS, CARTESIAN_STEP)
        move = np.linalg.solve(grid.hessian((0, 1, 2)), [-grid.derivative((i,))[3] for i in range(3)])
        if np.abs(move).max() < 5e-5:
            return positions, grid
        positions = positions + np.tensordot(move, SYMMETRIC_MOTIONS[:3], 1)


def normal_modes(positions: Floats, grid: Grid) -> tuple[Floats, Floats]:
    """Frequencies and mass-weighted unit vectors in Mulliken's order: by species, then descending."""
    weights = np.sqrt(MASSES)[:, None]
    rigid = [weights * motion for axis in np.eye(3) for motion in (axis, np.cross(axis, positions))]
    basis = np.linalg.qr(np.reshape(rigid, (6, 12)).T)[0]
    internal = (weights * SYMMETRIC_MOTIONS).reshape(6, 12) @ (np.eye(12) - basis @ basis.T)
    roots, vectors = [], []
    for block in ((0, 1, 2), *ODD_MODES):
        motions = internal[list(block)]
        values, mixtures = eigh(grid.hessian(block), motions @ motions.T)
        roots += list(values[::-1])
        vectors += list(mixtures.T[::-1] @ motions)
    return WAVENUMBERS_PER_ROOT * np.sqrt(roots), np.reshape(vectors, (6, 4, 3))


def monomials(orders: Iterable[int], most_modes: int) -> list[tuple[int, ...]]:
    every = (modes for order in orders for modes in combinations_with_replacement(range(6), order))
    return [modes for modes in every if len(set(modes)) <= most_modes]


def rounded(values: Floats, digits: int) -> list:
    return (np.round(values, digits) + 0.0).tolist()  # Adding zero drops the sign of −0.


def from_one(indices: Iterable[int]) -> list[int]:
    return [index + 1 for index in indices]


def print_rows(name: str, rows: list, per_line: int) -> None:
    print(f"{name} = [")
    for start in range(0, len(rows), per_line):
        print("   ", " ".join(f"{row}," for row in rows[start : start + per_line]))
    print("]")


def main() -> None:
    positions, cartesian_grid = equilibrium()
    frequencies, vectors = normal_modes(positions, cartesian_grid)
    scales = np.sqrt(2 * ROTATION_WAVENUMBERS / frequencies)
    displacements = scales[:, None, None] * vectors / np.sqrt(MASSES)[:, None]
    grid = Grid(positions, displacements, NORMAL_STEP, dipoles=True)

    print(f"frequencies = {rounded(frequencies, 2)}\nspecies = {json.dumps(SPECIES)}")
    print("\n# Modes from 1, then the derivative of the potential.")
    allowed = [modes for modes in monomials((3, 4), 3) if not any(parities(modes))]
    rows = [[*from_one(modes), round(HARTREE * grid.derivative(modes).item(3), 2)] for modes in allowed]
    print_rows("derivatives", rows, 4)

    print("\n# Modes from 1, then the derivatives of the dipole's x, y and z in e·bohr.")
    components: dict[tuple[int, ...], Floats] = {(1, 0): X, (0, 1): Y, (0, 0): Z}
    rows = [
        [*from_one(modes), *rounded(grid.derivative(modes)[:3] * components[parities(modes)], 6)]
        for modes in monomials((1, 2, 3), 2)
        if parities(modes) in components
    ]
    print_rows("dipoles", rows, 3)

    moments = MASSES @ (np.sum(positions**2, axis=1)[:, None] - positions**2)
    print(f"\n[rotation]\nconstants = {rounded(ROTATION_WAVENUMBERS / moments, 6)}")
    print("# The axis, two modes, and ζ.")
    rows = [
        [*from_one((axis, i, j)), zeta]
        for i, j in combinations(range(6), 2)
        for axis, zeta in enumerate(rounded(np.cross(vectors[i], vectors[j]).sum(axis=0), 6))
        if zeta
    ]
    print_rows("zetas", rows, 4)

    print("\n# In u and bohr. A unit of q moves the atoms by its mode's displacements.")
    print(f"[geometry]\nelements = {json.dumps(ELEMENTS)}\nmasses = {MASSES.tolist()}")
    print_rows("positions", rounded(positions, 7), 2)
    print_rows("displacements", rounded(displacements, 7), 1)


if __name__ == "__main__":
    main()
