"""Files that are recognised but not read."""

import pytest

from cpmsbii.formats import ConventionNeeded, ImaginaryModes, ScaleNeeded, read_force_field, read_reference
from cpmsbii.messages import InputError
from tests.formats.helpers import FILES, field_of, read, source
from tests.formats.miniatures import MLCP, TABLE

SIGNED = {
    "SINDO's .hs": ((FILES / "sindo.hs").read_text(), "the .mop file"),
    "SINDO's .minfo": ("# minfo File version 2:\n#\n[ Atomic Data ]\n3\n", "the .mop file"),
    "Q-Chem": ((FILES / "qchem.out").read_text(), "i,j,k,l,value"),
    "Molpro": ("1\n\n     ***  PROGRAM SYSTEM MOLPRO  ***\n 1 2 0.5\n", "i,j,k,l,value"),
    "SPECTRO": ("# SPECTRO ########\n 1 1 2 1 0\n# GEOM ########\n 3 1\n", "i,j,k,l,value"),
    "SPECTRO,": (" *****\n      PROGRAM SPECTRO \n NCART = 9\n", "i,j,k,l,value"),
    "DVCI": ("FORCEFIELD\n 2 0 , 800.0\n 0 2 , 1900.0\nENDFF\n", "i,j,k,l,value"),
    "DVCI,": ("@ made up\n FORCEFIELD \n   [0,0 , 5.0e-05],\n   [0,0,0 , 8.0e-07],\n", "i,j,k,l,value"),
    "from DVCI": ("NMode 3 / modes\nPESType 0 / kind\n", "i,j,k,l,value"),
    "NWChem": ("   Northwest Computational Chemistry Package (NWChem) 7.0\n", "Gaussian, CFOUR or ORCA"),
    "GAMESS": ("   *   GAMESS VERSION = 30 SEP 2021 (R2)   *\n", "Gaussian, CFOUR or ORCA"),
    "Psi4": ("   Psi4: An Open-Source Ab Initio Electronic Structure Package\n", "Gaussian, CFOUR or ORCA"),
    "Dalton": (" ****  Dalton - An Electronic Structure Program  ****\n", "Gaussian, CFOUR or ORCA"),
    "Molden": ("[Molden Format]\n[FREQ]\n1600.0\n", "Gaussian, CFOUR or ORCA"),
    "Gaussian checkpoint": ("water\nFreq\nNumber of atoms      I      3\n", "the log"),
    "CFOUR's printed": (" CFOUR Coupled-Cluster techniques\n", "quadratic, cubic and quartic"),
    "ORCA": ("  * O   R   C   A *\n", "the .vpt2 file"),
}


@pytest.mark.parametrize("program", SIGNED)
def test_the_program_is_named_with_what_to_give_instead(program):
    text, instead = SIGNED[program]
    with pytest.raises(InputError, match=f"^field.txt [^.]*{program}.* Give .*{instead}"):
        read(text)


@pytest.mark.parametrize("title", ["# from Molpro and SPECTRO", "Welcome to Q-Chem", "# SPECTRO ####"])
def test_a_table_may_name_the_program_of_its_numbers(title):
    assert field_of(f"{title}\n{TABLE}") == field_of(TABLE)


@pytest.mark.parametrize(
    ("kind", "ask"),
    [
        (ImaginaryModes, lambda: read(TABLE.replace("1000", "-1000"))),
        (ConventionNeeded, lambda: read_force_field([source(text, name) for name, text in MLCP.items()])),
        (ScaleNeeded, lambda: read_reference(source("1595.5\n3657"))),
    ],
)
def test_a_question_names_no_flag_since_pages_show_it_too(kind, ask):
    with pytest.raises(kind) as question:
        ask()
    assert "--" not in str(question.value)
