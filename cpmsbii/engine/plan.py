"""A system and its settings, with every default chosen."""

from dataclasses import dataclass, replace
from functools import cached_property

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.notices import Collapse
from cpmsbii.engine.offers import Offers
from cpmsbii.engine.operator.chain import Chain
from cpmsbii.engine.operator.compiled import CompiledOperator, symmetric_chain
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.settings import LIMITS, Settings
from cpmsbii.engine.system import Hole, System
from cpmsbii.engine.tensors.task_costs import TaskCosts
from cpmsbii.messages import Notice

_SKETCH_LOSS = (
    0.04  # over the rank. On 12 to 27 modes it changes a correction by 2 % and saves 80 % of its time
)


@dataclass(frozen=True)
class Plan:
    """`settings` are those `asked` for, with every default filled in.

    `ground` is an estimate of the ground state's energy, and `window` the range of energies to start on.
    Up to the `highest_quanta`, each mode's modals must be sound.
    """

    system: System
    asked: Settings
    settings: Settings
    offers: Offers
    mean_field: MeanField
    ground: float
    window: tuple[float, float]
    highest_quanta: Integers
    hole: Hole | None
    warnings: tuple[Notice, ...]

    @property
    def basis(self) -> tuple[int, ...]:
        return self.mean_field.basis

    @property
    def operator(self) -> CompiledOperator:
        return self.mean_field.operator

    def settings_at(self, ranks: Integers) -> Settings:
        """After blocks of these ranks, from the warm-up on. Only a tolerance leaves R and B open."""
        if not self.settings.tolerance:
            return self.settings
        return replace(self.settings, rank=int(ranks[-1]), blocks=min(len(ranks) - 1, LIMITS["blocks"]))

    @cached_property
    def background(self) -> float:
        """The ground state's second-order energy, roughly, in mean frequencies."""
        return -self.mean_field.second_order / self.operator.mean_frequency

    def window_at(self, ground: float) -> tuple[float, float]:
        """The window, once the ground state is known to lie here."""
        return self.settings.absolute_window(ground) or self.window

    def find_hole(self, basis: tuple[int, ...], below: float) -> Hole | None:
        return self.system.find_hole(self.operator, basis, below)

    @cached_property
    def sketch(self) -> Chain | None:
        """A thinner chain for the correction, where the system has one."""
        loss = _SKETCH_LOSS / (self.parameters[0] * self.operator.images**0.5)
        if self.settings.tolerance:
            loss = min(loss, self.settings.tolerance / self.operator.mean_frequency)
        sketch = self.system.sketch(loss)
        return symmetric_chain(sketch.terms, self.operator.flips, sketch.constant) if sketch else None

    def costs(self, sizes: Integers) -> TaskCosts:
        return TaskCosts.of(self.operator.chain, sizes, self.operator.images)

    def correction_costs(self, sizes: Integers) -> TaskCosts:
        return TaskCosts.of(self.sketch or self.operator.chain, sizes, self.operator.images)

    @cached_property
    def collapse(self) -> Collapse | None:
        return self.system.collapse(self.mean_field, self.highest_quanta, self.hole)

    @property
    def parameters(self) -> tuple[int, int, int, tuple[int, ...]]:
        """R, P, B and S."""
        settings = self.settings
        assert settings.rank and settings.inverses and settings.blocks and settings.shifts
        return settings.rank, settings.inverses, settings.blocks, settings.shifts


@dataclass(frozen=True)
class LevelsPlan(Plan):
    """`candidates` are low product states, ordered by their `estimates` of the levels' energies.

    By those estimates, the run reports `levels` levels from number `first_level` on.
    """

    candidates: Integers
    estimates: Floats
    first_level: int
    levels: int
