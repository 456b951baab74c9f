"""A small spectrum with every kind of line, made up rather than computed."""

from cpmsbii.engine.results import Configuration, Fundamental, Level, Line, Share, Spectrum
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import ModelRecord, Snapshot, Step
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.force_field import ForceField
from cpmsbii.runs.store.job import Job

FIELD = ForceField((1000.0, 2010.0, 3000.0), {(0, 0, 1): -20.0, (0, 0, 0, 0): 1.0})
SPECTRUM_JOB = Job(Problem(FIELD, name="toy"), Settings("bands", "quick"))
MEASURED = Reference("a paper", (988.0, 2025.0), ("ν1", "ν2"), relative=True)
_GROUND = 3000.0


def split_snapshot():
    """Curvilinear: ν1 was set aside, ν2 is split between two lines, and ν3 fell back on second order."""
    second_order = {"method": "second-order", "weight": 1.0}
    lines = (
        Line(990.0, 0.0, "ν1", model_uncertainty=40.0, large_amplitude=True, **second_order),
        Line(1960.0, 8.0, "2ν1", weight=0.45, model_uncertainty=1.0),
        Line(2020.0, 9.0, "ν2", weight=0.55, model_uncertainty=1.0),
        Line(2900.0, 0.0, "ν3", model_uncertainty=6.0, **second_order),
    )
    fundamentals = (
        Fundamental("1", (Share(1, 1.0),), False, 990.0, 0.0, 0.0, 40.0, "second-order"),
        Fundamental("2", (Share(2, 0.45), Share(3, 0.55)), False, 1993.2, 3.0, 30.0, 4.0),
        Fundamental("3", (Share(4, 1.0),), False, 2900.0, 0.0, 0.0, 6.0, "second-order"),
    )
    whole = spectrum_snapshot()
    return whole.updated(
        spectrum=Spectrum(whole.spectrum.ground, lines, fundamentals),
        model=ModelRecord("curvilinear", large_amplitude_modes=("1",), set_aside=("1",), point_group="Cs"),
    )


def spectrum_snapshot(shift=0.0):
    """ν1 has a large amplitude, ν2 shares a line with 2ν1, ν3 was lost, and ν1 + ν2 is estimated."""
    mixed = (Configuration("ν2", 0.7), Configuration("2ν1", 0.3))
    lines = [
        (990.0, 0.004, "ν1", {"large_amplitude": True, "model_uncertainty": 0.5}),
        (1960.0, 0.3, "2ν1", {}),
        (2020.0, 1.26, "ν2", {"configurations": mixed, "model_uncertainty": 12.0}),
        (4010.0, 25.0, "ν1 + ν2", {"estimated": True}),
    ]
    levels = [Level(0, _GROUND, _GROUND, 0.0, "ground")]
    for index, (transition, bar, label, more) in enumerate(lines, start=1):
        energy = _GROUND + transition + shift
        levels.append(Level(index, energy, energy, bar, label, **more))
    energies, bars = tuple(level.energy for level in levels), tuple(level.uncertainty for level in levels)
    return Snapshot(
        *("finished", "finished", 1.0, 0.5, None, FIELD.unit),
        *(Settings("bands", "quick", rank=12), (8, 8, 8), (_GROUND, energies[-1])),
        levels=tuple(levels),
        history=(Step(1, 12, 4, 0, 0.5, energies, 0, energies, energies, bars, _GROUND),),
        model=ModelRecord("completed", large_amplitude_modes=("1",)),
        fundamentals=(
            Fundamental("1", (Share(1, 1.0),)),
            Fundamental("2", (Share(2, 0.3), Share(3, 0.7))),
            Fundamental("3", ()),
        ),
    )
