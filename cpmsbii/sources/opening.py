"""Telling what kind of source a user named, and which options go with it."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from cpmsbii.building.conformers import structures_of
from cpmsbii.building.names import NAMES, listed_name
from cpmsbii.formats import AnharmonicityNeeded, ImaginaryModes, SourceFile, read_force_field, read_structure
from cpmsbii.messages import PROVENANCE, InputError, Notice
from cpmsbii.molecule.structure import HarmonicField
from cpmsbii.problem.presets import PRESET_NAMES, load_preset
from cpmsbii.runs.store.folder import RunFolder
from cpmsbii.runs.store.job import read_job_file
from cpmsbii.sources.atoms import structure_of_atoms
from cpmsbii.sources.recipes import names_a_file, rebuilt, unbuilt_anharmonicity, unbuilt_molecule
from cpmsbii.sources.source import ReadingOptions, Source, adjusted, is_file, job_source
from cpmsbii.sources.unbuilt import Unbuilt, with_asked

_PARTS = ("harmonic", "anharmonicity")
_SMILES = re.compile(
    r"(?:Cl|Br|[BCNOPSFIcnops]|\[[^\]\s]+\])(?:Cl|Br|[BCNOPSFIcnops\d()=#%/\\-]|\[[^\]\s]+\])*"
)


class UnknownSource(InputError):
    """What the user meant by `name` may be the molecule of this `smiles`."""

    def __init__(self, message: str, name: str, smiles: str) -> None:
        super().__init__(message)
        self.name, self.smiles = name, smiles


def open_source(names: Sequence[Any], options: ReadingOptions) -> Source | Unbuilt:
    """From Python, the one name may also be an open source or ASE's atoms."""
    if options.smiles is not None and names:
        raise InputError(f"Give a SMILES string or {names[0]}, not both.")
    if options.smiles is None and not names:
        raise InputError(
            f"Name a preset ({', '.join(PRESET_NAMES)}), a molecule such as ethanol or its SMILES string, "
            "a geometry, a job file, or a force field's files."
        )
    if len(names) > 1 and not all(isinstance(name, str | os.PathLike) for name in names):
        raise InputError("Only files can be given together.")
    only = names[0] if len(names) == 1 else ""
    only = os.fspath(only) if isinstance(only, os.PathLike) else only
    if isinstance(only, str) and only in PRESET_NAMES:
        preset = load_preset(only, **options.parameters)
        return _whole(Source(preset.problem, "preset", preset=preset), options)
    if options.parameters:
        raise InputError(f"Only a preset has parameters, and {options.smiles or names[0]} is none.")
    if isinstance(only, Source):
        return _whole(only, options)
    if not isinstance(only, str):
        _refuse_file_options("molecule", options)
        return unbuilt_molecule([structure_of_atoms(only, options.charge)], "geometry", options)
    if only.lower().endswith(".toml"):
        return _job_file(Path(only), options)
    if not names or (listed_name(only) and not is_file(only)):
        _refuse_file_options("molecule", options)
        structures = structures_of(options.smiles or only, charge=options.charge, smiles_only=not names)
        return unbuilt_molecule(structures, "name" if names else "SMILES", options)
    return _files(list(map(str, names)), options)


def _job_file(path: Path, options: ReadingOptions) -> Source | Unbuilt:
    """An option that is given overrides the file's. Its paths count from its own folder."""
    file = read_job_file(path)
    own = {key: value for key, value in file.options.items() if getattr(options, key, None) is None}
    for key in own.keys() & {"molecule", "harmonic"}:
        if is_file(beside := path.parent / own[key]) or names_a_file(own[key]):
            own[key] = str(beside)
    names = [own.pop("molecule")] if "molecule" in own else []
    if file.job:
        return _whole(replace(job_source(file.job), warnings=_provenance(path)), replace(options, **own))
    if names and names[0].lower().endswith(".toml"):
        raise InputError(f"{path.name}: the molecule cannot be another job file.")
    opened = open_source(names, replace(options, **own))
    if isinstance(opened, Unbuilt):
        return replace(opened, name=file.name or opened.name, asked=file.settings)
    problem = replace(opened.problem, name=file.name or opened.problem.name)
    return with_asked(replace(opened, problem=problem), file.settings)


def _provenance(job_file: Path) -> tuple[Notice, ...]:
    """A run's folder keeps beside its job how the force field was made."""
    folder = RunFolder(job_file.parent)
    if folder.job_file == job_file:
        with suppress(InputError):
            return tuple(notice for notice in folder.context().warnings if notice.code in PROVENANCE)
    return ()


def _files(names: Sequence[str], options: ReadingOptions) -> Source | Unbuilt:
    for name in names:
        _refuse_unknown(name)
    files = [SourceFile.from_path(Path(name)) for name in names]
    changes = options.given(*_PARTS, "isotopes")
    try:
        reading = read_force_field(
            files,
            unit=options.unit,
            convention=options.convention,
            freeze=() if changes else options.freeze,
            job=options.job,
        )
    except AnharmonicityNeeded as refusal:
        found = refusal.found if options.charge is None else read_structure(files, charge=options.charge)
        if not isinstance(found, HarmonicField):
            _refuse_file_options("geometry", options)
            return unbuilt_molecule([found], "geometry", options)
        if options.anharmonicity is None:
            refusal.add_note('For that, pass anharmonicity="gfn2".')  # shown in Python's traceback
            raise
        _refuse_file_options("plain frequency job", options)
        return unbuilt_anharmonicity(found, options)
    except ImaginaryModes as refusal:
        if not changes:
            raise
        raise InputError(
            f"{files[0].name} is not at a minimum: mode {', '.join(refusal.names)} is not bound. The option "
            f"{changes[0]} needs every mode, so freezing is no way out. Optimise the geometry first."
        ) from None
    source = Source(reading.problem, reading.format, reading.warnings, supplied=reading.reference)
    return _changed(source, options if changes else replace(options, freeze=()), files)


def _refuse_unknown(name: str) -> None:
    if is_file(name):
        return
    if name in PRESET_NAMES or listed_name(name):
        raise InputError(
            f"The {'preset' if name in PRESET_NAMES else 'molecule'} {name} must be the only source."
        )
    if Path(name[:60]).is_dir():
        return
    refusal = f"There is no file, preset or listed molecule named {name}."
    if _SMILES.fullmatch(name):
        raise UnknownSource(f"{refusal} It looks like a SMILES string.", name, name)
    if re.fullmatch(r"[\w ,()'-]{1,60}", name):
        close = get_close_matches(name.lower(), [*PRESET_NAMES, *NAMES], n=1, cutoff=0.75)
        hint = f"Did you mean {close[0]}?" if close else f"The presets are {', '.join(PRESET_NAMES)}."
        raise InputError(
            f"{refusal} {hint} Give any other molecule as SMILES, with --smiles (in Python, smiles=)."
        )


def _whole(source: Source, options: ReadingOptions) -> Source | Unbuilt:
    _refuse_file_options(source.format, options)
    return _changed(source, options, ())


def _changed(source: Source, options: ReadingOptions, files: Sequence[SourceFile]) -> Source | Unbuilt:
    name, force_field = source.problem.name, source.problem.force_field
    if (changes := options.given(*_PARTS, "isotopes")) and force_field.geometry is None:
        refusal = f"The option {changes[0]} needs a geometry, and this force field of {name} has none."
        if source.preset and source.preset.name in NAMES:
            raise UnknownSource(f"{refusal} It is the preset.", source.preset.name, NAMES[source.preset.name])
        raise InputError(f"{refusal} Start from the molecule's name, SMILES string or geometry instead.")
    if options.given(*_PARTS):
        return rebuilt(source, options, files)
    if unused := options.given("charge", "conformer"):
        raise InputError(
            f"The {unused[0]} is for building a force field, and {name} has one already. Leave it out, or "
            "start from a SMILES string or a geometry."
        )
    return adjusted(source, options)


def _refuse_file_options(kind: str, options: ReadingOptions) -> None:
    if options.unit or options.convention:
        raise InputError(
            f"A {kind} states its own unit and convention; these options are for force-field files."
        )
    if options.job is not None:
        raise InputError(
            f"A {kind} holds one force field; a job is chosen only in a program's anharmonic file."
        )
