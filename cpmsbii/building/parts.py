"""A recipe, checked and split into the parts that an engine has to compute."""

from dataclasses import dataclass, replace

from cpmsbii.building.engines.choice import engine_for
from cpmsbii.building.engines.interface import Engine
from cpmsbii.building.plain import digest_of
from cpmsbii.building.recipe import Recipe
from cpmsbii.messages import InputError
from cpmsbii.molecule.bonds import symbols_of
from cpmsbii.molecule.matching import same_molecule
from cpmsbii.molecule.structure import HarmonicField, Structure
from cpmsbii.molecule.structure_checks import check_atom_count, checked_spin
from cpmsbii.problem.force_field import ForceField


@dataclass(frozen=True)
class RecipeParts:
    """An engine is None where that part is given, or not wanted. A calculator's part has no key."""

    starts: tuple[Structure, ...]
    anharmonic: Engine | None
    harmonic: Engine | None
    anharmonic_key: str | None
    harmonic_key: str | None

    @classmethod
    def of(cls, recipe: Recipe) -> "RecipeParts":
        given, better = recipe.anharmonicity, recipe.harmonic
        anharmonic = None if isinstance(given, ForceField) else engine_for(given)
        harmonic = None if isinstance(better, HarmonicField | None) or better is given else engine_for(better)
        named = isinstance(given, str), isinstance(better, str)
        if harmonic and anharmonic and all(named) and harmonic.name == anharmonic.name:
            harmonic = None
        starts = _starts(recipe) if anharmonic or harmonic else ()
        for each in starts[:1]:
            check_atom_count(each.name, len(each.elements))
            checked_spin(each.name, symbols_of(each.elements), each.charge, each.unpaired)
        first = digest_of(starts, recipe.conformer, anharmonic.name) if anharmonic and named[0] else None
        origin = first if anharmonic else starts
        second = digest_of("harmonic", origin, harmonic.name) if harmonic and named[1] and origin else None
        return cls(starts, anharmonic, harmonic, first, second)


def recipe_key(recipe: Recipe) -> str | None:
    parts = (recipe.harmonic, recipe.anharmonicity)
    return (
        recipe.digest
        if all(isinstance(each, str | HarmonicField | ForceField | None) for each in parts)
        else None
    )


def _starts(recipe: Recipe) -> tuple[Structure, ...]:
    if isinstance(recipe.harmonic, HarmonicField):
        own = recipe.harmonic.structure
    elif isinstance(recipe.anharmonicity, ForceField):
        if not (geometry := recipe.anharmonicity.geometry):
            raise InputError(
                "Another harmonic part needs the force field's geometry and normal modes, which this one "
                "lacks. Give a file that has them."
            )
        name, elements = "the force field", tuple(symbols_of(geometry.elements))
        own = Structure(
            name, elements, geometry.positions, geometry.masses, 0, checked_spin(name, elements, 0, None)
        )
        if recipe.structures:  # a force field knows neither its charge nor its spin
            own = replace(own, charge=recipe.structures[0].charge, unpaired=recipe.structures[0].unpaired)
    elif recipe.structures:
        return recipe.structures
    else:
        raise InputError("There is no molecule to build. Give a name, a SMILES string or a geometry.")
    if recipe.structures and not same_molecule(recipe.structures[0], own):
        raise InputError(
            f"The frequencies of {own.name} are those of another molecule than {recipe.structures[0].name}. "
            "Give a frequency job of the same molecule, or leave one of the two out."
        )
    return (own,)
