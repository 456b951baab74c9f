"""The user's own molecule, which stands beside the presets for the rest of the session."""

from collections.abc import Sequence
from dataclasses import dataclass

import streamlit as st

from cpmsbii.messages import Notice
from cpmsbii.problem.definition import Problem, Reference
from cpmsbii.ui.common.navigation import page_path

_MOLECULE = "own_molecule"
_JUST_CARRIED = "own_molecule_just_carried"


@dataclass(frozen=True)
class Molecule:
    problem: Problem
    references: tuple[Reference, ...] = ()
    warnings: tuple[Notice, ...] = ()


def carry_to_explore(
    problem: Problem, references: Sequence[Reference] = (), warnings: Sequence[Notice] = ()
) -> None:
    """Make this molecule Explore's choice, and switch there."""
    keep_molecule(Molecule(problem, tuple(references), tuple(warnings)))
    st.session_state[_JUST_CARRIED] = True
    st.switch_page(page_path("explore"))


def keep_molecule(molecule: Molecule) -> None:
    st.session_state[_MOLECULE] = molecule


def own_molecule() -> Molecule | None:
    return st.session_state.get(_MOLECULE)


def just_carried() -> bool:
    """True once after each `carry_to_explore`."""
    return st.session_state.pop(_JUST_CARRIED, False)
