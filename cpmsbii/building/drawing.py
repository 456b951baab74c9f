"""A molecule's structural formula."""

from contextlib import suppress
from typing import Any

from cpmsbii.molecule.bonds import bonds
from cpmsbii.molecule.embedding import quiet_rdkit
from cpmsbii.molecule.structure import Structure

_FEW_ATOMS = 8
_SIZE = (300, 200)


def drawing_svg(structure: Structure) -> str | None:
    """Dark lines on a clear ground. None without RDKit, or for what it cannot draw."""
    with suppress(ImportError, ValueError, RuntimeError), quiet_rdkit("A drawing") as chem:
        from rdkit.Chem.Draw import rdMolDraw2D

        molecule = chem.MolFromSmiles(structure.smiles) if structure.smiles else _perceived(chem, structure)
        # The skeleton of a small molecule is a bare line.
        if len(structure.elements) <= _FEW_ATOMS:
            molecule = chem.AddHs(molecule)
        else:
            molecule = chem.RemoveHs(molecule, sanitize=False)
        canvas: Any = rdMolDraw2D.MolDraw2DSVG(*_SIZE)
        canvas.drawOptions().clearBackground = False
        canvas.DrawMolecule(molecule)
        canvas.FinishDrawing()
        svg = str(canvas.GetDrawingText())
        return svg[svg.index("<svg") :]
    return None


def _perceived(chem: Any, structure: Structure) -> Any:
    """With single lines where no bond orders fit, as for a radical."""
    from rdkit.Chem.rdDetermineBonds import DetermineBondOrders

    skeleton = chem.RWMol()
    for element in structure.elements:
        skeleton.GetAtomWithIdx(skeleton.AddAtom(chem.Atom(element))).SetNoImplicit(True)
    for first, second in bonds(structure).tolist():
        skeleton.AddBond(first, second, chem.BondType.SINGLE)
    skeleton.UpdatePropertyCache(strict=False)
    with suppress(ValueError, RuntimeError, IndexError):
        molecule = skeleton.GetMol()
        DetermineBondOrders(molecule, charge=structure.charge, embedChiral=False, maxIterations=1000)
        return molecule
    return skeleton.GetMol()
