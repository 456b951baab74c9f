"""From a name or a SMILES string to the molecule's low conformers."""

import re
from functools import cache, lru_cache
from typing import Any

from cpmsbii.building.names import NAMES, listed_name, similar_names
from cpmsbii.formats.lines import quote
from cpmsbii.formats.source import plain
from cpmsbii.messages import InputError
from cpmsbii.molecule.embedding import completed, conformers, quiet_rdkit
from cpmsbii.molecule.structure import Structure
from cpmsbii.molecule.structure_checks import MAX_ATOMS

MAX_LENGTH = 500
_EXAMPLES = "a name such as ethanol, a SMILES string such as CCO, or a geometry file"


def structures_of(
    text: str, *, charge: int | None = None, smiles_only: bool = False
) -> tuple[Structure, ...]:
    """A listed name or formula, or else SMILES: "CO" is carbon monoxide, and methanol with `smiles_only`.

    The structures' name says what was understood. `charge` replaces the molecule's own.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"A name or a SMILES string may have {MAX_LENGTH} characters, and a molecule {MAX_ATOMS} atoms. "
            f"This has {len(text):,} characters. Give a smaller molecule."
        )
    if not (text := plain(text).strip().strip("\"'“”‘’")):
        raise InputError(f"Give a molecule: {_EXAMPLES}.")
    name = None if smiles_only else listed_name(text)
    return _structures(NAMES[name] if name else text, name, charge)


@lru_cache(maxsize=128)
def _structures(smiles: str, name: str | None, charge: int | None) -> tuple[Structure, ...]:
    with quiet_rdkit("A name or a SMILES string") as chem:
        # RDKit would stop without a word at a space or a foreign letter.
        molecule = chem.MolFromSmiles(smiles, sanitize=False) if re.fullmatch("[!-~]+", smiles) else None
        if molecule is None or (smiles.isalpha() and smiles.islower()):
            raise _not_understood(smiles)
        molecule = completed(f"The SMILES string {quote(smiles)}", molecule)
        name = name or _name(chem, molecule, smiles)
        if charge is not None and charge != chem.GetFormalCharge(molecule):
            name += f" with charge {charge:+}"
        return conformers(name, molecule, charge)


def _name(chem: Any, molecule: Any, smiles: str) -> str:
    from rdkit.Chem.rdMolDescriptors import CalcMolFormula

    if name := _names_by_smiles(chem).get(chem.MolToSmiles(chem.RemoveHs(molecule))):
        return name
    shown = smiles if len(smiles) <= 30 else f"{smiles[:29]}…"
    return f"{CalcMolFormula(molecule, separateIsotopes=True)} (SMILES {shown})"


@cache
def _names_by_smiles(chem: Any) -> dict[str, str]:
    return {chem.CanonSmiles(smiles): name for name, smiles in NAMES.items()}


def _not_understood(text: str) -> InputError:
    if similar := similar_names(text):
        advice = f"Did you mean {' or '.join(similar)}? Otherwise give its SMILES string or a geometry file."
    else:
        advice = f"{_fault(text)}Give {_EXAMPLES}."
    return InputError(f"{quote(text)} is neither a listed name nor a valid SMILES string. {advice}")


def _fault(text: str) -> str:
    """The usual slips. RDKit tells only its log what it stumbled over."""
    outside = re.sub(r"\[[^][]*\]", "", text)
    if re.fullmatch("[cnos]+", text):
        return "In SMILES, atoms outside aromatic rings are capitals. "
    if re.search("[a-z]{4}", outside) and not re.search(r"[a-z]\d", outside):
        return ""
    if re.fullmatch(r"([A-Z][a-z]?\d*)+[-+]?", text) and "H" in text:
        return "A formula does not say how the atoms are bonded. "
    if "[" in outside or "]" in outside or outside.count("(") != outside.count(")"):
        return "Its brackets do not pair up. "
    if stray := re.search(r"[^-=#$:/\\.()%*\dBCNOPSFIbcnops]", re.sub("Cl|Br", "", outside)):
        return f"SMILES has no {quote(stray[0])} here; other elements and charges go in brackets, as [Si]. "
    rings = re.findall(r"%\d\d|\d", outside)
    if unclosed := [ring for ring in rings if rings.count(ring) % 2]:
        return f"Ring {unclosed[0]} is never closed. "
    return "Check the elements in its square brackets. " if outside != text else ""
