"""One piece of electronic structure, wherever it runs."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.building.engines.interface import Engine
from cpmsbii.building.plain import digest_of
from cpmsbii.messages import InputError
from cpmsbii.molecule.structure import Structure


@dataclass(frozen=True)
class Work:
    """`function(engine, structure, threads, *arguments)` gives numbers and arrays, in about `seconds`."""

    function: Callable[..., tuple[Any, ...]]
    engine: Engine
    structure: Structure
    arguments: tuple[Any, ...]
    seconds: float
    threads: int = 1

    @property
    def digest(self) -> str:
        return digest_of(self.function.__name__, self.structure, self.arguments)

    def run(self) -> list[Floats]:
        try:
            parts = self.function(self.engine, self.structure, self.threads, *self.arguments)
            if not all(np.isfinite(part).all() for part in parts):
                raise ValueError("a result is not a number")
        except (InputError, CancelledError):
            raise
        except Exception as error:
            raise InputError(
                f"{self.engine.name} failed ({type(error).__name__}: {str(error)[:300]}). Check the "
                "molecule's geometry and charge, or choose another method."
            ) from error
        return [np.asarray(part, dtype=float) for part in parts]
