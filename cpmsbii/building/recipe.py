"""What is to be built, and what comes of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cpmsbii.building.plain import digest_of
from cpmsbii.messages import Notice
from cpmsbii.molecule.structure import HarmonicField, Structure
from cpmsbii.problem.force_field import ForceField

GFN2 = "gfn2"


@dataclass(frozen=True)
class Recipe:
    """All `structures` are optimised, and the `conformer` is taken by energy, from 1 for the lowest.

    A method is "gfn2", a name such as "b3lyp/def2-svp", or from Python an ASE calculator. The `harmonic` part
    is the anharmonicity's own if None. A file's own `anharmonicity` needs no structure.
    """

    structures: tuple[Structure, ...] = ()
    conformer: int = 1
    harmonic: str | HarmonicField | Any | None = None
    anharmonicity: str | ForceField | Any = GFN2

    @cached_property
    def digest(self) -> str:
        """Equal where the fields will be. A recipe with an ASE calculator has none, and raises InputError."""
        return digest_of(self.structures, self.conformer, self.harmonic, self.anharmonicity)


@dataclass(frozen=True)
class BuiltField:
    """The `notices` say how it was made, and go wherever it goes. `conformers` are energies in cm⁻¹."""

    force_field: ForceField
    notices: tuple[Notice, ...]
    conformers: tuple[float, ...] = ()


@dataclass(frozen=True)
class BuildProgress:
    """The last has the `result`, unless the build was cancelled."""

    stage: str
    progress: float
    seconds: float
    seconds_left: float | None = None
    result: BuiltField | None = None
