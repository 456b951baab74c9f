"""Choosing the surface and the modes to set aside, in the sidebars of Explore and Spectrum.

The fields' keys are a prefix and the names in `blank_model`.
"""

from collections.abc import Mapping
from typing import Any, get_args

import streamlit as st

from cpmsbii.engine.settings import Completing, Settings
from cpmsbii.model.curvilinear.system import curvilinear_obstacle
from cpmsbii.model.partition import is_refined
from cpmsbii.model.set_aside import motions_to_set_aside
from cpmsbii.problem.force_field import ForceField

USUAL = "usual"
_ASIDE = {"auto": "automatic", "none": "none", "chosen": "chosen"}
# For an opened run whose model its page does not offer.
_OTHER_SURFACES = {
    "auto": "as given, unless it has a hole",
    "yes": "completed, not averaged",
    "completed": "completed and averaged",
    "curvilinear": "curvilinear",
}


def blank_model() -> dict[str, Any]:
    """Until the user says which modes to set aside, the surface decides."""
    return {"surface": USUAL, "set_aside": None, "aside_modes": []}


def model_values(settings: Settings, usual: Settings) -> dict[str, Any]:
    """Equal for two settings of the same model. The `usual` ones are those of an untouched form."""
    surface, aside = _surface_of(settings), settings.set_aside or _usual_aside(settings)
    return {
        "surface": USUAL if surface == _surface_of(usual) else surface,
        "set_aside": "chosen" if isinstance(aside, tuple) else aside,
        "aside_modes": list(aside) if isinstance(aside, tuple) else [],
    }


def model_settings(prefix: str, force_field: ForceField, usual: Settings) -> dict[str, Any]:
    settings = _on_chosen_surface(prefix, usual)
    aside = st.session_state.get(f"{prefix}set_aside") or _usual_aside(settings)
    if aside == "chosen":
        aside = tuple(_chosen_modes(prefix, force_field)) or "none"
    return {
        "surface": settings.surface,
        "complete": settings.complete,
        "set_aside": None if aside == _usual_aside(settings) else aside,
    }


def surface_field(prefix: str, force_field: ForceField, offered: Mapping[str, str], meaning: str) -> None:
    key, aside = f"{prefix}surface", f"{prefix}set_aside"
    titles, now = dict(offered), st.session_state[key]
    if curvilinear_obstacle(force_field):
        del titles["curvilinear"]
    if now not in titles:
        titles[now] = _OTHER_SURFACES[now]

    def chosen() -> None:
        if st.session_state.get(aside) != "chosen":
            st.session_state[aside] = None

    st.session_state[key] = now  # or the browser would keep the option's old title
    st.selectbox(
        "Surface",
        titles,
        format_func=lambda name: titles.get(name, name),
        key=key,
        on_change=chosen,
        filter_mode=None,
        persist_state="session",
        help=meaning,
    )


def set_aside_fields(prefix: str, force_field: ForceField, usual: Settings) -> None:
    key, modes_key, names = f"{prefix}set_aside", f"{prefix}aside_modes", force_field.mode_names
    st.session_state[key] = st.session_state[key] or _usual_aside(_on_chosen_surface(prefix, usual))
    modes = st.session_state[modes_key] = _chosen_modes(prefix, force_field)

    def suggest() -> None:
        if st.session_state[key] == "chosen" and not modes:
            st.session_state[modes_key] = [names[mode] for mode in motions_to_set_aside(force_field)]

    choice = st.segmented_control(
        "Modes set aside",
        list(_ASIDE),
        format_func=_ASIDE.__getitem__,
        key=key,
        on_change=suggest,
        required=True,
        width="stretch",
        persist_state="session",
        help="These are not solved, but treated in second order, which suits large-amplitude motion. "
        "Automatic takes torsions, inversions and the motions between the parts of a complex.",
    )
    if choice == "chosen":
        titles = {
            name: f"ν{name} ({frequency:.4g})"
            for name, frequency in zip(names, force_field.frequencies, strict=True)
        }
        st.multiselect(
            "Modes to set aside",
            names,
            format_func=lambda name: titles.get(name, name),
            key=modes_key,
            placeholder="Choose modes",
            label_visibility="collapsed",
            persist_state="session",
        )


def _surface_of(settings: Settings) -> str:
    return (is_refined(settings) and settings.surface) or settings.complete


def _usual_aside(settings: Settings) -> str:
    return "auto" if is_refined(settings) else "none"


def _on_chosen_surface(prefix: str, usual: Settings) -> Settings:
    if (name := st.session_state.get(f"{prefix}surface", USUAL)) == USUAL:
        return usual
    return usual.changed(**{"complete" if name in get_args(Completing) else "surface": name})


def _chosen_modes(prefix: str, force_field: ForceField) -> list[str]:
    """Some may have been frozen since."""
    return [
        name for name in st.session_state.get(f"{prefix}aside_modes", ()) if name in force_field.mode_names
    ]
