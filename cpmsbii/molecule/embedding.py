"""From RDKit's molecules, which know their bonds, to structures in space."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.messages import InputError
from cpmsbii.molecule.bonds import covalent_radii
from cpmsbii.molecule.isotopes import substituted
from cpmsbii.molecule.normal_modes import BOHR_PER_ANGSTROM
from cpmsbii.molecule.structure import Structure
from cpmsbii.molecule.structure_checks import check_atom_count, checked_spin, checked_structure

MAX_CONFORMERS = 4
_SEED = 1
_TRIALS = 40
_WINDOW = 5.0  # kcal/mol above the lowest
_SAME_SHAPE = 0.1  # Å, in every distance
_CONTACT = 1.3  # Å beyond a bond's length, as in a hydrogen bond


@contextmanager
def quiet_rdkit(purpose: str) -> Iterator[Any]:
    """`rdkit.Chem`, with nothing printed."""
    try:
        from rdkit import Chem, rdBase
    except ImportError:
        raise InputError(
            f"{purpose} needs RDKit, which is not installed. Get it with “pip install rdkit” or from "
            "conda-forge, or give the molecule as an XYZ file."
        ) from None
    with rdBase.BlockLogs():
        yield Chem


def completed(name: str, molecule: Any) -> Any:
    """With its valences checked, and with every hydrogen as an atom."""
    from rdkit import Chem

    try:
        molecule.UpdatePropertyCache(strict=False)
        check_atom_count(name, molecule.GetNumAtoms(onlyExplicit=False))
    except RuntimeError:
        raise InputError(f"{name}: an atom has far too many hydrogens or charges. Correct it.") from None
    for problem in Chem.DetectChemistryProblems(molecule):
        if not hasattr(problem, "GetAtomIdx"):
            raise InputError(
                f"{name}: the aromatic ring cannot have alternating bonds. Write out its double bonds, or "
                "the hydrogen on its nitrogen, as in c1cc[nH]c1."
            )
        atom = molecule.GetAtomWithIdx(problem.GetAtomIdx())
        cause = (
            "has too many bonds. Remove one, or state the atom's charge"
            if problem.GetType() == "AtomValenceException"
            else "is marked as aromatic outside a ring. Write its symbol with a capital"
        )
        raise InputError(f"{name}: atom {atom.GetIdx() + 1} ({atom.GetSymbol()}) {cause}.")
    Chem.SanitizeMol(molecule)
    Chem.AssignStereochemistry(molecule, cleanIt=True)
    return Chem.AddHs(molecule, addCoords=bool(molecule.GetNumConformers()))


def as_structure(name: str, molecule: Any, angstroms: Floats, charge: int | None) -> Structure:
    from rdkit import Chem

    charge, unpaired = _charge_and_spin(name, molecule, charge)
    masses = [_mass(name, atom) for atom in molecule.GetAtoms()]
    smiles = Chem.MolToSmiles(Chem.RemoveHs(molecule)) if charge == Chem.GetFormalCharge(molecule) else ""
    positions = angstroms * BOHR_PER_ANGSTROM
    return checked_structure(name, _elements(molecule), positions, masses, charge, unpaired, smiles)


def conformers(name: str, molecule: Any, charge: int | None) -> tuple[Structure, ...]:
    """The distinct low ones by a classical force field, the lowest first, and the same on every call."""
    _charge_and_spin(name, molecule, charge)
    trials = sorted(_relaxed(molecule, _starts(name, molecule)), key=lambda trial: trial[0])
    kept: list[tuple[Floats, Floats]] = []
    for energy, positions in trials:
        shape = _shape(molecule, positions)
        is_new = all(np.abs(shape - other).max() > _SAME_SHAPE for other, _ in kept)
        if is_new and energy <= trials[0][0] + _WINDOW:
            kept.append((shape, positions))
    return tuple(as_structure(name, molecule, positions, charge) for _, positions in kept[:MAX_CONFORMERS])


def _elements(molecule: Any) -> list[str]:
    return [atom.GetSymbol() for atom in molecule.GetAtoms()]


def _mass(name: str, atom: Any) -> float:
    symbol = atom.GetSymbol()
    try:
        return substituted([symbol], [0.0], f"1={atom.GetIsotope() or ''}{symbol}")[0]
    except InputError as error:
        raise InputError(f"{name}: {error} Correct the mass number.") from None


def _charge_and_spin(name: str, molecule: Any, charge: int | None) -> tuple[int, int]:
    """The radicals that are written count, unless another charge or a metal makes them meaningless."""
    own = sum(atom.GetFormalCharge() for atom in molecule.GetAtoms())
    radicals = sum(atom.GetNumRadicalElectrons() for atom in molecule.GetAtoms())
    charge = own if charge is None else charge
    fewest = checked_spin(name, _elements(molecule), charge, None)
    return charge, radicals if charge == own and radicals % 2 == fewest else fewest


def _starts(name: str, molecule: Any) -> list[Floats]:
    """RDKit would put the fragments of a complex on top of each other, so each is placed here."""
    from rdkit import Chem
    from scipy.spatial.transform import Rotation

    members: list[tuple[int, ...]] = []
    parts = [_embedded(name, part) for part in Chem.GetMolFrags(molecule, True, fragsMolAtomMapping=members)]
    if len(parts) == 1:
        return parts[0]
    random = np.random.default_rng(_SEED)
    radii = covalent_radii(_elements(molecule)) / BOHR_PER_ANGSTROM
    starts: list[Floats] = []
    for trial in range(_TRIALS):
        positions, placed = np.zeros((len(radii), 3)), list[int]()
        for shapes, atoms in zip(parts, map(list, members), strict=True):
            shape = shapes[trial % len(shapes)]
            positions[atoms] = Rotation.from_quat(random.normal(size=4)).apply(shape - shape.mean(axis=0))
            step = Rotation.from_quat(random.normal(size=4)).apply([0.1, 0, 0])
            contact = radii[atoms, None] + radii[placed] + _CONTACT
            while (np.linalg.norm(positions[atoms, None] - positions[placed], axis=2) < contact).any():
                positions[atoms] += step
            placed += atoms
        starts.append(positions)
    return starts


def _embedded(name: str, part: Any) -> list[Floats]:
    from rdkit import Chem
    from rdkit.Chem import rdDistGeom

    crowded = {5: Chem.ChiralType.CHI_TRIGONALBIPYRAMIDAL, 6: Chem.ChiralType.CHI_OCTAHEDRAL}
    for atom in part.GetAtoms():
        # Without a stated arrangement, RDKit heaps more than four neighbours together.
        if atom.GetDegree() in crowded and atom.GetChiralTag() == Chem.ChiralType.CHI_UNSPECIFIED:
            atom.SetChiralTag(crowded[atom.GetDegree()])
            atom.SetUnsignedProp("_chiralPermutation", 1)
    loose = part.GetSubstructMatches(Chem.MolFromSmarts("[!D1]-[!D1]"))
    options: Any = rdDistGeom.ETKDGv3()
    options.randomSeed, options.maxIterations = _SEED, 20
    # Torsions taken from crystals would hide the conformers of a gas. Strained rings need the second try.
    options.useExpTorsionAnglePrefs = False
    for options.useBasicKnowledge in (True, False):
        if rdDistGeom.EmbedMolecule(part, options) >= 0:
            rdDistGeom.EmbedMultipleConfs(part, min(1 + 10 * len(loose), _TRIALS), options)
            if part.GetNumConformers():
                return [conformer.GetPositions() for conformer in part.GetConformers()]
    raise InputError(
        f"{name}: RDKit finds no shape with these bonds. Check the rings and the stereochemistry, or give "
        "the geometry as an XYZ file."
    )


def _relaxed(molecule: Any, starts: list[Floats]) -> Iterator[tuple[float, Floats]]:
    """By MMFF94 or else UFF, in kcal/mol. A molecule that neither knows keeps its first shapes."""
    from rdkit import Chem
    from rdkit.Chem import rdForceFieldHelpers as helpers

    molecule = Chem.Mol(molecule)
    # MMFF is made for organic molecules, and takes the bonds of N₂ or CO₂ for single ones.
    types = helpers.MMFFGetMoleculeProperties(molecule) if "H" in _elements(molecule) else None
    is_known = types is not None or helpers.UFFHasAllMoleculeParams(molecule)
    for positions in starts:
        if not is_known:
            yield 0.0, positions
            continue
        conformer = Chem.Conformer(len(positions))
        for atom, position in enumerate(positions.tolist()):
            conformer.SetAtomPosition(atom, position)
        molecule.RemoveAllConformers()
        molecule.AddConformer(conformer, assignId=True)
        if types is None:
            field = helpers.UFFGetMoleculeForceField(molecule, ignoreInterfragInteractions=False)
        else:
            field = helpers.MMFFGetMoleculeForceField(molecule, types, ignoreInterfragInteractions=False)
        field.Minimize(maxIts=1000)
        yield field.CalcEnergy(), np.reshape(field.Positions(), (-1, 3))


def _shape(molecule: Any, positions: Floats) -> Floats:
    """The sorted distances of each pair of elements, which mirror images and renumbered atoms share."""
    numbers = np.array([atom.GetAtomicNum() for atom in molecule.GetAtoms()])
    i, j = np.triu_indices(len(numbers), 1)
    distances = np.linalg.norm(positions[i] - positions[j], axis=1)
    return distances[np.lexsort((distances, numbers[i] + numbers[j], numbers[i] * numbers[j]))]
