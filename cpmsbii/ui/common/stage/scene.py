"""What a stage shows, as the plain data that its script reads."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmsbii.plots.film import Film

_DIGITS = 11  # enough to zoom in on a level, and a third shorter than a float in full


@dataclass(frozen=True)
class Slider:
    """`marks` name its positions, and it starts at the one numbered `start`."""

    label: str
    marks: Sequence[str]
    start: int = 0
    help: str = ""

    @classmethod
    def over(cls, label: str, values: Sequence[float], start: float, help: str = "") -> "Slider":
        return cls(label, [f"{value:g}" for value in values], values.index(start), help)


@dataclass(frozen=True)
class Readout:
    """One value for each position of the sliders that it `follows`. Without a label it is a sentence."""

    label: str
    values: Sequence[str]
    follows: tuple[int, ...] = (0,)


@dataclass(frozen=True)
class Panel:
    """A film, ready to send, with one frame for each position of the sliders that it `follows`.

    Sliders are given by their numbers, and the last one runs fastest.
    """

    key: str
    film: str
    follows: tuple[int, ...] = (0,)

    @classmethod
    def of(cls, key: str, film: Film, follows: tuple[int, ...] = (0,)) -> "Panel":
        return cls(key, _packed(film), follows if len(film.frames) > 1 else ())


@dataclass(frozen=True)
class Scene:
    """With `replay`, the only slider is time, and gets buttons to play it. `stacked` panels are one wide."""

    panels: Sequence[Panel]
    sliders: Sequence[Slider] = ()
    readouts: Sequence[Readout] = ()
    replay: bool = False
    stacked: bool = False


def _packed(film: Film) -> str:
    """Frames repeat most of each other, so each distinct trace and attribute is sent once, in a pool."""
    pool: dict[str, int] = {}

    def pooled(value: object) -> int:
        return pool.setdefault(_text(value), len(pool))

    traces = {id(trace): trace for frame in film.frames for trace in frame}
    places = {
        identity: pooled({name: pooled(value) for name, value in trace.items()})
        for identity, trace in traces.items()
    }
    frames = [[places[id(trace)] for trace in frame] for frame in film.frames]
    return f'{{"layout":{_text(film.layout)},"frames":{_text(frames)},"pool":[{",".join(pool)}]}}'


def _text(value: object) -> str:
    return json.dumps(_rounded(value), separators=(",", ":"))


def _rounded(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else None
    if isinstance(value, np.ndarray):
        return _rounded(value.tolist()) if value.dtype.kind == "f" else value.tolist()
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    if isinstance(value, dict):
        return {name: _rounded(item) for name, item in value.items()}
    return value
