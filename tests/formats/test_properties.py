import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpmsbii.formats import read_force_field, reference_reading, write_table
from cpmsbii.messages import InputError
from cpmsbii.problem.definition import Problem
from cpmsbii.problem.exact import dense_hamiltonian
from cpmsbii.problem.force_field import ForceField
from tests.formats import miniatures
from tests.formats.helpers import read, source


@st.composite
def force_fields(draw, highest_order=4):
    frequencies = draw(st.lists(st.floats(100, 4000), min_size=1, max_size=3))
    indices = st.lists(st.integers(0, len(frequencies) - 1), min_size=1, max_size=highest_order)
    values = st.floats(-50, 50).filter(lambda value: abs(value) > 1e-200)
    terms = draw(st.dictionaries(indices.map(sorted).map(tuple), values, max_size=10))
    return ForceField(tuple(frequencies), terms, draw(st.sampled_from(["cm⁻¹", "dimensionless"])))


def spectrum(force_field):
    return np.linalg.eigvalsh(dense_hamiltonian(force_field, (4,) * force_field.modes))


@given(force_fields(highest_order=16), st.data())
def test_a_written_table_reads_back_the_same(force_field, data):
    modes = force_field.modes
    name = st.text("01239ab=@+#!',;\"ν", min_size=1, max_size=5)
    names = data.draw(st.just([]) | st.lists(name, min_size=modes, max_size=modes, unique=True))
    basis = data.draw(st.none() | st.tuples(*[st.integers(2, 100)] * modes))
    written = ForceField(force_field.frequencies, force_field.terms, force_field.unit, tuple(names))
    problem = read(write_table(Problem(written, basis))).problem
    again = problem.force_field
    assert (again.frequencies, again.unit) == (written.frequencies, written.unit)
    assert (again.mode_names, problem.basis) == (written.mode_names, basis)
    assert again.terms == pytest.approx(written.terms, rel=3e-16, abs=0)


def test_a_written_name_cannot_become_a_formula():
    assert "'=1+1" in write_table(Problem(ForceField((1000,), mode_names=("=1+1",))))


@settings(max_examples=40)
@given(force_fields(), st.data())
def test_renumbering_modes_and_flipping_signs_leave_the_levels_unchanged(force_field, data):
    numbers = data.draw(st.permutations(range(force_field.modes)))
    signs = data.draw(st.tuples(*[st.sampled_from([1, -1])] * force_field.modes))
    header, *rows = (line for line in write_table(Problem(force_field)).splitlines() if line[0] != "#")
    changed = []
    for row in rows:
        cells = row.split(",")
        modes = [int(cell) - 1 for cell in cells[:4] if cell]
        sign = np.prod([signs[mode] for mode in modes])
        signed = 5 if len(modes) == 1 else 4  # the gradient of a frequency's row, else the value
        cells[signed : signed + 1] = [str(sign * float(cell)) for cell in cells[signed : signed + 1]]
        cells[: len(modes)] = [str(numbers[mode]) for mode in modes]
        changed.append(",".join(cells))
    text = "\n".join([header, *data.draw(st.permutations(changed))])
    assert spectrum(read(text).problem.force_field) == pytest.approx(spectrum(force_field), abs=1e-8)


ORIGINALS = [
    [miniatures.TABLE],
    [miniatures.TABLE.replace(",", " ")],
    [write_table(Problem(ForceField((900, 950), {(0,): 1, (0, 1): 2}, mode_names=("2a", "2b")), (5, 6)))],
    [miniatures.GAUSSIAN],
    [miniatures.VHCI.replace("Force_", "Basis: Product\nSpectator_modes: 1\n 0 700.0 1.0\nForce_")],
    [miniatures.SINDO],
    [miniatures.MIDAS],
    [miniatures.orca_diatomic(0.06)],
    list(miniatures.CFOUR.values()),
    list(miniatures.MLCP.values()),
    ["label,energy (cm-1)\nZPE,4600\nν1 + 2ν2,1595.5\n"],
    ["900.5   0.99 ()\n605.25  0.98 (1w0+2w1)\n"],
]
DEBRIS = st.sampled_from([*'\n\r\t ,;.-#"*()0a²٣\0', "", "nan", "1e400", "1e-400", "9" * 5000, "3a"]).map(
    str.encode
)
CUTS = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 2, 5, 30, 10_000]), DEBRIS | st.binary(max_size=4))


@settings(max_examples=600)
@given(st.sampled_from(ORIGINALS), st.integers(0, 2), st.lists(CUTS, min_size=1, max_size=4))
def test_mangled_text_raises_nothing_but_an_input_error(texts, victim, cuts):
    contents = [text.encode() for text in texts]
    victim %= len(contents)
    for share, length, debris in cuts:
        start = int(share * len(contents[victim]))
        contents[victim] = contents[victim][:start] + debris + contents[victim][start + length :]
    files = [source(content, f"file {number}") for number, content in enumerate(contents)]
    with contextlib.suppress(InputError):
        force_field = read_force_field(
            files, convention="monomial" if "d0" in texts[-1] else None
        ).problem.force_field
        assert np.isfinite([*force_field.frequencies, *force_field.terms.values()]).all()
    with contextlib.suppress(InputError):
        assert np.isfinite(reference_reading(files[victim], relative=False).reference.energies).all()
