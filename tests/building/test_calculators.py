"""Building from an ASE calculator, against a field that is known exactly."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from ase.calculators.calculator import SCFError

from cpmsbii import InputError
from cpmsbii.building.minima import WAVENUMBERS_PER_HARTREE
from cpmsbii.building.recipe import Recipe
from cpmsbii.molecule.vibrations import harmonic_part
from tests.building.springs import PYRAMID, WATER, Springs, built, ring, structure

LOPSIDED = structure("N H F H", [(0, 0, 0), (1.8, 0, -0.7), (-1.2, 2.0, -0.9), (-0.8, -1.5, -0.6)])
FLAT = structure("N H H H", [(0, 0, 0), *ring(3, 1.85, 0)])


def value(terms, q):
    return sum(np.multiply(coefficient, q[list(monomial)].prod()) for monomial, coefficient in terms.items())


def shaken(molecule):
    noise = np.random.default_rng(1).normal(0, 0.04, (len(molecule.elements), 3))
    return replace(molecule, positions=tuple(map(tuple, (molecule.positions + noise + 3).tolist())))


@pytest.mark.parametrize(("molecule", "stiffness"), [(PYRAMID, 0.01), (LOPSIDED, 0.001)])
def test_the_field_is_the_calculators_in_any_three_modes_and_the_dipole_in_any_two(
    molecule, stiffness, tmp_path
):
    springs = Springs(molecule, stiffness)
    field = built(Recipe((shaken(molecule),), anharmonicity=springs), folder=tmp_path).force_field
    centre, motions = np.array(field.geometry.positions), np.array(field.geometry.displacements)
    for modes in [*combinations(range(6), 2), *combinations(range(6), 3)]:
        q = np.zeros(6)
        q[list(modes)] = (0.9, -1.3, 0.7)[: len(modes)]
        energy, _, dipole = springs.exact(centre + np.tensordot(q, motions, 1))
        ours = field.frequencies @ q**2 / 2 + value(field.terms, q)
        assert ours == pytest.approx(energy * WAVENUMBERS_PER_HARTREE, abs=0.05)
        if len(modes) == 2:
            assert value(field.dipoles.terms, q) == pytest.approx(dipole - springs.exact(centre)[2], abs=1e-6)
    assert not list(tmp_path.iterdir())


def test_a_saddle_point_is_left_and_symmetry_is_exact_and_saves_gradients():
    result = built(Recipe((FLAT,), anharmonicity=Springs(PYRAMID)))
    frequencies = result.force_field.frequencies
    assert len(set(frequencies)) == 4
    whole = built(Recipe((LOPSIDED,), anharmonicity=Springs(LOPSIDED)))
    counts = [int(each.notices[0].message.split("differences of ")[1].split()[0]) for each in (result, whole)]
    assert counts[0] < 0.8 * counts[1]


def test_conformers_are_sorted_and_duplicates_dropped():
    class TwoWells(Springs):
        def exact(self, atoms):
            between = atoms[0] - atoms[1]
            x = np.linalg.norm(between) - 6
            slope = (4 * x * (x**2 - 1) + 0.1) * between / (x + 6)
            return 0.01 * ((x**2 - 1) ** 2 + 0.1 * x), 0.01 * np.array([slope, -slope]), np.zeros(3)

    starts = tuple(structure("He He", [(0, 0, 0), (0, 0, length)]) for length in (7.1, 4.9, 6.9, 5.2))
    recipe = Recipe(starts, anharmonicity=TwoWells(starts[0]))
    for conformer, length, words in ((1, 5, "the lowest of 2"), (2, 7, "number 2 of 2")):
        result = built(replace(recipe, conformer=conformer))
        assert np.ptp(result.force_field.geometry.positions) == pytest.approx(length, abs=0.02)
        assert result.conformers == pytest.approx((0, 0.002 * WAVENUMBERS_PER_HARTREE), abs=0.1)
        assert words in result.notices[1].message
    with pytest.raises(InputError, match=r"no conformer 3.*Choose from 1 to 2"):
        built(replace(recipe, conformer=3))


def test_a_calculator_or_a_frequency_job_gives_the_harmonic_part():
    soft, stiff = Springs(WATER), Springs(WATER, 0.0121)
    own = built(Recipe((WATER,), anharmonicity=soft)).force_field
    result = built(Recipe((WATER,), harmonic=stiff, anharmonicity=soft))
    assert result.force_field.frequencies == pytest.approx(1.1 * np.array(own.frequencies), abs=0.01)
    assert [notice.code for notice in result.notices] == ["built", "built", "hybrid"]
    job = harmonic_part(result.force_field, "a better method")
    for recipe in (
        Recipe(harmonic=job, anharmonicity=soft),
        Recipe(harmonic=job, anharmonicity=own),
        Recipe(harmonic=stiff, anharmonicity=own),
    ):
        field = built(recipe).force_field
        assert field.frequencies == pytest.approx(result.force_field.frequencies, abs=0.01)
        assert field.terms[2, 2, 2, 2] == pytest.approx(result.force_field.terms[2, 2, 2, 2], abs=0.01)
    with pytest.raises(InputError, match="another molecule"):
        built(Recipe((PYRAMID,), harmonic=job))


class Failing(Springs):
    def __init__(self, error):
        super().__init__(WATER)
        self.error = error

    def exact(self, atoms):
        raise self.error


class Hilltop(Springs):
    """Its forces point uphill, so no search leaves their negative curvature."""

    def exact(self, atoms):
        between = atoms[0] - atoms[1]
        x = np.linalg.norm(between) - 6.5
        return 0.01 * x**2, -0.02 * x * np.array([between, -between]) / (x + 6.5), np.zeros(3)


PAIR = structure("He He", [(0, 0, 0), (0, 0, 6.5)])


@pytest.mark.parametrize(
    ("start", "calculator", "message"),
    [
        (WATER, Failing(SCFError()), "SCF of Failing did not converge.*Check its charge"),
        (WATER, Failing(OSError("no licence")), r"Failing failed \(OSError: no licence\)"),
        (WATER, Springs(structure("O H H", [(0, 0, 0), (0, 1.8, 0), (0, -2, 3)])), "bond O1–H3 breaks"),
        (PAIR, Springs(structure("He He", [(0, 0, 0), (0, 0, 13)]), 1e-5), "falls apart"),
        (PAIR, Hilltop(PAIR), r"saddle point, with a frequency of \d+i"),
    ],
)
def test_a_failure_names_its_cause(start, calculator, message):
    with pytest.raises(InputError, match=message):
        built(Recipe((start,), anharmonicity=calculator))
