"""A molecule as balls and sticks, with the motion of its atoms in one mode. Lengths are in bohr."""

from typing import Any

import numpy as np

from cpmsbii.molecule.bonds import bonds, covalent_radii, symbols_of
from cpmsbii.problem.properties import Geometry

# The customary hues, light enough to carry black letters.
_COLOURS = {
    **{"H": "#f4f5f7", "B": "#f5b8b0", "C": "#a3a9b3", "N": "#79aaf7", "O": "#f7796e", "F": "#b5e08a"},
    **{"Si": "#e3c79c", "P": "#f7a94f", "S": "#f0d84f", "Cl": "#6fd07c", "Br": "#d18a6b", "I": "#bf8fdb"},
}
_OTHER_COLOUR = "#e0a8c8"
_LARGEST_SWING = 0.45  # plain to see, and less than a quarter of any bond


def molecule_scene(geometry: Geometry, mode: int) -> dict[str, Any]:
    """Plain data for the browser. The long axis lies along x, and a flat molecule in the xy plane."""
    positions = np.array(geometry.positions)
    positions -= positions.mean(axis=0)
    axes = np.linalg.eigh(positions.T @ positions)[1][:, ::-1]
    axes[:, 2] *= np.linalg.det(axes)  # a mirror image would be the other enantiomer
    positions, motions = positions @ axes, np.array(geometry.displacements[mode]) @ axes
    motions *= _LARGEST_SWING / (np.linalg.norm(motions, axis=1).max() or 1.0)
    symbols, radii = symbols_of(geometry.elements), covalent_radii(geometry.elements)
    atoms = [
        {
            "label": _label(symbol, mass),
            "colour": _COLOURS.get(symbol, _OTHER_COLOUR),
            "radius": round(0.25 + 0.2 * float(radius), 3),
            "position": position.round(4).tolist(),
            "motion": motion.round(4).tolist(),
        }
        for symbol, mass, radius, position, motion in zip(
            symbols, geometry.masses, radii, positions, motions, strict=True
        )
    ]
    return {"atoms": atoms, "bonds": bonds(geometry).tolist()}


def _label(symbol: str, mass: float) -> str:
    return {2: "D", 3: "T"}.get(round(mass), "H") if symbol == "H" else symbol[:3]
