"""A molecule's isotopes, charge and conformer."""

import secrets
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from cpmsbii.building.recipe import Recipe
from cpmsbii.energy_units import WAVENUMBERS
from cpmsbii.formats import Reading, SourceFile, write_table
from cpmsbii.messages import InputError
from cpmsbii.molecule.structure import HarmonicField
from cpmsbii.problem.definition import problem_differences
from cpmsbii.runs.store.molecules import MoleculeRecord
from cpmsbii.runs.store.records import Context
from cpmsbii.ui.common.derivation import Blueprint, FieldNeeded
from cpmsbii.ui.common.entries import entry
from cpmsbii.ui.common.molecule_choice import Choice, own_choice
from cpmsbii.ui.common.upload import Upload, current_upload, work_on


def variant_of(upload: Upload, **changes: Any) -> Upload:
    """Edits, and another species' levels, do not carry over. They stay behind with an earlier molecule."""
    record = replace(upload.record, changes=(), chosen=True, **changes)
    if changes.keys() & {"isotopes", "charge"}:
        record = replace(record, given=None, waiting_levels=None)
    loses = upload.record.changes or record.given != upload.record.given
    variant = Upload(upload.files, record, secrets.token_hex(8) if loses else upload.token)
    if isinstance(outcome := variant.reading(), InputError) and not isinstance(outcome, FieldNeeded):
        raise outcome
    return variant


def as_upload(choice: Choice) -> Upload:
    """The user's molecule if it is that. A preset's or a run's becomes a table, like any that is dropped."""
    upload = current_upload()
    reading = upload.reading() if upload.present else None
    known = [each.problem for each in (own_choice(), reading) if isinstance(each, Choice | Reading)]
    if any(not problem_differences(each, choice.problem) for each in known):
        return upload
    table = write_table(choice.problem, choice.context.warnings)
    given = Context(choice.context.brought, overlay=choice.context.overlay)
    name = f"{choice.problem.name.replace('/', ' ')}.csv"
    return Upload(
        (SourceFile(name, table.encode()),), MoleculeRecord(given=given if given != Context() else None)
    )


def variant_fields(upload: Upload) -> None:
    origin, record = upload.origin(), upload.record
    blueprint = origin if isinstance(origin, Blueprint) else None
    geometry = origin.problem.force_field.geometry if isinstance(origin, Reading) else None
    if (atoms := blueprint.structure if blueprint else geometry) or record.isotopes:
        take = partial(_take, upload, "isotopes")
        _isotopes_field(atoms.elements if atoms else (), entry("molecule_isotopes", record.isotopes, take))
    if blueprint is None or isinstance(blueprint.recipe.harmonic, HarmonicField):
        return
    st.number_input(
        "Charge",
        step=1,
        help="An odd number of electrons makes a doublet.",
        key=entry("molecule_charge", blueprint.structure.charge, partial(_take, upload, "charge")),
    )
    _conformer_field(upload, blueprint.recipe)


def preset_isotopes(choice: Choice) -> None:
    if geometry := choice.problem.force_field.geometry:
        with st.expander("Isotopes"):
            key = entry("preset_isotopes", "", lambda text: _take(as_upload(choice), "isotopes", text))
            _isotopes_field(geometry.elements, key)


def _take(upload: Upload, name: str, value: Any) -> None:
    changes = {name: "".join(value.split()) if isinstance(value, str) else value}
    work_on(variant_of(upload, **changes | ({"conformer": 1} if name == "charge" else {})))


def _isotopes_field(elements: tuple[str, ...], key: str) -> None:
    atoms = ", ".join(f"{number}\u00a0{element}" for number, element in enumerate(elements, start=1))
    st.text_input(
        "Isotopes",
        placeholder="H=D, or 3=D,1=13C",
        max_chars=300,
        autocomplete="off",
        help="By element, or by an atom's number. The potential stays, so nothing is built again.",
        key=key,
    )
    st.caption(f"Atoms: {atoms}" if atoms else "")


def _conformer_field(upload: Upload, recipe: Recipe) -> None:
    """Some of the starting structures may prove to be one, and only a build tells their energies."""
    built = len(recipe.structures) > 1 and (upload.built(recipe) or upload.built(Recipe(recipe.structures)))
    energies = built.conformers if built else ()
    if (count := max(len(energies) or len(recipe.structures), recipe.conformer)) < 2:
        return
    titles = {number: str(number) for number in range(1, count + 1)}
    titles |= {at: f"{at}: {energy:.0f} {WAVENUMBERS} higher" for at, energy in enumerate(energies, start=1)}
    titles[1] = "1: the lowest"
    key = entry("molecule_conformer", recipe.conformer, partial(_take, upload, "conformer"))
    st.session_state[key] = recipe.conformer  # or the browser would keep the option's old title
    st.selectbox(
        "Conformer",
        titles,
        format_func=lambda number: titles.get(number, ""),
        filter_mode=None,
        help="In the order of their GFN2 energies, after optimising.",
        key=key,
    )
