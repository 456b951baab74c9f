"""Default names that tell runs apart."""

from collections.abc import Collection
from itertools import count
from typing import Any

from cpmsbii.engine.settings import Settings
from cpmsbii.jobs.defaults import preset_settings
from cpmsbii.problem.presets import load_preset
from cpmsbii.runs.store.catalogue import MAX_NAME, tidy_name
from cpmsbii.runs.store.job import Job

_PHRASES = {
    "levels": "{} levels",
    "window": "window {}",
    "transitions": "transitions {}",
    "inverses": "P = {}",
    "blocks": "B = {}",
    "shifts": "S = {}",
    "sweeps": "{} ALS sweeps",
    "seed": "seed {}",
}
_SURFACES = {"yes": "completed", "no": "as given"}


def default_name(job: Job) -> str:
    """The job's title, and whatever else is not as usual for its problem."""
    settings, usual, basis = job.settings, Settings(), job.problem.basis
    parts = [job.title, *(f"{name} = {value:g}" for name, value in job.parameters.items())]
    if job.preset:
        preset = load_preset(job.preset, **job.parameters)
        usual = preset_settings(preset, scheme=settings.scheme)
        if basis and basis != preset.problem.basis:
            parts.append(f"basis {basis[0]}" if len(set(basis)) == 1 else "own basis")
    for name, phrase in _PHRASES.items():
        if (value := getattr(settings, name)) not in (None, getattr(usual, name)):
            parts.append(phrase.format(_value_text(name, value)))
    surface = "curvilinear" if settings.surface == "curvilinear" else _SURFACES.get(settings.complete)
    parts += filter(None, [surface, _aside(settings), "Coriolis" * settings.coriolis])
    return ", ".join(parts)


def unused_name(name: str, taken: Collection[str]) -> str:
    name = tidy_name(name)
    numbered = (f"{name[: MAX_NAME - len(f' ({number})')]} ({number})" for number in count(2))
    return next(each for each in numbered if each not in taken) if name in taken else name


def _aside(settings: Settings) -> str:
    if isinstance(settings.set_aside, tuple):
        return ", ".join(f"ν{name}" for name in settings.set_aside) + " set aside"
    return {"auto": "large amplitudes set aside", "none": "nothing set aside"}.get(
        settings.set_aside or "", ""
    )


def _value_text(name: str, value: Any) -> str:
    if isinstance(value, tuple):
        return ("/" if name == "shifts" else " to ").join(f"{each:.7g}" for each in value)
    return str(value)
