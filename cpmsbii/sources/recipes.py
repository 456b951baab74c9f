"""From a molecule and the options that name its two parts, to what is to be built."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cpmsbii.building.engines import missing_engine
from cpmsbii.building.recipe import GFN2, Recipe
from cpmsbii.building.wording import HARMONIC_ORIGIN
from cpmsbii.formats import SourceFile, read_harmonic_field
from cpmsbii.formats.structures.finding import found_in
from cpmsbii.messages import InputError, Notice
from cpmsbii.molecule.bonds import symbols_of
from cpmsbii.molecule.isotopes import substituted
from cpmsbii.molecule.structure import HarmonicField, Structure
from cpmsbii.molecule.structure_checks import checked_spin, checked_structure
from cpmsbii.molecule.vibrations import harmonic_part
from cpmsbii.sources.source import ReadingOptions, Source, is_file
from cpmsbii.sources.unbuilt import Unbuilt

_FILE_ENDINGS = (".log", ".out", ".fchk", ".fch", ".hess", ".vpt2", ".csv", ".xyz")
_OTHER_ISOTOPE = 0.04  # of a mass; an average over isotopes is nearer than this to the commonest


def unbuilt_molecule(structures: Sequence[Structure], kind: str, options: ReadingOptions) -> Unbuilt:
    return _unbuilt(Recipe(tuple(structures)), structures[0].name, kind, options)


def unbuilt_anharmonicity(harmonic: HarmonicField, options: ReadingOptions) -> Unbuilt:
    recipe = Recipe((harmonic.structure,), harmonic=harmonic)
    return _unbuilt(recipe, harmonic.structure.name, "frequency job", options)


def rebuilt(source: Source, options: ReadingOptions, files: Sequence[SourceFile]) -> Unbuilt:
    """A whole force field, with one part or both replaced."""
    problem = source.problem
    own = harmonic_part(problem.force_field, f"the harmonic part of {problem.name}", problem.name)
    if options.anharmonicity is not None or not names_a_file(options.harmonic):
        own = _with_electrons(own, options, files)
    # The modes may come in another order, so only one size for all of them carries over.
    if options.basis is None and len(sizes := set(problem.basis or ())) == 1:
        options = replace(options, basis=tuple(sizes))
    recipe = Recipe((own.structure,), harmonic=own, anharmonicity=problem.force_field)
    unbuilt = _unbuilt(recipe, problem.name, source.format, options)
    kept = tuple(notice for notice in source.warnings if _still_holds(notice, options))
    return replace(unbuilt, warnings=kept + unbuilt.warnings, settings=source.settings)


def names_a_file(part: Any) -> bool:
    """A method such as b3lyp/def2-svp looks like a path, so a missing file is known by its ending."""
    if not isinstance(part, str):
        return isinstance(part, os.PathLike)
    return part.lower().endswith(_FILE_ENDINGS) or (part.lower() != GFN2 and is_file(part))


def _still_holds(notice: Notice, options: ReadingOptions) -> bool:
    """What was said of a part goes with it."""
    if notice.code == "isotopes":  # a harmonic field's file brings its own masses
        return not names_a_file(options.harmonic)
    if notice.code == "qualitative" or notice.message.startswith(HARMONIC_ORIGIN):
        return options.harmonic is None
    return notice.code == "jobs" or (notice.code != "hybrid" and options.anharmonicity is None)


def _with_electrons(
    own: HarmonicField, options: ReadingOptions, files: Sequence[SourceFile]
) -> HarmonicField:
    """A force field knows neither its charge nor its spin, but its program's file may."""
    if files and options.job is None and isinstance(found := found_in(files, options.charge), HarmonicField):
        return found
    atoms = own.structure
    elements = symbols_of(atoms.elements)
    if options.charge is None and checked_spin(atoms.name, elements, 0, None):
        raise InputError(f"{atoms.name} is an ion or a radical, and does not say which. Give its charge.")
    positions = np.array(atoms.positions)
    return replace(
        own, structure=checked_structure(atoms.name, elements, positions, atoms.masses, options.charge or 0)
    )


def _unbuilt(own: Recipe, name: str, kind: str, options: ReadingOptions) -> Unbuilt:
    """With the options' parts in place of its `own`. Whatever can be refused without computing is."""
    if names_a_file(options.anharmonicity):
        raise InputError(
            f"The anharmonicity is a method, such as {GFN2}. To take a file's, give that file as the source, "
            "and the frequency job as the harmonic part."
        )
    parts = {key: getattr(options, key) for key in options.given("harmonic", "anharmonicity", "conformer")}
    if not isinstance(parts.get("conformer", 1), int) or parts.get("conformer", 1) < 1:
        raise InputError(f"There is no conformer {options.conformer}: they count from 1, the lowest.")
    warnings: tuple[Notice, ...] = ()
    if names_a_file(options.harmonic):
        parts["harmonic"] = read_harmonic_field([SourceFile.from_path(options.harmonic)])
        warnings = _mass_notices(own.structures[0], parts["harmonic"].structure)
    unbuilt = Unbuilt(replace(own, **parts), name, kind, options, warnings)
    if obstacle := missing_engine(unbuilt.recipe):
        raise InputError(obstacle)
    taken, asked = unbuilt.structure, own.structures[0]
    if taken.charge != asked.charge:
        raise InputError(
            f"The harmonic field of {taken.name} has the charge {taken.charge}, and {name} has "
            f"{asked.charge}. Give a frequency job of the same molecule."
        )
    if options.isotopes is not None:
        substituted(taken.elements, taken.masses, options.isotopes)
    return unbuilt


def _mass_notices(own: Structure, other: Structure) -> tuple[Notice, ...]:
    if len(own.masses) != len(other.masses) or np.allclose(
        sorted(own.masses), sorted(other.masses), _OTHER_ISOTOPE
    ):
        return ()
    return (Notice("isotopes", f"The masses are those of {other.name}, and not those of {own.name}."),)
