"""From what was typed, dropped and chosen to a molecule's problem. Nothing here needs a session."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpmsbii.building.conformers import structures_of
from cpmsbii.building.recipe import BuiltField, Recipe
from cpmsbii.formats import AnharmonicityNeeded, Reading, SourceFile, read_force_field, read_structure
from cpmsbii.formats.references.numbering import numbering_notice
from cpmsbii.messages import InputError, Notice, frozen_notice
from cpmsbii.model.transfer import harmonic_part, isotopologue
from cpmsbii.molecule.isotopes import substituted
from cpmsbii.molecule.matching import same_molecule
from cpmsbii.molecule.structure import HarmonicField, Structure
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.force_field import MAX_MODES, ForceField
from cpmsbii.runs.store.molecules import MoleculeRecord
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.typed_numbers import whole_numbers

_EDITED = Notice("edited", "The constants were edited, so they are no longer the file's.")
_OF_THE_HARMONIC_PART = ("qualitative", "hybrid", "isotopes")


@dataclass(frozen=True)
class Blueprint:
    """A molecule whose force field is built. `warnings` are those of its files that still hold."""

    title: str
    structure: Structure
    recipe: Recipe
    warnings: tuple[Notice, ...] = ()


class FieldNeeded(InputError):
    def __init__(self, blueprint: Blueprint) -> None:
        super().__init__(f"The force field of {blueprint.title} has to be built first.")
        self.blueprint = blueprint


def title_of(name: str, record: MoleculeRecord) -> str:
    parts = [
        f"{name} ({record.isotopes})" if record.isotopes else name,
        f"conformer {record.conformer}" * (record.conformer > 1),
        "hybrid" * bool(record.harmonic),
    ]
    return ", ".join(filter(None, parts))


def origin_of(files: Sequence[SourceFile], record: MoleculeRecord) -> Reading | Blueprint:
    if record.typed:
        structures = structures_of(record.typed, charge=record.charge)
        return _blueprint(structures[0].name, Recipe(structures, record.conformer, record.harmonic), record)
    freeze = () if _needs_all_modes(record) else record.frozen
    try:
        reading = read_force_field(
            files, unit=record.unit, convention=record.convention, freeze=freeze, job=record.job
        )
    except AnharmonicityNeeded as refusal:
        found = refusal.found if record.charge is None else read_structure(files, charge=record.charge)
        if isinstance(found, HarmonicField):
            return _blueprint(
                found.structure.name, Recipe((found.structure,), 1, record.harmonic or found), record
            )
        name = f"{found.name} with charge {record.charge:+}" if record.charge else found.name
        return _blueprint(name, Recipe((found,), 1, record.harmonic), record)
    if record.harmonic is None:
        return reading
    force_field = reading.problem.force_field
    structure = harmonic_part(force_field, "").structure
    if isinstance(record.harmonic, str):  # which needs the charge and the spin
        found = read_structure(files, charge=record.charge)
        stated = found.structure if isinstance(found, HarmonicField) else found
        structure = replace(structure, charge=stated.charge, unpaired=stated.unpaired)
    blueprint = _blueprint(
        reading.problem.name, Recipe((structure,), 1, record.harmonic, force_field), record
    )
    kept = tuple(each for each in reading.warnings if each.code not in _OF_THE_HARMONIC_PART)
    return replace(blueprint, warnings=kept)


def _blueprint(name: str, recipe: Recipe, record: MoleculeRecord) -> Blueprint:
    """A slip is refused here, so that it does not wait for the build."""
    structure = recipe.structures[0]
    if isinstance(better := recipe.harmonic, HarmonicField):
        if not same_molecule(structure, better.structure):
            raise InputError(
                f"{better.structure.name} is another molecule than {name}: its atoms or their bonds differ. "
                "Drop a frequency job of the same molecule."
            )
        if not isinstance(recipe.anharmonicity, ForceField):
            structure, recipe = better.structure, Recipe(harmonic=better)
    if record.isotopes:
        substituted(structure.elements, structure.masses, record.isotopes)
    return Blueprint(title_of(name, record), structure, recipe)


def _needs_all_modes(record: MoleculeRecord) -> bool:
    return bool(record.isotopes or record.harmonic)


def varied(origin: Reading | Blueprint, built: BuiltField | None, record: MoleculeRecord) -> Reading:
    """With the isotopes, and then the frozen modes, since new masses mix all modes."""
    if isinstance(origin, Blueprint):
        if built is None:
            raise FieldNeeded(origin)
        problem = Problem(built.force_field, None, origin.title)
        reading = Reading("built", problem, (*origin.warnings, *built.notices))
    elif _needs_all_modes(record):
        problem = replace(origin.problem, name=title_of(origin.problem.name, record))
        reading = replace(origin, problem=problem, reference=None)
    else:
        return origin
    warnings = reading.warnings
    if record.isotopes:
        force_field, notice = isotopologue(problem.force_field, record.isotopes)
        problem, warnings = replace(problem, force_field=force_field), (*warnings, notice)
    if frozen := [name for name in record.frozen if name in problem.force_field.mode_names]:
        problem, warnings = problem.without_modes(frozen), (*warnings, frozen_notice(frozen))
    return replace(reading, problem=problem, warnings=warnings)


def prepared(
    reading: Reading, edited: ForceField, record: MoleculeRecord, *, vpt2: bool
) -> tuple[Problem, Context]:
    basis, given = record.basis.strip(), record.given or Context()
    sizes = whole_numbers("The basis", basis, most=MAX_MODES) if basis else reading.problem.basis
    warnings = [*reading.warnings, *given.warnings]
    warnings += [_EDITED] if edited != reading.problem.force_field else []
    warnings += filter(None, (numbering_notice(each, edited) for each in given.references))
    logs = (reading.reference,) if reading.reference and vpt2 and record.with_vpt2 else ()
    context = replace(given, references=given.references + logs, warnings=tuple(dict.fromkeys(warnings)))
    return replace(reading.problem, force_field=edited, basis=sizes), context
