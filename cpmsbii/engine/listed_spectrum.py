"""A spectrum as a list of levels: what files before version 4 hold, and what `Snapshot.levels` still shows.

There `index` is a place in the list, `uncertainty` is the transition's and `variational` repeats `energy`.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from cpmsbii.engine.results import Fundamental, Level, Line, Spectrum
from cpmsbii.messages import Notice

_COMMON = (
    "label",
    "configurations",
    "intensity",
    "model_uncertainty",
    "symmetry",
    "estimated",
    "large_amplitude",
)


def as_levels(spectrum: Spectrum) -> tuple[Level, ...]:
    levels = [spectrum.ground]
    for index, line in enumerate(spectrum.lines, start=1):
        energy, common = spectrum.ground.energy + line.energy, {name: getattr(line, name) for name in _COMMON}
        levels.append(
            Level(index, energy, energy, line.uncertainty, transition_uncertainty=line.uncertainty, **common)
        )
    return tuple(levels)


def as_spectrum(
    levels: Sequence[Level], fundamentals: Sequence[Fundamental], warnings: Sequence[Notice], has_range: bool
) -> Spectrum:
    weights: Counter[int] = Counter()
    for fundamental in fundamentals:
        weights.update({share.level: share.weight for share in fundamental.shares})
    lines = tuple(
        Line(
            level.energy - levels[0].energy,
            level.uncertainty or 0.0,
            weight=weights[level.index],
            **{name: getattr(level, name) for name in _COMMON},
        )
        for level in levels[1:]
    )
    # Only a warning's wording told a failed band from one that a range left out.
    failures = " ".join(notice.message for notice in warnings if notice.code == "missing-bands")
    marked = tuple(
        replace(
            each,
            outside_range=has_range
            and not (each.shares or re.search(rf"[:,] ν{re.escape(each.mode)}[,.] ", failures)),
        )
        for each in fundamentals
    )
    return Spectrum(levels[0], lines, marked)
