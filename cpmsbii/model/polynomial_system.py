"""A polynomial in straight normal coordinates, as given or completed, as a system for the engine."""

from dataclasses import dataclass
from functools import cached_property

from cpmsbii.arrays import Integers
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.engine.notices import Collapse, collapse
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.operator.terms import SumOfProducts
from cpmsbii.engine.requests import LevelsRequest
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Remedy
from cpmsbii.engine.system import Evidence, Hole, Verdict
from cpmsbii.messages import Notice
from cpmsbii.model import holes
from cpmsbii.model.completion import obstacle
from cpmsbii.model.expansion import sketched
from cpmsbii.model.operators import dipole_moments, hamiltonian_of
from cpmsbii.model.partition import Partition
from cpmsbii.model.soundness import Judge
from cpmsbii.model.surface import Surface
from cpmsbii.model.system import ForceFieldSystem
from cpmsbii.model.well import Well
from cpmsbii.problem.definition import Problem

_SKETCHED_TERMS = 1000
_SKETCH_CORIOLIS = 6e-4  # in mean frequencies: about 1 cm⁻¹, whose second-order effect is below 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class PolynomialSystem(ForceFieldSystem):
    surface: Surface

    @classmethod
    def of(
        cls, problem: Problem, partition: Partition, surface: Surface, asked: Settings
    ) -> "PolynomialSystem":
        solved = surface.force_field
        operator = hamiltonian_of(solved, asked.coriolis and solved.rotation is not None)
        return cls(
            **cls.common_fields(problem, partition, asked, surface.kind, operator, surface.warnings),
            has_valleys=surface.completed,
            moments=dipole_moments(solved) if solved.dipoles and solved.unit == WAVENUMBERS else (),
            surface=surface,
        )

    @cached_property
    def may_complete(self) -> bool:
        return self.asked.complete == "auto" and not (
            self.surface.completed or obstacle(self.problem.force_field)
        )

    def find_hole(self, operator: CompiledOperator, basis: tuple[int, ...], below: float) -> Hole | None:
        """A completed surface has none: what lies far out on it is a valley, or a second minimum."""
        if self.surface.completed:
            return None
        return holes.find_hole(self.surface.force_field, self._potential(operator), basis, below)

    def hole_notices(self, mean_field: MeanField, hole: Hole | None) -> tuple[Notice, ...]:
        return (holes.hole_notice(mean_field, hole, self.basis is None),) if hole else ()

    def fallen_modes(self, mean_field: MeanField, highest_quanta: Integers) -> list[int]:
        return holes.fallen_modes(mean_field, self.surface.force_field.order, highest_quanta)

    def collapse(self, mean_field: MeanField, highest_quanta: Integers, hole: Hole | None) -> Collapse | None:
        if fallen := self.fallen_modes(mean_field, highest_quanta):
            return collapse(mean_field, fallen)
        return collapse(mean_field, hole.modes) if hole and self.surface.force_field.order == 2 else None

    def judge(self, evidence: Evidence, final: bool) -> Verdict:
        return self._judge.verdict(evidence, final)

    def way_to_larger_basis(self, larger: tuple[int, ...]) -> tuple[str, tuple[Remedy, ...]]:
        if self.surface.completed:
            way, remedies = super().way_to_larger_basis(larger)
            return f", which the solver keeps clear of the completed surface's far valleys{way}", remedies
        cause = ", which cannot grow without reaching into a hole of the potential"
        if obstacle(self.problem.force_field):
            return f"{cause}. Ask for fewer levels", ()
        return f"{cause}. The completed surface has none", (Remedy("Complete the surface", complete="yes"),)

    def sketch(self, loss: float) -> SumOfProducts | None:
        force_field = self.surface.force_field
        if not self.surface.completed or len(force_field.terms) < _SKETCHED_TERMS:
            return None
        thinned, constant = sketched(force_field, loss)
        sketch = hamiltonian_of(thinned, self.asked.coriolis, _SKETCH_CORIOLIS, force_field.order)
        return SumOfProducts(sketch.terms, sketch.constant + constant + self.partition.constant, sketch.unit)

    @cached_property
    def _judge(self) -> Judge:
        well, chose_range = (
            Well(self.surface.force_field, self._potential_alone),
            LevelsRequest.of(self.asked).has_range,
        )
        return Judge(self.surface, well, self.basis is None, self.may_complete, chose_range)

    def _potential(self, operator: CompiledOperator) -> CompiledOperator:
        """Without any kinetic coupling, for questions about the surface's shape."""
        return self._potential_alone if self.asked.coriolis else operator

    @cached_property
    def _potential_alone(self) -> CompiledOperator:
        return CompiledOperator.without_mirrors(hamiltonian_of(self.surface.force_field))
