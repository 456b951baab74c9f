"""A preset's suggestions, merged with what the user gave, before the solver sees either."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from cpmsbii.engine.requests import SpectrumRequest
from cpmsbii.engine.schemes.registry import offers_of, request_of, schemes_for
from cpmsbii.engine.settings import Settings, SurfaceName
from cpmsbii.model.completion import obstacle
from cpmsbii.model.curvilinear.system import curvilinear_obstacle
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.presets import Preset


def preset_settings(preset: Preset, **given: Any) -> Settings:
    """Settings from the given fields (None counts as not given), filled up from the preset.

    The paper's window and shifts go with its number of levels, so a user's own range replaces them all.
    """
    chosen = {name: value for name, value in given.items() if value is not None}
    scheme = Settings(chosen.get("scheme", Settings.scheme)).scheme
    if scheme in schemes_for(SpectrumRequest):
        return Settings(**chosen)
    suggested: dict[str, Any] = {"levels": preset.levels}
    if offers_of(scheme).published_settings:
        suggested |= preset.paper
    window = tuple(chosen.get("window", ()))
    if "transitions" in chosen:
        suggested = {
            name: value for name, value in suggested.items() if name not in ("levels", "window", "shifts")
        }
    elif window and window != suggested.get("window"):
        suggested = {name: value for name, value in suggested.items() if name not in ("levels", "shifts")}
    elif chosen.get("levels", preset.levels) != preset.levels:
        suggested = {name: value for name, value in suggested.items() if name not in ("window", "shifts")}
    return Settings(**suggested | chosen)


def at_rank(settings: Settings, rank: int) -> Settings:
    """A run's settings, to go on at this rank. Under a tolerance a rank would only be a ceiling."""
    return replace(settings, rank=rank, blocks=None, tolerance=None, time_limit=None)


def continued(stored: Settings, asked: Settings, given: Collection[str]) -> Settings:
    """Of a new rank and a new tolerance, the one that was `given` replaces the other, which would cap it."""
    asked = with_stored_model(asked, stored, given)
    if "rank" in given and "tolerance" not in given and asked.rank and asked.rank != stored.rank:
        return replace(at_rank(asked, asked.rank), blocks=asked.blocks if "blocks" in given else None)
    if "tolerance" in given and not stored.tolerance:
        caps: dict[str, Any] = {name: None for name in ("rank", "blocks") if name not in given}
        return replace(asked, **caps)
    return asked


def spectrum_settings(force_field: ForceField, preset: Preset | None, **given: Any) -> Settings:
    """The bands scheme with the best physics that the file allows, or with the model that a preset states."""
    chosen = {name: value for name, value in given.items() if value is not None}
    if chosen.get("complete") == "auto":
        del chosen["complete"]
    best = {"surface": best_surface(force_field), "coriolis": force_field.rotation is not None}
    return Settings("bands", **preset.spectrum if preset else best).changed(**chosen | {"scheme": "bands"})


def best_surface(force_field: ForceField) -> SurfaceName | None:
    """None where the terms above fourth order are the file's to keep."""
    if force_field.order not in (3, 4) or obstacle(force_field):
        return None
    return "completed" if curvilinear_obstacle(force_field) else "curvilinear"


def with_stored_model(asked: Settings, stored: Settings, given: Collection[str]) -> Settings:
    """A stored spectrum goes on in its own model, whatever is the default by now."""
    if not isinstance(request_of(asked), SpectrumRequest):
        return asked
    own = [
        "coriolis",
        "set_aside",
        *(() if {"surface", "complete"} & set(given) else ("surface", "complete")),
    ]
    return replace(asked, **{name: getattr(stored, name) for name in own if name not in given})
