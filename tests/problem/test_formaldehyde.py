"""The formaldehyde preset agrees with itself, and with experiment as far as it claims."""

import numpy as np
import pytest

import cpmsbii
from cpmsbii.analysis.sticks import harmonic_intensities
from cpmsbii.molecule.normal_modes import ROTATION_WAVENUMBERS, NormalModes, coordinate_scales
from cpmsbii.problem.presets import PRESET_NAMES, load_preset
from cpmsbii.runs.store.job import job_text, parse_job
from cpmsbii.sources import ReadingOptions, open_source

PRESET = load_preset("formaldehyde")
FIELD = PRESET.problem.force_field
# The signs that a species takes when x is reversed, and when y is.
MIRRORED = {"A1": (1, 1), "B1": (-1, 1), "B2": (1, -1)}


@pytest.fixture(scope="module")
def modes():
    geometry, frequencies = FIELD.geometry, np.array(FIELD.frequencies)
    masses = np.array(geometry.masses)
    vectors = (
        geometry.displacements * np.sqrt(masses)[:, None] / coordinate_scales(frequencies)[:, None, None]
    )
    return NormalModes(geometry.elements, masses, np.array(geometry.positions), frequencies, vectors)


def signs(monomial):
    return tuple(np.prod([MIRRORED[FIELD.species[mode]] for mode in monomial], axis=0))


def test_the_modes_are_orthonormal_and_free_of_rigid_motion(modes):
    assert np.einsum("kax,lax->kl", modes.vectors, modes.vectors) == pytest.approx(np.eye(6), abs=1e-5)
    assert np.abs(modes.masses @ modes.displacements).max() < 1e-5
    assert np.abs(modes.masses @ np.cross(modes.centred, modes.displacements)).max() < 1e-5


def test_the_rotation_follows_from_the_geometry(modes):
    moments = ROTATION_WAVENUMBERS / np.array(FIELD.rotation.constants)
    assert modes.inertia() == pytest.approx(np.diag(moments), rel=1e-5, abs=1e-9)
    stated = np.zeros((3, 6, 6))
    for key, zeta in FIELD.rotation.zetas.items():
        stated[key] = zeta
    assert stated == pytest.approx(np.triu(modes.zetas()), abs=1e-5)


def test_motions_potential_and_dipole_have_the_stated_symmetry(modes):
    for motion, species in zip(modes.displacements, FIELD.species, strict=True):
        assert motion * (-1, 1, 1) == pytest.approx(MIRRORED[species][0] * motion)
        assert motion[[0, 1, 3, 2]] * (1, -1, 1) == pytest.approx(MIRRORED[species][1] * motion)
    assert {signs(monomial) for monomial in FIELD.terms} == {MIRRORED["A1"]}
    assert FIELD.dipoles.order == 3
    for monomial, vector in FIELD.dipoles.terms.items():
        (axis,) = np.flatnonzero(vector)
        assert signs(monomial) == MIRRORED[("B1", "B2", "A1")[axis]]


def test_experiment_is_kept_apart_from_the_solvers_references():
    assert PRESET.experiment.labels == ("ν4", "ν6", "ν3", "ν2", "ν1", "ν5")
    assert (PRESET.experiment.relative, PRESET.experiment.complete, PRESET.reference) == (True, False, None)
    assert [name for name in PRESET_NAMES if load_preset(name).experiment] == ["formaldehyde"]


@pytest.mark.parametrize("freeze", [(), ("4",)])
def test_a_job_file_keeps_the_model(freeze):
    job = open_source(["formaldehyde"], ReadingOptions(freeze=freeze)).spectrum_job()
    read = parse_job(job_text(job), "job.toml")
    assert (read, read.settings.surface, read.settings.coriolis) == (job, "curvilinear", True)
    given, kept = job.problem.force_field, read.problem.force_field
    assert (kept.modes, kept.rotation, kept.species) == (6 - len(freeze), given.rotation, given.species)
    assert kept.dipoles.terms.keys() == given.dipoles.terms.keys()


def test_the_spectrum_is_as_near_experiment_as_the_preset_says():
    with pytest.warns(UserWarning, match="curvilinear"):
        bands = cpmsbii.spectrum("formaldehyde", workers=1).fundamentals
    measured = dict(zip(PRESET.experiment.labels, PRESET.experiment.energies, strict=True))
    errors = np.abs([band.energy - measured[f"ν{mode}"] for mode, band in enumerate(bands, start=1)])
    assert errors.max() < 19.5
    assert errors.mean() < 10.5
    # ν5 lends a third of itself to ν3 + ν6.
    assert [band.intensity for band in bands] == pytest.approx(harmonic_intensities(FIELD), rel=0.3)
