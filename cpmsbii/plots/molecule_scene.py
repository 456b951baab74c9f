"""A molecule as balls and sticks, with the motion of its atoms in one mode. Lengths are in bohr."""

from typing import Any

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.problem.properties import Geometry

_BOHR_PER_ANGSTROM = 1.8897261
# Single-bond covalent radii, in Å.
_RADII = {
    **{"H": 0.31, "He": 0.28, "Li": 1.28, "Be": 0.96, "B": 0.84, "C": 0.76, "N": 0.71, "O": 0.66, "F": 0.57},
    **{"Ne": 0.58, "Na": 1.66, "Mg": 1.41, "Al": 1.21, "Si": 1.11, "P": 1.07, "S": 1.05, "Cl": 1.02},
    **{"Ar": 1.06, "K": 2.03, "Ca": 1.76, "Ge": 1.2, "As": 1.19, "Se": 1.2, "Br": 1.2, "Kr": 1.16},
}
_OTHER_RADIUS = 1.4  # typical of the metals and of iodine
_BOND_SLACK = 1.25  # of the summed radii: admits F₂, but no hydrogen bond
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
    symbols = ["H" if element in ("D", "T") else element.capitalize() for element in geometry.elements]
    radii = _BOHR_PER_ANGSTROM * np.array([_RADII.get(symbol, _OTHER_RADIUS) for symbol in symbols])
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
    return {"atoms": atoms, "bonds": _bonds(positions, radii)}


def _bonds(positions: Floats, radii: Floats) -> list[list[int]]:
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    return np.argwhere(np.triu(distances < _BOND_SLACK * (radii[:, None] + radii), 1)).tolist()


def _label(symbol: str, mass: float) -> str:
    return {2: "D", 3: "T"}.get(round(mass), "H") if symbol == "H" else symbol[:3]
