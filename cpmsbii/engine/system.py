"""What the engine is asked to solve, and the questions that it may put to whoever built that."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.notices import Collapse
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.operator.terms import SumOfProducts, TermTable
from cpmsbii.engine.results import Spectrum
from cpmsbii.engine.snapshot import ModelRecord, Remedy
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.messages import Notice


@dataclass(frozen=True)
class Hole:
    """The energy of a product state that stands near the edge of the basis along `modes`, furthest first."""

    energy: float
    modes: list[int]


@dataclass(frozen=True)
class Evidence:
    """Arrays run over the levels, from the ground state to the highest wanted; `first` is the lowest wanted.

    `leaders` number the vectors that are most like the levels. `drops` say how far each level lies below the
    mean-field energy of the start states in it, and `basis_errors` is (levels, modes). `highest_quanta` are
    those of the wanted start states, and a bar wider than `useful_bar` is of no use.
    """

    mean_field: MeanField
    states: Eigenstates
    leaders: Integers
    first: int
    start_weights: Floats
    drops: Floats
    transitions: Floats
    bars: Floats
    basis_errors: Floats
    highest_quanta: Integers
    useful_bar: float


class Verdict(NamedTuple):
    """The levels below number `stop` may be listed."""

    stop: int
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True, eq=False)
class System:
    """As it stands, this serves any operator that is bounded below. A model overrides what it knows better.

    basis            functions for each mode; None lets the engine choose
    least_basis      the fewest functions that it may choose
    has_valleys      whether states reach far along curved valleys, and so need all of a mode's functions
    large_amplitude  modes whose levels are marked, and which get no effort beyond the usual
    moments          components of a transition operator; an intensity is ΔE times their summed squares
    widest_bar       beyond which an error bar is warned of; by default a share of the mean frequency
    warnings         that hold for the whole run
    """

    operator: SumOfProducts
    basis: tuple[int, ...] | None = None
    least_basis: int = 0
    has_valleys: bool = False
    large_amplitude: tuple[int, ...] = ()
    moments: tuple[TermTable, ...] = ()
    widest_bar: float | None = None
    warnings: tuple[Notice, ...] = ()
    record: ModelRecord = ModelRecord()  # noqa: RUF009 (frozen)

    @cached_property
    def fingerprint(self) -> str:
        """Tells a checkpoint of another system."""
        indices, factors, coefficients, operators = self.operator.terms
        digest = hashlib.sha256(repr((operators.modes, self.basis, self.operator.constant)).encode())
        for array in (indices.astype("<i8"), factors.astype("<i8"), coefficients.astype("<f8")):
            digest.update(array.tobytes())
        return digest.hexdigest()

    def find_hole(self, operator: CompiledOperator, basis: tuple[int, ...], below: float) -> Hole | None:
        """A region within reach of this basis that holds a false level under the energy `below`."""
        return None

    def hole_notices(self, mean_field: MeanField, hole: Hole | None) -> tuple[Notice, ...]:
        return ()

    def fallen_modes(self, mean_field: MeanField, highest_quanta: Integers) -> list[int]:
        """The modes in which a needed modal lies in a hole."""
        return []

    def collapse(self, mean_field: MeanField, highest_quanta: Integers, hole: Hole | None) -> Collapse | None:
        """A failure that is plain before the start."""
        return None

    def judge(self, evidence: Evidence, final: bool) -> Verdict:
        """Raises Collapse where too few levels are sound."""
        return Verdict(len(evidence.bars))

    def way_to_larger_basis(self, larger: tuple[int, ...]) -> tuple[str, tuple[Remedy, ...]]:
        """For a basis that limits the accuracy: the end of the sentence that names it, and any remedy."""
        sizes = ", ".join(map(str, larger))
        return f". Give a larger basis yourself, such as {sizes}", (
            Remedy("Take a larger basis", basis=larger),
        )

    def species_of(self, quanta: Integers, weights: Floats) -> list[str | None]:
        """Of the levels that have these `weights` (configurations, levels) on the product states."""
        return [None] * np.shape(weights)[1]

    def whole_spectrum(self, spectrum: Spectrum) -> tuple[Spectrum, tuple[Notice, ...]]:
        """With the bands, bars and warnings that the model can add to the solver's."""
        return spectrum, ()

    def sketch(self, loss: float) -> SumOfProducts | None:
        """Fewer terms, for the correction, whose second order differs by about `loss` mean frequencies."""
        return None
