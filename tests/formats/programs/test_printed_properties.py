"""The properties read from real files, against the answers and against each other."""

import json

import numpy as np
import pytest

import cpmsbii
from cpmsbii.messages import InputError
from tests.formats.helpers import codes

# With the number of levels: enough for a two-quantum band, which is what shows a wrong sign.
ANSWERED = {
    "gaussian/h2o_g09.log": 3,
    "gaussian/h2o_g09.fchk": 5,
    "orca/h2o.vpt2": 5,
    "gaussian/h2co_g16.log": 10,
    "gaussian/h2co_g16.fchk": 6,
    "gaussian/hdco_g09.log": 10,
    "cfour/h2co_ccsdt_qz": 10,
    "gaussian/co2_g16C01_excerpt.log": 3,
    "gaussian/nh3_g16.fchk": 4,
}


@pytest.mark.parametrize("name", ANSWERED)
def test_levels_and_intensities_are_the_answers(name, samples, read_sample):
    answer = json.loads((samples / "levels" / "coriolis_answers.json").read_text())[name]
    reading = read_sample(f"{name}*/*" if "cfour" in name else name, freeze=answer.get("frozen", ()))
    force_field = reading.problem.force_field
    assert sorted(force_field.rotation.constants) == pytest.approx(sorted(answer["B"]), abs=1e-4)
    assert (force_field.dipoles.order if force_field.dipoles else 0) == answer["dipole_order"]
    ground, *levels = cpmsbii.run(
        reading.problem, coriolis=True, quality="precise", levels=ANSWERED[name]
    ).levels
    assert ground.energy == pytest.approx(answer["zpe"], abs=0.05)
    for level, wanted in zip(levels, answer["levels"], strict=False):
        assert level.energy - ground.energy == pytest.approx(
            wanted["energy"], abs=max(0.05, wanted["change"])
        )
        intensity = pytest.approx(wanted["km_mol"], rel=0.01, abs=1e-4) if "km_mol" in wanted else None
        assert level.intensity == intensity


@pytest.mark.parametrize("name", ["h2o_g09", "h2co_g16"])
def test_a_log_and_its_checkpoint_file_agree(name, read_sample):
    log, fchk = (read_sample(f"gaussian/{name}.{kind}").problem.force_field for kind in ("log", "fchk"))
    ascending = np.argsort(np.argsort(log.frequencies))
    for monomial, value in log.terms.items():
        assert abs(fchk.terms[tuple(sorted(ascending[[*monomial]]))]) == pytest.approx(abs(value), abs=1e-4)
    for monomial, vector in log.dipoles.terms.items():
        other = fchk.dipoles.terms.get(tuple(sorted(ascending[[*monomial]])), 0.0)
        assert np.linalg.norm(other) == pytest.approx(np.linalg.norm(vector), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "freeze", "order", "species"),
    [
        ("h2co_g16", (), 2, "A1 A1 A1 B1 B2 B2"),
        ("h2o_g09", (), 2, "B2 A1 A1"),
        ("hdco_g09", (), 2, ""),
        ("methanol_g09", (), 1, ""),
        ("acetic_acid_g16", (), 2, ""),
        ("water_dimer_g16", (), 2, "A' " * 8 + "A'' " * 4),
        ("ts_imaginary_g16", ("12",), 1, ""),
    ],
)
def test_every_log_passes_the_checks_against_what_it_prints(name, freeze, order, species, read_sample):
    reading = read_sample(f"gaussian/{name}.log", freeze=freeze)
    force_field = reading.problem.force_field
    assert force_field.rotation and force_field.geometry and "properties" not in codes(reading)
    assert (force_field.dipoles.order, force_field.species) == (order, tuple(species.split()))


def test_a_harmonic_checkpoint_file_is_refused_by_name(read_sample):
    with pytest.raises(InputError, match=r"nh3_harmonic_g16\.fchk is .* of a harmonic frequency job"):
        read_sample("gaussian/nh3_harmonic_g16.fchk")
