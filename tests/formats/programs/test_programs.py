import math

import pytest

from cpmsbii.formats import ConventionNeeded, ImaginaryModes, read_force_field
from cpmsbii.messages import InputError
from tests.formats.helpers import FILES, codes, field_of, read, source
from tests.formats.miniatures import (
    CFOUR,
    FREQUENCIES,
    GAUSSIAN,
    MIDAS,
    MLCP,
    SINDO,
    TERMS,
    VHCI,
    orca_diatomic,
)

ORCA = orca_diatomic(0.06)


def read_set(files, **options):
    return read_force_field([source(content, name) for name, content in files.items()], **options)


@pytest.mark.parametrize(
    ("format_name", "contents", "options"),
    [
        ("gaussian", [GAUSSIAN], {}),
        ("vhci", [VHCI], {}),
        ("sindo", [SINDO], {}),
        ("midascpp", [MIDAS], {}),
        ("cfour", CFOUR.values(), {}),
        ("mlcp", MLCP.values(), {"convention": "monomial"}),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_format_is_told_by_content_and_gives_the_same_field(format_name, contents, options, encoding):
    files = {f"upload {number}": text.encode(encoding) for number, text in enumerate(reversed(contents))}
    reading = read_set(files, **options)
    force_field = reading.problem.force_field
    assert (reading.format, reading.problem.basis, force_field.mode_names) == (format_name, None, ("1", "2"))
    assert force_field.frequencies == pytest.approx(FREQUENCIES, rel=1e-12)
    assert force_field.terms == pytest.approx(TERMS, rel=1e-12)


def test_orca_frequencies_come_from_the_mass_weighted_hessian():
    force_field = field_of(ORCA)
    assert force_field.frequencies == pytest.approx([5140.48714 * math.sqrt(0.06 / 1.5)])
    assert force_field.terms == {(0, 0, 0): -100, (0, 0, 0, 0): 10}


def test_orca_keeps_a_soft_vibration_that_lies_below_noisy_rigid_body_roots():
    noisy = orca_diatomic(1e-5).replace("0 0 0.0\n", "0 0 0.001\n", 1)
    assert field_of(noisy).frequencies == pytest.approx([5140.48714 * math.sqrt(1e-5 / 1.5)])


def test_orca_averages_permutations_and_counts_the_last_semi_quartic_index_twice():
    text = (FILES / "linear_with_3n-6.vpt2").read_text()
    for entry, estimate in {"0 0 1": 59, "0 1 0": 60, "1 0 0": 61}.items():
        text = text.replace(f"\n{entry} -0.0000", f"\n{entry} {estimate}")
    for entry, estimate in {"0 1 2": 8, "1 0 2": 8, "0 0 2": -11.75, "2 2 0": -12.25}.items():
        text = text.replace(f"\n{entry} 0.0000", f"\n{entry} {estimate}")
    terms = field_of(text).terms
    assert (terms[0, 0, 1], terms[0, 1, 2, 2], terms[0, 0, 2, 2]) == (30, 4, -3)


def test_gaussian_warns_of_a_gradient():
    reading = read(GAUSSIAN.replace("Analysis\n", "Analysis\n : GRADIENT IN NORMAL MODES :\n"))
    assert (reading.problem.force_field.terms, codes(reading)) == (TERMS, {"gradient", "coriolis"})


def test_lovci_s_own_basis_is_named_but_not_taken_over():
    reading = read("Basis: Product\n" + VHCI.replace(" 10\n", " 5 1.0\n"))
    assert (reading.problem.force_field.terms, reading.problem.basis) == (TERMS, None)
    assert "use the basis 6,6." in reading.warnings[0].message


def test_mlcp_s_derivatives_are_divided_by_their_factorials():
    force_field = read_set(MLCP, convention="derivative").problem.force_field
    assert (force_field.frequencies, force_field.terms[0, 0, 1]) == ((500, 1250.25), -45.25 / 2)


def test_orca_finds_an_imaginary_mode():
    with pytest.raises(ImaginaryModes, match=r"−1028\.1"):
        read(orca_diatomic(-0.06))


def test_the_orca_output_may_come_along_with_the_vpt2_file():
    assert read_set({"job.out": "* O   R   C   A *\n", "job.vpt2": ORCA}).format == "orca"


def test_gaussian_gives_the_last_set_and_only_its_warnings():
    first = GAUSSIAN.replace("-90.50000", "-10.00000").replace(
        "Analysis\n", "Analysis\n WARNING: Unreliable CUBIC force constant\n"
    )
    assert "noisy" in codes(read(first))
    reading = read(first + GAUSSIAN)
    assert (reading.problem.force_field.terms, codes(reading)) == (TERMS, {"coriolis", "jobs"})


def test_gaussian_offers_its_fundamentals_less_the_frozen_ones():
    whole, part = read(GAUSSIAN).reference, read(GAUSSIAN, freeze=["1"]).reference
    assert (whole.energies, whole.labels) == ((1001.5, 2390.25), ("ν1", "ν2"))
    assert (whole.relative, whole.complete, whole.zero_point_energy) == (True, False, 1730.125)
    assert (part.energies, part.labels, part.zero_point_energy) == ((2390.25,), ("ν2",), None)


def test_gaussian_columns_that_run_together_are_told_apart():
    log = GAUSSIAN.replace("-90.50000      0.10000", "-90.50000-12345.10000")
    assert field_of(log.replace("24.00000      0.10000", "24.00000************")).terms == TERMS


def test_gaussian_finds_a_frequency_that_is_too_low_for_the_quadratic_table():
    lines = [line for line in GAUSSIAN.splitlines() if "1000.00000" not in line]
    log = "\n".join(lines).replace("2 over 3", "1 over 3").replace("1000.000 ", "  25.000 ")
    assert field_of(log).frequencies == (25.0, 2500.5)


def test_a_gaussian_log_cut_anywhere_in_its_tables_is_refused():
    for end in range(30, GAUSSIAN.index(": 3 over 5"), 7):
        with pytest.raises(InputError, match=r"line \d+: the log is cut off"):
            read(GAUSSIAN[:end])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GAUSSIAN.replace("-90.50000", "*********"), "line 9: .* asterisks"),
        (GAUSSIAN.replace("1           -90.50000", "1*************"), "line 9: .* asterisks"),
        (GAUSSIAN.replace("-90.50000", "NaN"), "line 9: “NaN” is not a number"),
        (GAUSSIAN.replace("2 over 4", "3 over 4"), "line 11: the cubic table should have 3 rows"),
        (GAUSSIAN + GAUSSIAN[:110], "cut off"),
        (
            " Entering Gaussian System\n Harmonic frequencies\n Normal termination of Gaussian",
            "harmonic only",
        ),
        (" Entering Gaussian System\n Error termination via Lnk1e", "ended in an error"),
        (VHCI.rpartition(" 4 1")[0], "line 5: .* announces 5 rows, but 4 follow"),
        (VHCI.partition("Force")[0], "no “Force_constants:” section"),
        (VHCI.replace("3 0 0 1", "3 0 1"), "line 6: a term of order 3 needs 3 modes"),
        (VHCI.replace("3 0 0 1", "3 0 0 2"), "line 6: mode “2” is unknown"),
        (VHCI.replace(" 1 2500.5", " 0 2500.5"), "mode 0 is listed twice"),
        (SINDO.partition("DALTON")[0], "expected DALTON_FOR_MIDAS"),
        ("\n".join(SINDO.splitlines()[:5]), "mode 2 has no q² term"),
        (MIDAS.removesuffix("#0MIDASMOPINPUTEND"), "cut off"),
        (MIDAS.replace("Q^3(Q1)", "SIN(Q1)"), "“SIN.Q1.” is not a power"),
        (MIDAS.replace("Q^3(Q1)", "Q^17(Q1)"), "order 17; the limit is 1 to 16"),
        (ORCA.partition("# Semi")[0], "no block “Semi-quartic"),
        (ORCA.removesuffix("0 0 0 240.0\n"), "cut off before its entry 0 0 0"),
        (ORCA.replace("3 4 0.0\n", ""), "expected the entry 3 4"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_a_damaged_file_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(text)
    assert str(refusal.value).startswith("field.txt")


@pytest.mark.parametrize(
    ("text", "option"), [(GAUSSIAN, {"unit": "hartree"}), (SINDO, {"convention": "derivative"})]
)
def test_a_choice_cannot_overrule_what_a_program_prints(text, option):
    with pytest.raises(InputError, match="was chosen"):
        read(text, **option)


def test_spectator_modes_are_uncoupled_oscillators():
    reading = read(VHCI.replace("Force_", "Spectator_modes: 1\n 0 700.0 1.0\nForce_"))
    force_field = reading.problem.force_field
    assert (force_field.frequencies, force_field.terms) == ((*FREQUENCIES, 700), TERMS)
    assert codes(reading) == {"spectators"}


def test_cfour_warns_of_estimates_that_disagree_widely():
    assert "noisy" not in codes(read_set(CFOUR))
    reading = read_set(CFOUR | {"quartic": CFOUR["quartic"].replace("12.25", "20.25")})
    assert "noisy" in codes(reading)
    assert reading.problem.force_field.terms[0, 0, 1, 1] == 4


def test_cfour_warns_of_a_quartic_file_without_its_last_row():
    assert "incomplete" in codes(read_set(CFOUR | {"quartic": CFOUR["quartic"].rpartition(" 8 8 8 8")[0]}))


def test_mlcp_asks_for_the_convention_and_shows_both_meanings():
    with pytest.raises(ConventionNeeded) as question:
        read_set(MLCP)
    assert "500 to 1250.25" in question.value.meanings["derivative"]
    assert "1000 to 2500.5" in question.value.meanings["monomial"]


@pytest.mark.parametrize("files", [CFOUR, MLCP], ids=["cfour", "mlcp"])
@pytest.mark.parametrize("left_out", range(3))
def test_a_missing_companion_is_asked_for(files, left_out):
    missing = list(files)[left_out]
    wanted = missing.removesuffix("toy.dat")
    with pytest.raises(InputError, match=f"Give [^.]*{wanted}"):
        read_set({name: text for name, text in files.items() if name != missing}, convention="derivative")
    with pytest.raises(InputError, match="together with it"):
        read(files[missing], missing, convention="derivative")


def test_a_short_row_among_companions_is_refused():
    with pytest.raises(InputError, match="quartic, line 5: expected 4 mode numbers"):
        read_set(CFOUR | {"quartic": CFOUR["quartic"] + " 7 8 8 8\n"})


def test_two_force_fields_at_once_are_refused():
    with pytest.raises(InputError, match="Give it alone"):
        read_set({"a.log": GAUSSIAN, "b.inp": VHCI})
