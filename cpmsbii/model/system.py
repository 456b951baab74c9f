"""A force field on one of its surfaces, as a system for the engine."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.engine.notices import Collapse, collapse
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.operator.terms import SumOfProducts
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import ModelRecord, Remedy
from cpmsbii.engine.system import Evidence, Hole, System, Verdict
from cpmsbii.messages import InputError, Notice
from cpmsbii.model import holes
from cpmsbii.model.completion import obstacle
from cpmsbii.model.expansion import sketched
from cpmsbii.model.operators import dipole_moments, hamiltonian_of, monomial_rows
from cpmsbii.model.soundness import Judge
from cpmsbii.model.surface import Surface
from cpmsbii.model.well import Well
from cpmsbii.molecule.symmetry import Symmetry
from cpmsbii.problem.definition import Problem

_WIDEST_BAR = 100.0  # cm⁻¹
_SKETCHED_TERMS = 1000
_SKETCH_CORIOLIS = 6e-4  # in mean frequencies: about 1 cm⁻¹, whose second-order effect is below 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class ForceFieldSystem(System):
    problem: Problem
    surface: Surface
    asked: Settings
    _judges: list[Judge] = field(default_factory=list)

    @classmethod
    def of(cls, problem: Problem, surface: Surface, asked: Settings) -> "ForceFieldSystem":
        force_field = surface.force_field
        if asked.coriolis and force_field.rotation is None:
            raise InputError(
                "Coriolis terms need the rotational and Coriolis constants, and this force field has none. "
                "Supply a whole Gaussian log or .fchk, ORCA's .vpt2, CFOUR's coriolis and QUADRATURE beside "
                "its force constants, or a table that lists them."
            )
        dipoles = force_field.dipoles if force_field.unit == WAVENUMBERS else None
        floppy = tuple(force_field.mode_names[mode] for mode in surface.large_amplitude)
        return cls(
            hamiltonian_of(force_field, asked.coriolis),
            problem.basis,
            has_valleys=surface.completed,
            large_amplitude=tuple(surface.large_amplitude),
            moments=dipole_moments(force_field) if dipoles else (),
            widest_bar=_WIDEST_BAR if force_field.unit == WAVENUMBERS else None,
            warnings=surface.warnings,
            record=ModelRecord(surface.kind, asked.coriolis, floppy, dipoles.order if dipoles else None),
            problem=problem,
            surface=surface,
            asked=asked,
        )

    @cached_property
    def may_complete(self) -> bool:
        """Whether a completed surface is still there to fall back on."""
        return self.asked.complete == "auto" and not (
            self.surface.completed or obstacle(self.problem.force_field)
        )

    @cached_property
    def fingerprint(self) -> str:
        return problem_fingerprint(self.problem, self.asked.coriolis)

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
        if not self._judges:
            well = Well(self.surface.force_field, self._potential(evidence.mean_field.operator))
            chose_range = self.asked.levels is not None or self.asked.has_window
            self._judges.append(Judge(self.surface, well, self.basis is None, self.may_complete, chose_range))
        return self._judges[0].verdict(evidence, final)

    def way_to_larger_basis(self, larger: tuple[int, ...]) -> tuple[str, tuple[Remedy, ...]]:
        if self.surface.completed:
            way, remedies = super().way_to_larger_basis(larger)
            return f", which the solver keeps clear of the completed surface's far valleys{way}", remedies
        cause = ", which cannot grow without reaching into a hole of the potential"
        if obstacle(self.problem.force_field):
            return f"{cause}. Ask for fewer levels", ()
        return f"{cause}. The completed surface has none", (Remedy("Complete the surface", complete="yes"),)

    def species_of(self, quanta: Integers, weights: Floats) -> list[str | None]:
        return self._symmetry.of_levels(quanta, weights)

    def sketch(self, loss: float) -> SumOfProducts | None:
        force_field = self.surface.force_field
        if not self.surface.completed or len(force_field.terms) < _SKETCHED_TERMS:
            return None
        thinned, constant = sketched(force_field, loss)
        sketch = hamiltonian_of(thinned, self.asked.coriolis, _SKETCH_CORIOLIS, force_field.order)
        return SumOfProducts(sketch.terms, sketch.constant + constant, sketch.unit)

    @cached_property
    def _symmetry(self) -> Symmetry:
        return Symmetry.of(self.problem.force_field)

    def _potential(self, operator: CompiledOperator) -> CompiledOperator:
        """Without any kinetic coupling, for questions about the surface's shape."""
        return self._potential_alone if self.asked.coriolis else operator

    @cached_property
    def _potential_alone(self) -> CompiledOperator:
        return CompiledOperator.without_mirrors(hamiltonian_of(self.surface.force_field))


def problem_fingerprint(problem: Problem, coriolis: bool) -> str:
    """Stored checkpoints hold it, so it never changes."""
    force_field = problem.force_field
    digest = hashlib.sha256(repr((force_field.frequencies, problem.basis)).encode())
    digest.update(monomial_rows(force_field.terms).astype("<i8").tobytes())
    # Single precision, since a table of derivatives reads back with the last bit changed.
    digest.update(np.fromiter(force_field.terms.values(), np.float64).astype("<f4").tobytes())
    if coriolis and (rotation := force_field.rotation):
        digest.update(np.array([*rotation.constants, *rotation.zetas.values()], "<f4").tobytes())
    return digest.hexdigest()
