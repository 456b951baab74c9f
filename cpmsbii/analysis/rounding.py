"""A run's levels for print, with no digit that their error bars do not support."""

import math
from decimal import Decimal

import pandas as pd

from cpmsbii.analysis.errors import error_bars, match_run, step_changes, transition_bars
from cpmsbii.analysis.wording import LARGE_AMPLITUDE_MARK, MODEL_UNCERTAINTY, decimals
from cpmsbii.engine.snapshot import Snapshot
from cpmsbii.problem.definition import Reference


def places_for(bar: float, unit: str) -> int:
    """The decimals that show two digits of an error bar, short of any that no force field can mean."""
    if not math.isfinite(bar):
        return 0
    most = decimals(unit) + 1
    return min(max(1 - int(f"{bar:.1e}".partition("e")[2]), 0), most) if bar else most


def fixed(value: float, places: int) -> str:
    return f"{value:z.{places}f}"


def with_bar(value: float, bar: float | None, places: int) -> str:
    """A bar too small to show is rounded up, so that none reads as zero."""
    return fixed(value, places) + ("" if bar is None else f" ± {fixed(max(bar, 10.0**-places), places)}")


def rounded_levels(snapshot: Snapshot, reference: Reference | None = None) -> pd.DataFrame:
    """Text cells under readable headings, without empty columns. `rounding_note` explains them."""
    ground, matching = snapshot.zero_point_energy or 0.0, match_run(snapshot, reference)
    pairs = {pair.level.index: pair for pair in matching.pairs} if matching else {}
    bars, changes = transition_bars(snapshot), (step_changes(snapshot) or [{}])[-1]
    rows = []
    for level in snapshot.levels:
        bar, transition_bar = level.uncertainty, bars.get(level.index, level.uncertainty)
        if bar is not None and level.index and snapshot.spectrum:
            bar += snapshot.levels[0].uncertainty or 0.0  # a line's own bar is that of its transition
        unsettled = places_for(abs(changes.get(level.index, 0.0)), snapshot.unit)
        places, transition_places = (
            unsettled if each is None else places_for(each, snapshot.unit) for each in (bar, transition_bar)
        )
        row = {
            "Level": str(level.index),
            "Assignment": level.label + (f" {LARGE_AMPLITUDE_MARK}" if level.large_amplitude else ""),
            "Energy": with_bar(level.energy, bar, places),
            "Transition": with_bar(level.energy - ground, transition_bar, transition_places)
            if level.index
            else "",
            "Model uncertainty": "",
            "Reference": "",
            "Difference": "",
        }
        if spread := level.model_uncertainty:
            row["Model uncertainty"] = fixed(spread, places_for(spread, snapshot.unit))
        if reference and (pair := pairs.get(level.index)):
            shown = transition_places if reference.relative else places
            given = _places_given(pair.expected)
            row["Reference"] = fixed(pair.expected, min(shown, given))
            row["Difference"] = fixed(pair.error, shown if reference.complete else min(shown, given + 1))
        rows.append(row)
    table = pd.DataFrame(rows)
    return table.loc[:, (table != "").any()]


def rounding_note(snapshot: Snapshot, reference: Reference | None = None) -> str:
    levels, sentences = snapshot.levels, []
    if error_bars(snapshot):
        sentences.append(
            "After ± stands the solver's estimate of its own error, in this basis and on this surface."
        )
    else:
        sentences.append(
            "This scheme gives no error bars. Each level is rounded to its last change, which can be far "
            "smaller than its error."
        )
    if any(level.model_uncertainty for level in levels):
        sentences.append(
            f"A transition's model uncertainty is {MODEL_UNCERTAINTY}, and is no part of the solver's error."
        )
    if any(level.large_amplitude for level in levels):
        sentences.append(
            f"Levels marked {LARGE_AMPLITUDE_MARK} excite a large-amplitude mode, and can be off by far more."
        )
    if reference and (matching := match_run(snapshot, reference)) and matching.pairs:
        quantity = "transitions" if reference.relative else "energies"
        sentences.append(f"Differences are computed {quantity} minus those of {reference.name}.")
    return " ".join(sentences)


def _places_given(value: float) -> int:
    """So that a measured 1595 is not padded to 1595.000."""
    return max(-int(Decimal(repr(float(value))).normalize().as_tuple().exponent), 0)
