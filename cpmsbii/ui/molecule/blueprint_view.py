"""A molecule before its force field is built."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import streamlit as st

from cpmsbii.analysis.wording import duration, memory
from cpmsbii.building.drawing import drawing_svg
from cpmsbii.building.recipe import Recipe
from cpmsbii.messages import InputError
from cpmsbii.molecule.bonds import symbols_of
from cpmsbii.molecule.structure import HarmonicField, Structure
from cpmsbii.molecule.vibrations import mode_count
from cpmsbii.problem.force_field import ForceField
from cpmsbii.ui.common.derivation import Blueprint
from cpmsbii.ui.common.field_orders import (
    build_button,
    build_label,
    field_cost,
    follow_order,
    show_order,
    want_at_once,
)
from cpmsbii.ui.common.problem_choice import problem_selector, unbuilt_problem
from cpmsbii.ui.common.refusals import show_pending_refusal, show_refusal
from cpmsbii.ui.common.text import plain
from cpmsbii.ui.common.upload import current_upload
from cpmsbii.ui.molecule.grade import better_field_button

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_INORGANIC = ("B", "Si", "P", "N", "H", "Se", "S", "I", "Br", "Cl", "O", "F")  # or NH₃ would be H₃N
_drawing = lru_cache(maxsize=32)(drawing_svg)


def show_blueprint(blueprint: Blueprint, building: bool, *, beside_run: bool = False) -> None:
    """A page whose Run builds it needs no button for that."""
    structure, recipe, cost = blueprint.structure, blueprint.recipe, field_cost(blueprint.recipe)
    with st.container():
        if isinstance(cost, InputError):
            show_refusal(str(cost))
        else:
            show_order(building)
    card = st.container(horizontal=True, vertical_alignment="center", border=True, gap="large")
    if svg := _drawing(structure):
        card.container(key="drawing", width=300).image(svg, width=300)
    with card, st.container():
        with st.container(horizontal=True, gap="medium"):
            facts = _facts(structure)
            if not isinstance(cost, InputError):
                facts["Cost of the force field"] = f"{duration(cost.seconds)}, {memory(cost.bytes)}"
            for label, value in facts.items():
                st.metric(label, value, width="content")
        st.markdown(
            _plan(recipe) + " **Run** builds it, and goes on to the spectrum." * (beside_run and not building)
        )
        if building or isinstance(cost, InputError):
            return
        with st.container(horizontal=True):
            if not beside_run:
                build_button(blueprint)
            elif isinstance(recipe.harmonic, HarmonicField):
                st.button(
                    build_label(recipe), type="primary", icon=":material/construction:", on_click=want_at_once
                )
            if recipe.harmonic is None:
                better_field_button(current_upload, "blueprint")


def stop_if_unbuilt(on_new_problem: Callable[[], None]) -> None:
    """Explore and Tune have no settings to show until there is a force field."""
    building = follow_order()
    if blueprint := unbuilt_problem():
        with st.sidebar:
            problem_selector(on_new_problem, offer=False)
        st.header(plain(blueprint.title), anchor=False)
        show_pending_refusal()
        show_blueprint(blueprint, building)
        st.stop()


def _facts(structure: Structure) -> dict[str, str]:
    counts = Counter(symbols_of(structure.elements))
    if "C" in counts:
        order = sorted(counts, key=lambda symbol: (symbol not in ("C", "H"), symbol))
    else:
        order = sorted(counts, key=lambda symbol: _INORGANIC.index(symbol) if symbol in _INORGANIC else -1)
    formula = "".join(symbol + str(counts[symbol]) * (counts[symbol] > 1) for symbol in order)
    facts = {
        "Formula": formula.translate(_SUBSCRIPTS),
        "Charge": f"{structure.charge:+}" if structure.charge else "0",
    }
    if structure.unpaired:
        facts["Unpaired electrons"] = str(structure.unpaired)
    return facts | {"Modes": str(mode_count(np.array(structure.positions)))}


def _plan(recipe: Recipe) -> str:
    given = isinstance(recipe.anharmonicity, ForceField)
    rest = (
        "the anharmonic part is the force field's own" if given else "GFN2-xTB will add the anharmonic part"
    )
    if isinstance(recipe.harmonic, HarmonicField):
        job = plain(recipe.harmonic.method or "the frequency job")
        return f"The geometry and the harmonic frequencies are those of {job}, and {rest}."
    if recipe.harmonic:
        return f"PySCF will compute the harmonic field with {plain(recipe.harmonic)}, and {rest}."
    return (
        "GFN2-xTB will optimise it and compute its force field. That is **qualitative**: it shows the "
        "bands and their resonances, but puts X–H stretches 100 to 350 cm⁻¹ too low."
    )
