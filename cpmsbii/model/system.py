"""What every model of a force field tells the engine, whatever its coordinates."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.engine.operator.terms import SumOfProducts
from cpmsbii.engine.requests import SpectrumRequest
from cpmsbii.engine.results import Level, Line, Spectrum
from cpmsbii.engine.settings import Settings, SurfaceName
from cpmsbii.engine.snapshot import ModelRecord
from cpmsbii.engine.system import System
from cpmsbii.messages import InputError, Notice
from cpmsbii.model import notices
from cpmsbii.model.model_bars import ModelBars
from cpmsbii.model.operators import monomial_rows
from cpmsbii.model.partition import Partition
from cpmsbii.model.second_order_bands import SecondOrderBands
from cpmsbii.molecule.symmetry import Symmetry
from cpmsbii.problem.definition import Problem

_WIDEST_BAR = 100.0  # cm⁻¹

_State = TypeVar("_State", Level, Line)


@dataclass(frozen=True, eq=False, kw_only=True)
class ForceFieldSystem(System):
    """The engine's modes are those of the `partition`'s part."""

    problem: Problem
    partition: Partition
    asked: Settings

    @staticmethod
    def common_fields(
        problem: Problem,
        partition: Partition,
        asked: Settings,
        surface: SurfaceName,
        operator: SumOfProducts,
        warnings: tuple[Notice, ...],
    ) -> dict[str, Any]:
        whole = partition.whole
        if asked.coriolis and whole.rotation is None:
            raise InputError(
                "Coriolis terms need the rotational and Coriolis constants, and this force field has none. "
                "Supply a whole Gaussian log or .fchk, ORCA's .vpt2, CFOUR's coriolis and QUADRATURE beside "
                "its force constants, or a table that lists them."
            )
        record = ModelRecord(
            surface,
            asked.coriolis,
            partition.names(partition.floppy),
            whole.dipoles.order if whole.dipoles and whole.unit == WAVENUMBERS else None,
            set_aside=partition.names(partition.aside),
            point_group=partition.point_group,
        )
        return {
            "operator": replace(operator, constant=operator.constant + partition.constant),
            "basis": problem.basis and tuple(problem.basis[mode] for mode in partition.kept),
            "large_amplitude": tuple(partition.floppy_in_part),
            "widest_bar": _WIDEST_BAR if whole.unit == WAVENUMBERS else None,
            "warnings": (*warnings, *partition.warnings, *notices.of_large_amplitudes(partition, asked)),
            "record": record,
            "problem": problem,
            "partition": partition,
            "asked": asked,
        }

    @property
    def may_complete(self) -> bool:
        """Whether a completed surface is still there to fall back on."""
        return False

    @property
    def improves_on_vpt2(self) -> bool:
        """Away from resonances, where VPT2 is at its best."""
        return False

    @cached_property
    def fingerprint(self) -> str:
        return problem_fingerprint(self.problem, self.asked.coriolis)

    def species_of(self, quanta: Integers, weights: Floats) -> list[str | None]:
        whole = np.zeros((len(quanta), self.partition.whole.modes), quanta.dtype)
        whole[:, self.partition.kept] = quanta
        return self._symmetry.of_levels(whole, weights)

    def whole_spectrum(self, spectrum: Spectrum) -> tuple[Spectrum, tuple[Notice, ...]]:
        bands = SecondOrderBands(self.partition, self._symmetry, self._bars, SpectrumRequest.of(self.asked))
        if self._has_model_bars:
            fundamentals = []
            for mode, each in zip(self.partition.kept, spectrum.fundamentals, strict=True):
                off = each.centre and each.centre - bands.centre_and_width([mode])[0]
                fundamentals.append(
                    each if off is None else replace(each, model_uncertainty=self._bars.of_state([mode], off))
                )
            spectrum = Spectrum(
                spectrum.ground, self.with_model_bars(spectrum.lines, 0.0), tuple(fundamentals)
            )
        spectrum = bands.added_to(spectrum)
        return spectrum, notices.of_bands(spectrum, self.record, self.partition.whole.unit)

    def with_model_bars(self, states: Sequence[_State], ground: float) -> tuple[_State, ...]:
        """None where the force field is solved as given, and so is the whole potential by definition."""
        if not self._has_model_bars:
            return tuple(states)
        return tuple(
            replace(each, model_uncertainty=self._bars.of_level(each, each.energy - ground))
            for each in states
        )

    @property
    def _has_model_bars(self) -> bool:
        return self.record.surface != "given" or bool(self.record.set_aside)

    @cached_property
    def _bars(self) -> ModelBars:
        return ModelBars(self.partition, self.improves_on_vpt2)

    @cached_property
    def _symmetry(self) -> Symmetry:
        return Symmetry.of(self.partition.whole)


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
