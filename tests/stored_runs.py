"""Small runs written by hand, whose errors can be worked out on paper."""

from dataclasses import replace

from cpmsbii.engine.results import Configuration, Level
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Snapshot, Step
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.force_field import ForceField
from cpmsbii.runs.store.job import Job

FORCE_FIELD = ForceField(
    (1000.0, 1500.5), {(0, 1, 1): -12.3456789012345, (0, 0, 0, 0): 1 / 3}, mode_names=("1", "2a")
)
JOB = Job(Problem(FORCE_FIELD, (6, 5), "Müller's dimer"), Settings(levels=3, rank=4, seed=7))
ABSOLUTE = Reference("exact", (1250.0, 2250.0, 2750.0), complete=True)
RELATIVE = Reference(
    "measured", (0.0, 1000.0, 1500.0), relative=True, zero_point_energy=1250.0, complete=True
)
LABELS = ("ground", "ν1", "ν2a")


def step(rank, energies, bar, seconds):
    ritz = tuple(energy + 1 for energy in energies)
    return Step(rank, rank, 6, 0, seconds, ritz, 0, energies, ritz, (bar,) * len(energies), energies[0])


def snapshot(status="finished", **changes):
    """Its levels lie 0.1, 0.4 and −0.2 above the exact ones, after a first block at 1, 4 and 7."""
    history = (step(2, (1251.0, 2254.0, 2757.0), 5.0, 0.1), step(4, (1250.1, 2250.4, 2749.8), 0.5, 0.3))
    levels = tuple(
        Level(index, energy, energy + 1, 0.5, label, (Configuration(label, 0.9),))
        for index, (energy, label) in enumerate(zip(history[-1].energies, LABELS, strict=True))
    )
    shifts = history[-1].shifts
    whole = Snapshot(status, "rank 4", 1.0, 0.3, None, "cm⁻¹", JOB.settings, (6, 5), (1200.0, 2800.0))
    return replace(
        whole,
        start_shifts=(1260.0, 2270.0, 2780.0),
        shifts=shifts,
        **{"levels": levels, "history": history} | changes,
    )
