"""The engine that a method's name stands for."""

from typing import Any

from cpmsbii.building.engines.calculators import AseEngine
from cpmsbii.building.engines.interface import Engine
from cpmsbii.building.engines.mean_field import METHOD, GaussianOrbitals
from cpmsbii.building.engines.tight_binding import TightBinding
from cpmsbii.building.recipe import GFN2, Recipe
from cpmsbii.messages import InputError
from cpmsbii.molecule.structure import HarmonicField
from cpmsbii.problem.force_field import ForceField


def engine_for(method: Any) -> Engine:
    if hasattr(method, "get_forces"):
        return AseEngine(method)
    name = method.strip().lower() if isinstance(method, str) else ""
    if name in (GFN2, "gfn2-xtb"):
        return TightBinding()
    if parts := METHOD.fullmatch(name):
        return GaussianOrbitals(*parts.groups())
    raise InputError(
        f"There is no method {str(method)[:60]!r}. Give {GFN2}, or a functional and a basis set such as "
        "b3lyp/def2-svp or hf/6-31g*."
    )


def missing_engine(recipe: Recipe) -> str | None:
    """Why this recipe cannot be built here, and what to do."""
    for method in (recipe.anharmonicity, recipe.harmonic):
        if not isinstance(method, ForceField | HarmonicField | None):
            try:
                if reason := engine_for(method).missing():
                    return reason
            except InputError as error:
                return str(error)
    return None
