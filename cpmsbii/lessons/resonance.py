"""A Fermi resonance: a stretch tuned through a bend's overtone."""

from dataclasses import dataclass
from functools import lru_cache

from cpmsbii.engine.settings import Settings
from cpmsbii.engine.solver import solve
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import ForceField

BEND = 670.0
STRETCHES = tuple(2 * BEND + offset for offset in (-150, -100, -65, -40, -18, 0, 18, 40, 65, 100, 150))

_SETTINGS = Settings(levels=4, rank=4, blocks=1, inverses=4)


@dataclass(frozen=True)
class Dyad:
    """The two levels above the ground state, lower first, and the share of the bare stretch ν1 in each."""

    stretch: float
    energies: tuple[float, ...]
    stretch_shares: tuple[float, ...]


def model(stretch: float, coupling: float) -> Problem:
    """Two harmonic modes and the one cubic constant φ₁₂₂."""
    return Problem(ForceField((stretch, BEND), {(0, 1, 1): coupling / 2}), (6, 9))


@lru_cache(maxsize=2048)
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


def scan(coupling: float) -> list[Dyad]:
    return [dyad(stretch, coupling) for stretch in STRETCHES]
