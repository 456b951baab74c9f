"""Sticks turned into a trace."""

from collections.abc import Callable, Sequence

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.engine.results import Line

LINE_SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "Lorentzian": lambda offset: 1 / (1 + offset**2),
    "Gaussian": lambda offset: np.exp2(-(offset**2)),
}
"""Of the offset in half widths. Each peaks at 1, so a lone line is as tall as its stick."""

_EVEN_POINTS = 600
_AROUND_A_LINE = np.sinh(np.linspace(-3.5, 3.5, 29))  # in half widths, densest at the peak
_NEGLIGIBLE = 1e-3  # of the tallest stick: less than a pixel


def broadened(
    sticks: Sequence[Line], width: float, shape: str, span: tuple[float, float]
) -> tuple[Floats, Floats]:
    """`width` is the full width at half height. The grid holds every visible peak, however narrow."""
    places, heights = np.array([(stick.energy, stick.height) for stick in sticks]).reshape(-1, 2).T
    visible = places[heights > _NEGLIGIBLE * heights.max(initial=0.0)]
    near = (visible[:, None] + width / 2 * _AROUND_A_LINE).ravel()
    grid = np.union1d(np.linspace(*span, _EVEN_POINTS), near[(span[0] < near) & (near < span[1])])
    return grid, trace_on(grid, sticks, width, shape)


def trace_on(grid: Floats, sticks: Sequence[Line], width: float, shape: str) -> Floats:
    trace = np.zeros_like(grid)
    for stick in sticks:
        trace += stick.height * LINE_SHAPES[shape]((grid - stick.energy) / (width / 2))
    return trace


def thinned(places: Floats, values: Floats, most: int) -> tuple[Floats, Floats]:
    """At most `most` points, among them the highest and the lowest of each stretch."""
    if len(places) <= most:
        return places, values
    stretches = np.array_split(np.arange(len(places)), most // 2)
    kept = np.unique([each[[values[each].argmin(), values[each].argmax()]] for each in stretches])
    return places[kept], values[kept]
