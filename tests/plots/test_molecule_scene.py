"""Balls, sticks and motions."""

import numpy as np
import pytest

from cpmsbii.plots.molecule_scene import molecule_scene
from tests.molecule.molecules import BENZENE, harmonic_molecule, on_axis


def test_benzene_lies_flat_with_twelve_bonds():
    scene = molecule_scene(harmonic_molecule(BENZENE).geometry, 0)
    assert len(scene["bonds"]) == 12
    assert [atom["position"][2] for atom in scene["atoms"]] == pytest.approx([0] * 12, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_scene_is_the_molecule_turned_and_never_mirrored(seed):
    atoms = [*on_axis(N=0), ("H", 1.8, 0, 0.7), ("D", -1, 1.5, 0.7), ("F", -1, -2, 1)]
    geometry = harmonic_molecule(atoms, seed).geometry
    scene = molecule_scene(geometry, 2)["atoms"]
    assert [atom["label"] for atom in scene] == ["N", "H", "D", "F"]
    given, shown = np.array(geometry.positions), np.array([atom["position"] for atom in scene])
    turn = np.linalg.solve(given[1:] - given[0], shown[1:] - shown[0])
    assert np.linalg.det(turn) == pytest.approx(1, abs=1e-3)
    expected, motions = geometry.displacements[2] @ turn, np.array([atom["motion"] for atom in scene])
    assert motions / np.linalg.norm(motions) == pytest.approx(expected / np.linalg.norm(expected), abs=1e-3)
