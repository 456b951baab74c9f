"""Vibrational energy levels by multiple-shift block inverse iteration on CP tensors.

The names in `__all__` are the public interface. Every module below this one is internal.
"""

from cpmsbii.engine.results import Level
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.interface import (
    Result,
    RunFailed,
    SpectrumResult,
    load,
    load_reference,
    run,
    solve,
    spectrum,
    write_field,
)
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import Dipoles, Geometry, Rotation
from cpmsbii.version import __version__

__all__ = [
    "Dipoles",
    "ForceField",
    "Geometry",
    "InputError",
    "Level",
    "Problem",
    "Reference",
    "Result",
    "Rotation",
    "RunFailed",
    "Settings",
    "Snapshot",
    "SpectrumResult",
    "__version__",
    "load",
    "load_reference",
    "run",
    "solve",
    "spectrum",
    "write_field",
]
