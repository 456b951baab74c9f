"""The settings of a sweep, and which of its results are the best trade-offs."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from cpmsbii.analysis.errors import accuracy
from cpmsbii.analysis.wording import SETTING_NAMES
from cpmsbii.engine.schemes.registry import offers_of
from cpmsbii.engine.settings import Settings
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Reference

PARAMETERS = {name: SETTING_NAMES[name] for name in ("rank", "inverses", "blocks", "shifts")} | {
    "window": "Window top"
}
MAX_POINTS = 64
# Errors scatter by a quarter from seed to seed, and times by a fifth or a tenth of a second.
_SAME_ERROR = 1.25
_REAL_SAVING = 2.0
_TIMING_NOISE_SECONDS = 0.1

Values = tuple[float, ...]
ErrorOf = Callable[[Snapshot], float | None]


@dataclass(frozen=True)
class Outcome:
    """A finished run of a sweep. One that is not `sound` has lost levels."""

    values: Values
    snapshot: Snapshot
    error: float
    sound: bool

    @property
    def seconds(self) -> float:
        return self.snapshot.seconds


def parse_values(parameter: str, text: str) -> Values:
    title = PARAMETERS[parameter]
    words = re.findall(r"[^\s,;]+", text.replace("−", "-"))
    if not 1 <= len(words) <= MAX_POINTS:
        raise InputError(f"{title}: give 1 to {MAX_POINTS} values, separated by commas.")
    values = set()
    for word in words:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or (parameter != "window" and not value.is_integer()):
            raise InputError(
                f"{title}: {word!r} is not {'a' if parameter == 'window' else 'a whole'} number."
            )
        values.add(value)
    return tuple(sorted(values))


def swept_window(asked: Settings, window: tuple[float, float]) -> tuple[float, float]:
    """A window that was given from the ground state is swept on that scale."""
    return asked.transitions or window


def suggested_values(parameter: str, planned: Settings, window: tuple[float, float]) -> Values:
    """A spread around the value that the settings in use have."""
    if parameter == "window":
        low, high = window
        return tuple(float(f"{low + (high - low) * share:.6g}") for share in (0.8, 1.0, 1.2))
    if parameter == "shifts":
        return tuple(sorted({math.ceil((planned.shifts or (1,))[0] * share) for share in (1, 1.25, 1.5)}))
    shares = (1 / 4, 1 / 2, 3 / 4, 1) if parameter == "rank" else (1 / 2, 1, 3 / 2)
    return tuple(sorted({math.ceil((getattr(planned, parameter) or 1) * share) for share in shares}))


def sweep_settings(
    base: Settings, window: tuple[float, float], grid: Mapping[str, Values]
) -> dict[Values, Settings]:
    """Settings for every combination. A swept window keeps its low end."""
    count = math.prod(map(len, grid.values()))
    if count > MAX_POINTS:
        raise InputError(f"These values make {count} runs; a sweep holds at most {MAX_POINTS}.")
    low, points = swept_window(base, window)[0], {}
    for values in product(*grid.values()):
        changes: dict[str, Any] = {}
        for parameter, value in zip(grid, values, strict=True):
            if parameter == "window":
                changes["transitions" if base.transitions else "window"] = (low, value)
                changes["levels"] = (
                    base.levels if offers_of(base.scheme).levels_in_window and base.has_window else None
                )
            elif parameter == "shifts":
                changes["shifts"] = (int(value), *(base.shifts or ())[1:])
            else:
                changes[parameter] = int(value)
        points[values] = replace(base, **changes)
    return points


def unswept(point: Settings, parameters: Sequence[str]) -> Settings:
    """Settings around which the sweep comes out the same. A window and S₂ stay: it keeps part of them."""
    kept = {"window", "shifts"} if len(point.shifts or ()) > 1 else {"window"}
    blanks: dict[str, Any] = dict.fromkeys(PARAMETERS.keys() & set(parameters) - kept)
    return replace(point, **blanks)


def point_name(parameters: Sequence[str], values: Values) -> str:
    """A run without values is the sweep's yardstick."""
    symbols = ("top" if name == "window" else PARAMETERS.get(name, name)[-1:] for name in parameters)
    named = (f"{symbol} = {value:.7g}" for symbol, value in zip(symbols, values, strict=False))
    return ", ".join(named) or "yardstick"


def sweep_title(parameters: Sequence[str], problem_name: str) -> str:
    swept = " and ".join(PARAMETERS.get(name, name) for name in parameters)
    return f"{swept} on {problem_name}"


def outcomes(finished: Mapping[Values, Snapshot], reference: Reference | None) -> list[Outcome]:
    """Errors are averaged over the levels that all sound runs have, so that they can be compared."""
    common = shared_levels(finished.values())
    return [
        Outcome(values, snapshot, found.mean, _is_sound(snapshot))
        for values, snapshot in finished.items()
        if (found := accuracy(snapshot, reference, common))
    ]


def error_measure(results: Sequence[Outcome], reference: Reference | None) -> ErrorOf:
    """Measures a further run as these were."""
    common = shared_levels(outcome.snapshot for outcome in results)
    return lambda snapshot: found.mean if (found := accuracy(snapshot, reference, common)) else None


def shared_levels(snapshots: Iterable[Snapshot]) -> set[int] | None:
    held = [{level.index for level in snapshot.levels} for snapshot in snapshots if _is_sound(snapshot)]
    return set.intersection(*held) if held else None


def _is_sound(snapshot: Snapshot) -> bool:
    lost = any(notice.code in ("missing-levels", "withheld") for notice in snapshot.warnings)
    return bool(snapshot.levels) and not lost


def best_trade_offs(results: Sequence[Outcome]) -> list[Outcome]:
    """The fastest of the most accurate sound runs, then the same among those of half its time, and so on.

    They are returned fastest first. Any other run saves little time, or buys no accuracy.
    """
    left, chosen = [outcome for outcome in results if outcome.sound], list[Outcome]()
    while left:
        least = min(outcome.error for outcome in left)
        close = (outcome for outcome in left if not outcome.error > _SAME_ERROR * least)
        chosen.insert(0, pick := min(close, key=lambda outcome: (outcome.seconds, outcome.error)))
        limit = min(pick.seconds / _REAL_SAVING, pick.seconds - _TIMING_NOISE_SECONDS)
        left = [outcome for outcome in left if outcome.seconds <= limit and outcome is not pick]
    return chosen
