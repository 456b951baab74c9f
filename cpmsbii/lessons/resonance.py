"""A Fermi resonance: a stretch tuned through a bend's overtone."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.engine.settings import Settings
from cpmsbii.jobs.solving import solve
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.exact import dense_hamiltonian
from cpmsbii.problem.force_field import ForceField

BEND = 670.0
STRETCHES = tuple(2 * BEND + offset for offset in range(-150, 151, 5))

_BASIS = (6, 9)
_RUN_EVERY = 15  # a run takes a hundred times as long as diagonalising so small a matrix
_SETTINGS = Settings(levels=4, rank=4, blocks=1, inverses=4)


@dataclass(frozen=True)
class Dyad:
    """The two levels above the ground state, lower first, and the share of the bare stretch ν1 in each."""

    stretch: float
    energies: tuple[float, ...]
    stretch_shares: tuple[float, ...]


@dataclass(frozen=True)
class Crossing:
    """For one coupling: the exact dyad at all STRETCHES, and the adaptive scheme's at some."""

    exact: list[Dyad]
    runs: list[Dyad]


def model(stretch: float, coupling: float) -> Problem:
    """Two harmonic modes and the one cubic constant φ₁₂₂."""
    return Problem(ForceField((stretch, BEND), {(0, 1, 1): coupling / 2}), _BASIS)


def dyad(stretch: float, coupling: float) -> Dyad:
    calculation = solve(model(stretch, coupling), _SETTINGS, workers=1)
    *_, last = calculation
    shares = []
    for level in last.levels[2:4]:
        wavefunction = calculation.wavefunction(level.index)
        stretching, bending = wavefunction.factors
        shares.append(float((stretching[1] * bending[0]) @ wavefunction.weights) ** 2)
    energies = tuple(level.energy - last.levels[0].energy for level in last.levels[2:4])
    return Dyad(stretch, energies, tuple(shares))


def exact_dyad(stretch: float, coupling: float) -> Dyad:
    energies, states = np.linalg.eigh(dense_hamiltonian(model(stretch, coupling).force_field, _BASIS))
    bare_stretch = np.ravel_multi_index((1, 0), _BASIS)
    return Dyad(stretch, tuple(energies[2:4] - energies[0]), tuple(states[bare_stretch, 2:4] ** 2))


def crossing(coupling: float) -> Crossing:
    exact = [exact_dyad(stretch, coupling) for stretch in STRETCHES]
    return Crossing(exact, [dyad(stretch, coupling) for stretch in STRETCHES[::_RUN_EVERY]])
