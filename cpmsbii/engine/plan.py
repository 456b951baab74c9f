"""From a problem and settings to a plan: every default chosen, every impossible request explained."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.basis import first_basis
from cpmsbii.engine.execution.workers import use_one_blas_thread
from cpmsbii.engine.notices import Collapse, collapse, energy_text, hole_notices, unreachable_notices
from cpmsbii.engine.operator.chain import Chain
from cpmsbii.engine.operator.configurations import count_below, lowest_configurations
from cpmsbii.engine.operator.holes import Hole, fallen_modes, find_hole
from cpmsbii.engine.operator.mean_field import MeanField, Model, solve_mean_field
from cpmsbii.engine.settings import LIMITS, MAX_SHIFTS, Settings
from cpmsbii.engine.soundness.well import Well
from cpmsbii.engine.surface import Surface, completed_surface, given_surface
from cpmsbii.messages import InputError, Notice
from cpmsbii.problem.completion import obstacle
from cpmsbii.problem.definition import MAX_BASIS, Problem
from cpmsbii.problem.expansion import sketched
from cpmsbii.problem.oscillator import harmonic_energies

FIRST_INVERSES = 2  # P in the paper scheme's first block
MAX_LEVELS = LIMITS["levels"]

# R and P for each quality. They are pure numbers, so they suit any unit.
_ADAPTIVE = {"quick": (14, 8), "standard": (24, 8), "precise": (56, 10)}
_PAPER_RANKS = {"quick": 10, "standard": 20, "precise": 40}
_PAPER_INVERSES, _PAPER_BLOCKS = 4, 3
_LOWEST_RUNG = 5
_HIDDEN_RUNG_SOLVES = 4
_WIDE_CHAIN = 24
_SKETCHED_TERMS = 1000
_SKETCH_LOSS = (
    0.04  # over the rank. On 12 to 27 modes it changes a correction by 2 % and saves 80 % of its time
)
# Functions above the highest quantum needed. Only the adaptive scheme can add more as it goes.
_MARGINS = {"adaptive": range(6, 4, -1), "paper": range(10, 4, -1)}
# A completed surface has curved valleys, along which even an unexcited stretch needs more functions.
_COMPLETED_MARGINS = {"adaptive": range(8, 7, -1), "paper": range(10, 9, -1)}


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
    def range_is_default(self) -> bool:
        return self.asked.levels is None and self.asked.window is None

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
        force_field, constant = sketched(self.model.force_field, _SKETCH_LOSS / self.parameters[0])
        return Model.of(force_field).chain, constant

    @property
    def correction_chain(self) -> Chain:
        return self.sketch[0] if self.sketch else self.model.chain

    @cached_property
    def well(self) -> Well:
        return Well(self.model)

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


def make_plan(problem: Problem, settings: Settings) -> Plan:
    """Quick, and compiles nothing. Raises InputError for settings that cannot work."""
    if settings.complete == "yes":
        return completed_plan(problem, settings)
    try:
        plan = _plan_on(given_surface(problem.force_field), problem, settings)
    except InputError:
        # A hole drags the estimates down, and a window then seems to hold too many levels or none.
        if settings.window and settings.complete == "auto":
            with suppress(InputError):
                if make_plan(
                    problem, replace(settings, window=None, levels=1, shifts=None)
                ).surface.completed:
                    return completed_plan(problem, settings)
        raise
    return completed_plan(problem, settings) if plan.collapse and plan.may_complete else plan


def completed_plan(problem: Problem, settings: Settings) -> Plan:
    use_one_blas_thread()
    return _plan_on(completed_surface(problem.force_field, settings.complete == "yes"), problem, settings)


def _plan_on(surface: Surface, problem: Problem, asked: Settings) -> Plan:
    from cpmsbii.engine.cost import check_memory

    use_one_blas_thread()
    model, settings = Model.of(surface.force_field), asked
    available = math.prod(problem.basis or (MAX_BASIS,) * problem.force_field.modes)
    if settings.levels is None and settings.window is None:
        # Higher up, a large-amplitude mode's overtones crowd the list and spoil the other levels.
        most = 10 if surface.completed and surface.large_amplitude else 20
        settings = replace(settings, levels=min(max(3 * problem.force_field.modes + 1, 6), most, available))
    if settings.levels and settings.levels > available:
        raise InputError(f"The basis holds only {available} levels, and {settings.levels} are asked for.")
    margins = (_COMPLETED_MARGINS if surface.completed else _MARGINS)[settings.scheme]
    mean_field = (
        solve_mean_field(model, problem.basis) if problem.basis else _choose_basis(model, settings, margins)
    )
    ground = _estimate_ground(mean_field, settings)
    count = _count_levels(mean_field.ladders, settings, ground)
    candidates = lowest_configurations(mean_field.ladders, 2 * max(count, *settings.shifts or [0]) + 40)
    diagonal = mean_field.diagonal(candidates)
    order = np.argsort(diagonal, kind="stable")
    estimates = ground + diagonal[order] - diagonal[0]

    window, first, stop = _range(settings, estimates, model)
    if settings.scheme == "paper":
        settings = _paper_settings(settings, stop - first)
    else:
        settings = _adaptive_settings(settings, model, stop, available)
    hole = None if surface.completed else find_hole(model, mean_field.basis, below=window[1])
    plan = Plan(
        problem,
        asked,
        surface,
        settings,
        mean_field,
        candidates[order],
        estimates,
        window,
        first,
        stop - first,
        hole,
        surface.warnings
        + hole_notices(mean_field, hole, problem.basis is None)
        + unreachable_notices(mean_field, window[1] - ground),
    )
    check_memory(plan)
    return plan


def rank_ladder(rank: int, blocks: int) -> list[int]:
    """Ranks that double up to `rank`, or rise more gently where that many doublings do not fit."""
    lowest = max(rank / 2 ** (blocks - 1), min(rank, 2))
    return [round(step) for step in np.geomspace(rank, lowest, blocks)[::-1]]


def rung_solves(inverses: int, rung: int) -> int:
    """Rung 0 is not shown, and its few terms settle early."""
    return inverses if rung else min(inverses, _HIDDEN_RUNG_SOLVES)


def start_count(levels: int) -> int:
    """Start vectors above the wanted levels keep the rest of the spectrum at a distance."""
    return levels + max(6, levels // 3)


def _choose_basis(model: Model, settings: Settings, margins: range) -> MeanField:
    frequencies = model.force_field.frequencies
    ladders = [harmonic_energies(frequency, MAX_BASIS) for frequency in frequencies]
    # Anharmonicity moves the levels against the window, so count from a first, small field.
    small = (5,) * len(frequencies)
    ground = (
        _estimate_ground(solve_mean_field(model, small), settings)
        if settings.window
        else sum(frequencies) / 2
    )
    quanta = lowest_configurations(ladders, start_count(_count_levels(ladders, settings, ground)))
    top = ground + float((quanta @ frequencies).max())
    return first_basis(model, quanta.max(axis=0), margins, below=top)


def _estimate_ground(mean_field: MeanField, settings: Settings) -> float:
    """The paper has its users start the window just below the ground state; a plausible one is believed."""
    estimate = mean_field.ground_estimate(0.8)
    if settings.window and estimate < settings.window[0] < mean_field.ground_estimate(0.0):
        return settings.window[0]
    return estimate


def _count_levels(ladders: list[Floats], settings: Settings, ground: float) -> int:
    if settings.window is None:
        return settings.levels or 0
    count = count_below(ladders, settings.window[1] - ground, MAX_LEVELS + 1)
    if count > MAX_LEVELS:
        raise InputError(
            f"More than {MAX_LEVELS} levels lie below the top of the window, {settings.window[1]:g}, and "
            f"that is the limit. The window is in absolute energy; the ground state lies near {ground:.6g}."
        )
    return max(count, settings.levels or 0)


def _range(settings: Settings, estimates: Floats, model: Model) -> tuple[tuple[float, float], int, int]:
    """The window, and the numbers of the first level to report and of the first one beyond them."""
    margin = 0.01 * min(model.force_field.frequencies)
    if settings.window is None:
        stop = settings.levels or 0
        return (float(estimates[0] - margin), float(estimates[stop - 1] + margin)), 0, stop
    low, high = settings.window
    if high < estimates[0] - 50 * margin:
        raise InputError(
            f"The window is empty: it ends at {high:g}, and the ground state lies near "
            f"{energy_text(estimates[0], model.force_field)}. The window is in absolute energy."
        )
    if settings.levels:
        return (low, high), 0, settings.levels
    stop = max(1, int(np.searchsorted(estimates, high, side="right")))
    return (low, high), min(int(np.searchsorted(estimates, low)), stop - 1), stop


def _adaptive_settings(settings: Settings, model: Model, stop: int, available: int) -> Settings:
    rank, inverses = _ADAPTIVE[settings.quality]
    # A narrow chain means simple couplings, which less rank describes as well.
    rank = settings.rank or round(rank * np.clip((max(model.chain.widths) / _WIDE_CHAIN) ** 0.25, 0.6, 1.0))
    shifts = settings.shifts or (min(start_count(stop), available, MAX_SHIFTS),)
    if settings.levels and shifts[0] < settings.levels:
        raise InputError(
            f"S = {shifts[0]} is too small: each of the {stop} levels needs a shift of its own. "
            f"About {start_count(stop)} works well."
        )
    blocks = settings.blocks or max(1 + int(math.log2(rank / _LOWEST_RUNG)), 2 if rank >= _LOWEST_RUNG else 1)
    return replace(
        settings, rank=rank, inverses=settings.inverses or inverses, blocks=blocks, shifts=shifts[:1]
    )


def _paper_settings(settings: Settings, levels: int) -> Settings:
    shifts = settings.shifts or (min(2 * levels + 6, MAX_SHIFTS), levels + levels // 2)
    if shifts[0] <= levels:
        raise InputError(
            f"S1 = {shifts[0]} is too small: about {levels} levels are wanted, and the first block needs "
            f"more shifts than levels. Raise S1 to about {2 * levels}, or ask for fewer levels."
        )
    return replace(
        settings,
        rank=settings.rank or _PAPER_RANKS[settings.quality],
        inverses=settings.inverses or _PAPER_INVERSES,
        blocks=settings.blocks or _PAPER_BLOCKS,
        shifts=(shifts[0], shifts[-1]),
    )
