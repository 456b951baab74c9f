"""The settings of a spectrum. Left alone, they give the best model that the force field allows."""

import re
from typing import Any

import streamlit as st

from cpmsbii.analysis.wording import surface_asked
from cpmsbii.engine.settings import LIMITS, Settings
from cpmsbii.jobs.defaults import spectrum_settings
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import problem_differences
from cpmsbii.problem.presets import Preset
from cpmsbii.runs.store.job import Job
from cpmsbii.ui.common.model_fields import (
    USUAL,
    blank_model,
    model_settings,
    model_values,
    set_aside_fields,
    surface_field,
)
from cpmsbii.ui.common.molecule_choice import Choice
from cpmsbii.ui.common.tolerance_fields import TOLERANCE_FIELDS, tolerance_fields, tolerance_settings
from cpmsbii.ui.common.typed_numbers import count, number_field

_OF_A_MOLECULE: dict[str, Any] = {"coriolis": True, "states": ""} | dict.fromkeys(
    ("rank", "from", "to", *TOLERANCE_FIELDS)
)
_SURFACES = {"curvilinear": "curvilinear", "completed": "completed", "no": "as given"}
_LONGEST_STATES = 2000


def reset_spectrum_form() -> None:
    _put(**_OF_A_MOLECULE, **blank_model())


def fill_spectrum_form(job: Job, preset: Preset | None) -> None:
    settings, force_field = job.settings, job.problem.force_field
    low, high = settings.transitions or (None, None)
    _put(
        quality=settings.quality,
        coriolis=settings.coriolis or force_field.rotation is None,
        states=", ".join(settings.states),
        rank=settings.rank,
        tolerance=settings.tolerance,
        time_limit=settings.time_limit,
        **{"from": low, "to": high},
        **model_values(settings, spectrum_settings(force_field, preset)),
    )


def describes(job: Job, other: Job) -> bool:
    """Whether the two agree in all that this form can set."""
    fields = ("quality", "coriolis", "states", "rank", "transitions", *TOLERANCE_FIELDS)
    same = all(getattr(job.settings, name) == getattr(other.settings, name) for name in fields)
    same &= model_values(job.settings, Settings()) == model_values(other.settings, Settings())
    return same and not problem_differences(job.problem, other.problem)


def spectrum_form(subject: Choice) -> Job | InputError:
    _accuracy_controls()
    best = spectrum_settings(subject.problem.force_field, subject.preset)
    _model_controls(subject, best)
    _band_controls()
    try:
        return Job(subject.problem, _settings(subject, best), subject.preset.name if subject.preset else None)
    except InputError as error:
        return error


def unbuilt_form() -> Settings | InputError:
    """What can be asked before there is a force field. The model will be its best."""
    _accuracy_controls()
    _band_controls()
    try:
        return Settings("bands", **_asked())
    except InputError as error:
        return error


def _accuracy_controls() -> None:
    for name, value in (_OF_A_MOLECULE | blank_model() | {"quality": "standard"}).items():
        st.session_state.setdefault(_key(name), value)
    st.segmented_control(
        "Quality",
        ["quick", "standard", "precise"],
        key=_key("quality"),
        on_change=lambda: _put(rank=None, tolerance=None, time_limit=None),
        help="A higher quality narrows the solver's error bars, and takes longer.",
        required=True,
        width="stretch",
        persist_state="session",
    )
    tolerance_fields(_key(""))


def _model_controls(subject: Choice, best: Settings) -> None:
    force_field = subject.problem.force_field
    surface_field(
        _key(""),
        force_field,
        {USUAL: f"best: {surface_asked(best) or 'as given'}"} | _SURFACES,
        "All keep the derivatives up to fourth order. **Curvilinear** lets the atoms move on arcs, which "
        "comes closest to the whole potential, and needs a geometry. **Completed** adds the terms that stop "
        "the polynomial from falling away. A benchmark's best is to stay as published.",
    )
    set_aside_fields(_key(""), force_field, best)
    if force_field.rotation is None:
        st.caption("No Coriolis terms: this force field has no rotational data.")
    else:
        meaning = (
            "The coupling of vibrations through rotation. It moves a small molecule's bands by some cm⁻¹."
        )
        st.toggle("Coriolis terms", key=_key("coriolis"), persist_state="session", help=meaning)


def _band_controls() -> None:
    with st.expander("More bands, range and rank"):
        st.text_input(
            "Also compute",
            placeholder="2v3, v1 + v5",
            max_chars=_LONGEST_STATES,
            key=_key("states"),
            persist_state="session",
            help="States to compute besides the fundamentals, with commas between them.",
        )
        for column, end in zip(st.columns(2, gap="xsmall"), ("from", "to"), strict=True):
            column.number_input(
                f"Bands {end}",
                value=None,
                format="%.8g",
                step=100.0,
                placeholder="all",
                key=_key(end),
                persist_state="session",
            )
        number_field(
            "Rank R",
            _key("rank"),
            placeholder="by the quality",
            persist_state="session",
            help="Product terms in each vector, in the last block. It overrules the quality.",
        )


def _settings(subject: Choice, best: Settings) -> Settings:
    force_field, coriolis = subject.problem.force_field, None if _get("coriolis") else False
    settings = spectrum_settings(force_field, subject.preset, coriolis=coriolis, **_asked())
    return settings.changed(**model_settings(_key(""), force_field, best))


def _asked() -> dict[str, Any]:
    low, high = _get("from"), _get("to")
    if (low is None) != (high is None):
        raise InputError("Give both ends of the range of bands, or neither.")
    return {
        "quality": _get("quality"),
        "states": tuple(filter(None, map(str.strip, re.split("[,;]", _get("states"))))),
        "transitions": None if low is None else (low, high),
        "rank": count("Rank R", _get("rank"), LIMITS["rank"]),
        **tolerance_settings(_key("")),
    }


def _key(name: str) -> str:
    return f"spectrum_form_{name}"


def _get(name: str) -> Any:
    return st.session_state[_key(name)]


def _put(**values: Any) -> None:
    st.session_state.update({_key(name): value for name, value in values.items()})
