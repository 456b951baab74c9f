"""A two-mode wavefunction, rebuilt from its leading product terms."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.calculation import Calculation
from cpmsbii.engine.settings import Settings
from cpmsbii.jobs.solving import solve
from cpmsbii.oscillator import basis_functions
from cpmsbii.problem.exact import dense_hamiltonian
from cpmsbii.problem.presets import load_preset

LEVELS = 15
HIGHEST_RANK = 6
GRID = np.linspace(-4.5, 4.5, 41)


@dataclass(frozen=True)
class Expansion:
    """`terms` is (rank, q₂, q₁) on GRID, largest first. Entry R − 1 of the others is for R terms."""

    terms: Floats
    shares: Floats
    energy_errors: Floats
    exact_energy: float

    def rebuilt(self, rank: int) -> Floats:
        return self.terms[:rank].sum(axis=0)


@cache
def _solved() -> tuple[Calculation, Floats]:
    problem = load_preset("henon-heiles").problem
    calculation = solve(problem, Settings(levels=LEVELS, rank=2 * HIGHEST_RANK), workers=1)
    *_, last = calculation
    return calculation, dense_hamiltonian(problem.force_field, last.basis)


@lru_cache(maxsize=LEVELS)
def expansion(level: int) -> Expansion:
    """In two modes, the singular value decomposition gives the best sum of any number of products."""
    calculation, hamiltonian = _solved()
    wavefunction = calculation.wavefunction(level)
    first, second = wavefunction.factors
    left, weights, right = np.linalg.svd((first * wavefunction.weights) @ second.T, full_matrices=False)
    products = np.einsum("ir,r,rj->rij", left, weights, right)
    sums = products.cumsum(axis=0).reshape(len(weights), -1)
    energies = (sums @ hamiltonian * sums).sum(axis=1) / (sums**2).sum(axis=1)
    exact = float(np.linalg.eigvalsh(hamiltonian)[level])
    across, up = basis_functions(len(first), GRID), basis_functions(len(second), GRID)
    return Expansion(
        terms=(across @ products @ up.T).transpose(0, 2, 1),
        shares=np.cumsum(weights**2) / (weights**2).sum(),
        energy_errors=np.abs(energies - exact),
        exact_energy=exact,
    )


def storage(modes: int, size: int, rank: int) -> tuple[int, int]:
    """The bytes of one vector: in full, and in CP format."""
    return 8 * size**modes, 8 * rank * size * modes
