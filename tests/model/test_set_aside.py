"""Which modes are left to second order, on skeletons whose modes are planted."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import null_space

from cpmsbii.formats import SourceFile, read_force_field
from cpmsbii.model.set_aside import motions_to_set_aside
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.properties import Geometry
from tests.molecule.molecules import BENZENE, MASSES, WATER, harmonic_molecule, on_axis, ring


def planted(atoms, motions, frequencies, mixing=0.0):
    """The motions, freed of the molecule's own, then stiff modes. `mixing` blends the first two."""
    elements, positions = [atom[0] for atom in atoms], np.array([atom[1:] for atom in atoms], float)
    masses = [MASSES[element] for element in elements]
    roots = np.sqrt(masses)[:, None]
    rigid = [motion for axis in np.eye(3) for motion in (axis + 0 * positions, np.cross(axis, positions))]
    known = np.linalg.qr(np.array([(motion * roots).ravel() for motion in rigid + motions]).T)[0].T
    modes = np.vstack([known[6:], null_space(known).T])
    kept, given = np.sqrt([1 - mixing, mixing])
    modes[:2] = np.array([[kept, given], [-given, kept]]) @ modes[:2]
    geometry = Geometry(elements, masses, positions, modes.reshape(len(modes), -1, 3) / roots)
    stiff = 1500.0 + np.arange(len(modes) - len(frequencies))
    return ForceField((*frequencies, *stiff), geometry=geometry)


def turn(atoms):
    """Of what lies above the origin, about the z axis."""
    return np.array([(-y * (z > 0), x * (z > 0), 0.0) for _, x, y, z in atoms])


def wag(atoms):
    """Of the hydrogens, with their bonds to the origin keeping their lengths."""
    arms = np.array([atom[1:] for atom in atoms]) * [[atom[0] == "H"] for atom in atoms]
    return np.cross(np.cross(arms, [0, 0, 1]), arms)


def methyls(height):
    return ring("H", 3, 1.93, height + 0.73) + ring("H", 3, 1.93, -height - 0.73, 0.5)


ETHANE = on_axis(C=(1.44, -1.44)) + methyls(1.44)
BUTYNE = on_axis(C=(1.14, -1.14, 3.9, -3.9)) + methyls(3.9)
ETHYLENE = on_axis(C=(1.26, -1.26)) + ring("H", 2, 1.75, 2.32) + ring("H", 2, 1.75, -2.32)
ACETONITRILE = [*on_axis(C=(1.38, -1.38)), ("N", 0.02, 0.0, -3.57), *ring("H", 3, 1.93, 2.1)]
DIMER = WATER + [(element, x + 0.5, y, z - 5.5) for element, x, y, z in WATER]


@pytest.mark.parametrize(
    ("atoms", "frequency", "found"),
    [(ETHANE, 475, [0]), (ETHANE, 640, []), (BUTYNE, 20, [0]), (ETHYLENE, 300, [])],
)
def test_a_soft_turn_about_a_single_bond(atoms, frequency, found):
    assert motions_to_set_aside(planted(atoms, [turn(atoms)], [frequency])) == found


@pytest.mark.parametrize(("mixing", "found"), [(0.3, [0]), (0.45, [1, 0]), (0.7, [1])])
def test_a_torsion_that_mixes_with_another_mode(mixing, found):
    assert motions_to_set_aside(planted(ETHANE, [turn(ETHANE)], [300, 250], mixing)) == found


def test_a_nitrile_that_is_not_quite_straight_has_no_torsion():
    assert motions_to_set_aside(planted(ACETONITRILE, [turn(ACETONITRILE)], [360])) == []


@pytest.mark.parametrize(
    ("centre", "radius", "height", "frequency", "found"),
    [("N", 1.75, 0.79, 1050, [0]), ("S", 2.25, 1.45, 1000, []), ("B", 2.25, 0.0, 500, [])],
)
def test_only_a_shallow_pyramid_inverts(centre, radius, height, frequency, found):
    atoms = on_axis(**{centre: 0}) + ring("H", 3, radius, height)
    assert motions_to_set_aside(planted(atoms, [wag(atoms)], [frequency])) == found


@pytest.mark.parametrize(("frequency", "found"), [(300, [0]), (900, [])])
def test_a_flat_amino_group_counts_if_its_wag_is_soft(frequency, found):
    atoms = [*on_axis(N=0), ("F", 2.5, 0.0, 0.0), *ring("H", 3, 1.9)[1:]]
    assert motions_to_set_aside(planted(atoms, [wag(atoms)], [frequency])) == found


def test_rings_and_linear_molecules_have_none():
    for atoms in (BENZENE, on_axis(C=(1.14, -1.14), H=(3.14, -3.14))):
        field = harmonic_molecule(atoms)
        rounded = replace(field.geometry, positions=np.round(field.geometry.positions, 5))
        soft = tuple(100.0 + np.arange(field.modes))
        assert motions_to_set_aside(replace(field, frequencies=soft, geometry=rounded)) == []


def dimer():
    arms = np.array([atom[1:] for atom in DIMER])
    own = np.repeat([[1], [0]], 3, axis=0)
    motions = [own * motion for axis in np.eye(3) for motion in (axis, np.cross(axis, arms))]
    return planted(DIMER, motions, [630, 360, 184, 155, 147, 127])


def test_motion_between_fragments_is_found_however_stiff_and_with_modes_frozen():
    assert motions_to_set_aside(dimer()) == [5, 4, 3, 2, 1, 0]
    assert motions_to_set_aside(dimer().without_modes([0, 4, 8])) == [3, 2, 1, 0]


def test_one_mode_always_stays():
    assert motions_to_set_aside(dimer().without_modes(range(3, 12))) == [2, 1]


def test_a_shared_proton_stays():
    field = harmonic_molecule(on_axis(F=(2.15, -2.15), H=0))
    axis = np.subtract(*field.geometry.positions[:2])
    stretch = int(np.abs(np.array(field.geometry.displacements)[:, 2] @ axis).argmax())
    frequencies = [1300.0 + 10 * mode for mode in range(field.modes)]
    field = replace(field, frequencies=frequencies, terms={(stretch,) * 4: 150.0})
    assert motions_to_set_aside(field) == motions_to_set_aside(replace(field, geometry=None)) == []


def with_constants(frequency, steepness, anharmonicity):
    """The first mode's q⁴ term, and the q³ term that lowers its anharmonicity to this."""
    cubic = np.sqrt(0.6 * 8 * (steepness - 2 * anharmonicity)) * frequency / 6
    return ForceField((frequency, 3900.0), {(0,) * 4: steepness * frequency / 3, (0,) * 3: cubic})


@pytest.mark.parametrize(
    ("constants", "found"),
    [
        pytest.param((247, 0.54, -0.016), [0], id="a stiff methyl torsion"),
        pytest.param((492, 0.4, 0.022), [], id="acetylene's bend"),
        pytest.param((640, 0.6, -0.013), [], id="a stiff torsion"),
        pytest.param((1130, 0.02, -0.05), [0], id="an inversion"),
        pytest.param((1970, 0.1, -0.054), [], id="a hydrogen bond's stretch"),
        pytest.param((150, 0.3, 0.12), [0], id="a pucker"),
    ],
)
def test_without_a_geometry_the_constants_decide(constants, found):
    field = with_constants(*constants)
    assert motions_to_set_aside(field) == found
    assert motions_to_set_aside(replace(field, unit="")) == []


def test_the_constants_add_a_pucker_to_what_the_geometry_shows():
    heights = np.array([(0.0, 0.0, (-1) ** atom) for atom in range(12)])
    field = planted(BENZENE, [heights], [150])
    assert motions_to_set_aside(replace(field, terms={(0,) * 4: 15.0})) == [0]


def test_degenerate_partners_go_together():
    field = ForceField((200.0, 3000.0, 200.0), {(0,) * 4: 100.0})
    assert motions_to_set_aside(field) == [0, 2]


@pytest.mark.parametrize("geometry", [True, False])
@pytest.mark.parametrize(
    ("name", "frequencies"),
    [
        ("gaussian/water_dimer_g16.log", [127, 147, 155, 184, 360, 630]),
        ("gaussian/acetic_acid_g16.log", [68, 475]),
        ("gaussian/nh3_g16.fchk", [1038]),
        ("gaussian/h2co_g16.log", []),
        ("vhci/acetaldehyde.inp", [187]),
        ("tables/nh3.csv", [1058]),
    ],
)
def test_real_files(samples, name, frequencies, geometry):
    field = read_force_field([SourceFile.from_path(samples / name)]).problem.force_field
    field = field if geometry else replace(field, geometry=None)
    assert [round(field.frequencies[mode]) for mode in motions_to_set_aside(field)] == frequencies
