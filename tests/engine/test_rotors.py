"""The engine alone, on a Hamiltonian that is no force field: coupled hindered rotors in a Fourier basis.

H = −Σ B ∂² + Σ V (1 − cos φ) + c sin φ₁ sin φ₂ + c cos φ₂ cos φ₃ − g cos φ₁ ∂₂² − h ∂₁ ∂₂ cos φ₃
"""

from collections import deque
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
import pytest

from cpmsbii.engine.operator.modes import Mode, ModeOperator, Operators
from cpmsbii.engine.operator.terms import SumOfProducts, TermTable
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.solver import solve_system
from cpmsbii.engine.system import System

CONSTANTS, BARRIERS, BASIS = (1.0, 1.3, 0.8), (30.0, 35.0, 22.0), (13, 11, 11)
COUPLINGS = {
    ((0, "sin"), (1, "sin")): 3.0,
    ((1, "cos"), (2, "cos")): 2.0,
    ((0, "cos"), (1, "dd")): -0.15,
    ((0, "d"), (1, "d"), (2, "cos")): -0.2,
}
ANGLES = np.linspace(-np.pi, np.pi, 256, endpoint=False)


@dataclass(frozen=True)
class Rotor(Mode):
    """Its functions are 1, cos φ, sin φ, cos 2φ … The last rotor has no use for a derivative."""

    constant: float
    derivatives: bool

    @property
    def operators(self):
        slopes = (ModeOperator("d", odd=True, antisymmetric=True), ModeOperator("dd"))
        return (
            ModeOperator("1"),
            ModeOperator("cos"),
            ModeOperator("sin", odd=True),
            *slopes * self.derivatives,
        )

    def matrices(self, size):
        values, waves = self.values(size, ANGLES), (np.arange(size) + 1) // 2
        slope = np.diag(waves[2:] * (np.arange(2, size) % 2 == 0), 1)
        slope = np.pad(slope - slope.T, ((1, 0), (1, 0)))
        local = [
            2 * np.pi * (values.T * f) @ values / len(ANGLES) for f in (1, np.cos(ANGLES), np.sin(ANGLES))
        ]
        return np.array([*local, slope, -np.diag(waves**2.0)])[: len(self.operators)]

    def energies(self, size):
        return self.constant * ((np.arange(size) + 1) // 2) ** 2.0

    def parities(self, size):
        return np.where((np.arange(size) % 2 == 0) & (np.arange(size) > 0), -1.0, 1.0)

    def values(self, size, positions):
        phases = np.outer(positions, (np.arange(size) + 1) // 2)
        waves = np.where(self.parities(size) < 0, np.sin(phases), np.cos(phases))
        return waves / np.sqrt(np.pi * (1 + (np.arange(size) == 0)))


def rotors(basis=BASIS):
    modes = [
        Rotor(str(at + 1), (2 * constant * barrier) ** 0.5, constant, derivatives=at < 2)
        for at, (constant, barrier) in enumerate(zip(CONSTANTS, BARRIERS, strict=True))
    ]
    hindrances = {((at, "cos"),): -barrier for at, barrier in enumerate(BARRIERS)}
    return System(
        SumOfProducts(TermTable.of(Operators(tuple(modes)), hindrances | COUPLINGS), sum(BARRIERS)), basis
    )


@cache
def dense_levels():
    """In plane waves, which span the same space and share no matrix with the rotors above."""

    def matrices(size):
        waves, up = np.arange(size) - size // 2, np.eye(size, k=-1)
        return {
            "cos": (up + up.T) / 2,
            "sin": (up - up.T) / 2j,
            "d": np.diag(1j * waves),
            "dd": -np.diag(waves**2),
        }

    own = {((at, "dd"),): -constant for at, constant in enumerate(CONSTANTS)}
    own |= {((at, "cos"),): -barrier for at, barrier in enumerate(BARRIERS)}
    total = 0
    for product, coefficient in (own | COUPLINGS).items():
        names = dict(product)
        factors = [
            matrices(size)[names[at]] if at in names else np.eye(size) for at, size in enumerate(BASIS)
        ]
        total = total + coefficient * reduce(np.kron, factors)
    return np.linalg.eigvalsh(total.real)[:12] + sum(BARRIERS)


def finished(calculation):
    last = deque(calculation, maxlen=1)[0]
    assert last.status == "finished"
    return last


def test_the_lowest_levels_match_dense_diagonalisation():
    last = finished(solve_system(rotors(), Settings(levels=8, rank=20), workers=1))
    assert [level.energy for level in last.levels] == pytest.approx(dense_levels()[:8], abs=1e-4)
    assert last.model.mirror_images == 2


def test_the_papers_scheme_bounds_them_and_warns_that_free_rotors_are_poor_starts():
    last = finished(solve_system(rotors(), Settings("paper", levels=8, rank=20), workers=1))
    excesses = np.array([level.energy for level in last.levels]) - dense_levels()[:8]
    assert excesses.min() > -1e-8 and excesses[0] < 1e-4
    assert "missing-levels" in [notice.code for notice in last.warnings]


def test_the_fundamentals_are_the_three_lowest_transitions():
    last = finished(solve_system(rotors(), Settings("bands"), workers=1))
    own = [last.levels[max(each.shares, key=lambda share: share.weight).level] for each in last.fundamentals]
    exact = dense_levels()[[2, 3, 1]] - dense_levels()[0]
    assert [level.energy - last.zero_point_energy for level in own] == pytest.approx(exact, abs=1e-3)


def test_the_engine_chooses_a_basis_and_gives_normalised_wavefunctions():
    calculation = solve_system(rotors(basis=None), Settings(levels=2), workers=1)
    assert finished(calculation).levels[0].energy == pytest.approx(dense_levels()[0], abs=1e-2)
    grid = np.stack(np.meshgrid(*[ANGLES[::8]] * 3), axis=-1).reshape(-1, 3)
    assert (calculation.wavefunction(1)(grid) ** 2).mean() * (2 * np.pi) ** 3 == pytest.approx(1)


@pytest.mark.parametrize("product", [((0, "d"),), ((1, "cos"), (0, "cos"))])
def test_an_asymmetric_or_unordered_product_is_refused(product):
    with pytest.raises(ValueError, match="product"):
        TermTable.of(rotors().operator.terms.operators, {product: 1.0})
