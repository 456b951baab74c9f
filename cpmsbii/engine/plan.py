"""A problem and its settings, with every default chosen."""

from dataclasses import dataclass, replace
from functools import cached_property

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.notices import Collapse, collapse
from cpmsbii.engine.offers import Offers
from cpmsbii.engine.operator.chain import Chain
from cpmsbii.engine.operator.holes import Hole, fallen_modes, find_hole
from cpmsbii.engine.operator.mean_field import MeanField, Model, hamiltonian_terms, symmetric_chain
from cpmsbii.engine.operator.terms import TermTable
from cpmsbii.engine.settings import LIMITS, Settings
from cpmsbii.engine.snapshot import ModelRecord
from cpmsbii.engine.soundness.well import Well
from cpmsbii.engine.steps.task_costs import TaskCosts
from cpmsbii.engine.surface import Surface
from cpmsbii.messages import Notice
from cpmsbii.problem.completion import obstacle
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.expansion import sketched
from cpmsbii.problem.force_field import WAVENUMBERS
from cpmsbii.problem.symmetry import Symmetry

_SKETCHED_TERMS = 1000
_SKETCH_CORIOLIS = 6e-4  # in mean frequencies: about 1 cm⁻¹, whose second-order effect is below 1e-4
_SKETCH_LOSS = (
    0.04  # over the rank. On 12 to 27 modes it changes a correction by 2 % and saves 80 % of its time
)


@dataclass(frozen=True)
class Origin:
    """What the vectors of an earlier run were made on, and so what a run that goes on from them must use."""

    surface: str
    flips: Integers


@dataclass(frozen=True)
class Plan:
    """`candidates` are low product states, ordered by their `estimates` of the levels' energies.

    By those estimates, the run reports `levels` levels from number `first_level` on. `settings` are
    those `asked` for, with every default filled in.
    """

    problem: Problem
    asked: Settings
    surface: Surface
    settings: Settings
    offers: Offers
    mean_field: MeanField
    candidates: Integers
    estimates: Floats
    window: tuple[float, float]
    first_level: int
    levels: int
    hole: Hole | None
    warnings: tuple[Notice, ...]

    @property
    def basis(self) -> tuple[int, ...]:
        return self.mean_field.basis

    @property
    def model(self) -> Model:
        return self.mean_field.model

    @property
    def record(self) -> ModelRecord:
        force_field = self.surface.force_field
        return ModelRecord(
            surface=self.surface.kind,
            coriolis=self.model.coriolis,
            large_amplitude_modes=tuple(
                force_field.mode_names[mode] for mode in self.surface.large_amplitude
            ),
            dipole_order=force_field.dipoles.order if force_field.dipoles and self.in_wavenumbers else None,
            mirror_images=self.model.images,
        )

    @property
    def in_wavenumbers(self) -> bool:
        return self.surface.force_field.unit == WAVENUMBERS

    @property
    def range_is_default(self) -> bool:
        return self.offers.every_level and self.asked.levels is None and not self.asked.has_window

    @cached_property
    def _symmetry(self) -> Symmetry:
        return Symmetry.of(self.problem.force_field)

    def species_of(self, quanta: Integers, weights: Floats) -> list[str | None]:
        """Of the levels that have these `weights` (configurations, levels) on the product states."""
        return self._symmetry.of_levels(quanta, weights)

    def settings_at(self, ranks: Integers) -> Settings:
        """After blocks of these ranks, from the warm-up on. Only a tolerance leaves R and B open."""
        if not self.settings.tolerance:
            return self.settings
        return replace(self.settings, rank=int(ranks[-1]), blocks=min(len(ranks) - 1, LIMITS["blocks"]))

    @cached_property
    def background(self) -> float:
        """The ground state's second-order energy, roughly, in mean frequencies."""
        return -self.mean_field.second_order / self.model.mean_frequency

    def window_at(self, ground: float) -> tuple[float, float]:
        """The window, once the ground state is known to lie here."""
        return self.settings.absolute_window(ground) or self.window

    @cached_property
    def may_complete(self) -> bool:
        """Whether a completed surface is still there to fall back on."""
        return self.asked.complete == "auto" and not (
            self.surface.completed or obstacle(self.problem.force_field)
        )

    def find_hole(self, basis: tuple[int, ...], below: float) -> Hole | None:
        """A completed surface has none: what lies far out on it is a valley, or a second minimum."""
        return None if self.surface.completed else find_hole(self.model, basis, below)

    @cached_property
    def sketch(self) -> tuple[Chain, float] | None:
        """A thinner chain and its constant, for the correction on a completed surface of many terms."""
        if not self.surface.completed or len(self.model.terms.indices) < _SKETCHED_TERMS:
            return None
        loss = _SKETCH_LOSS / (self.parameters[0] * self.model.images**0.5)
        if self.settings.tolerance:
            loss = min(loss, self.settings.tolerance / self.model.mean_frequency)
        force_field, constant = sketched(self.model.force_field, loss)
        potential = TermTable.of(force_field, self.model.chain.operators)
        terms, coriolis_constant = hamiltonian_terms(force_field, potential, _SKETCH_CORIOLIS)
        return symmetric_chain(terms, self.model.flips, coriolis_constant), constant

    def costs(self, sizes: Integers) -> TaskCosts:
        return TaskCosts.of(self.model.chain, sizes, self.model.images)

    def correction_costs(self, sizes: Integers) -> TaskCosts:
        return TaskCosts.of(self.sketch[0] if self.sketch else self.model.chain, sizes, self.model.images)

    @cached_property
    def well(self) -> Well:
        return Well(self.model.potential)

    @cached_property
    def collapse(self) -> Collapse | None:
        """The failure that is plain before the start: there is no well to compute levels in."""
        highest = self.candidates[: self.first_level + self.levels].max(axis=0)
        if fallen := fallen_modes(self.mean_field, highest):
            return collapse(self.mean_field, fallen)
        if self.hole and self.model.force_field.order == 2:
            return collapse(self.mean_field, self.hole.modes)
        return None

    @property
    def parameters(self) -> tuple[int, int, int, tuple[int, ...]]:
        """R, P, B and S."""
        settings = self.settings
        assert settings.rank and settings.inverses and settings.blocks and settings.shifts
        return settings.rank, settings.inverses, settings.blocks, settings.shifts
