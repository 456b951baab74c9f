"""Files that are recognised but not read, and what to supply instead."""

import re

from cpmsbii.formats.lines import Text, begins_a_line
from cpmsbii.formats.programs.gaussian_checkpoint import UNSIGNED, is_checkpoint, writer_of

_TABLE = (
    "Give a table with the header i,j,k,l,value that holds the harmonic frequencies and the cubic and "
    "quartic constants in dimensionless normal coordinates"
)
_TABLE_OR_JOB = f"{_TABLE}, or the result of an anharmonic job in Gaussian, CFOUR or ORCA"

# These come with a file that is read, so they may be dropped together with it.
_BY_PRODUCTS = {
    r"\* O +R +C +A \*|\$orca_hessian_file": "comes from ORCA, but holds no anharmonic force constants. "
    "Give the .vpt2 file that a VPT2 job writes beside it",
    r"CFOUR Coupled-Cluster techniques": "is CFOUR's printed output. Give its files quadratic, cubic and "
    "quartic",
}
_BANNERS = {
    "Q-Chem": r"Welcome to Q-Chem|A Quantum Leap Into The Future Of Chemistry|\$rem[ \t]*$",
    "Molpro": r"\*+ +PROGRAM SYSTEM MOLPRO",
    "NWChem": r"Northwest Computational Chemistry Package",
    "GAMESS": r"\* +GAMESS VERSION =",
    "Psi4": r"Psi4: An Open-Source Ab Initio",
    "Dalton": r"\*+ +Dalton - An Electronic Structure Program",
}
# Each sign begins a line.
_UNREAD = {
    r"# ?(Hessian\(i,i\)|Gradient|Geometry) / (hartree Angs|Angs amu)": "is SINDO's .hs file, whose "
    "mass-weighted constants cannot be read. Give the .mop file, which SINDO's MakePES writes for a quartic "
    "force field too",
    r"# minfo File version": "is SINDO's .minfo file, which holds only harmonic data. Give the .mop file "
    "that SINDO's MakePES makes from it",
    r"# ?SPECTRO #{3}|PROGRAM SPECTRO[ \t]*$": f"comes from SPECTRO, whose files cannot be read. {_TABLE}",
    r"(ENDFF|ENDCOOR)[ \t]*$|FORCEFIELD\s{1,200}[\[\d][\d ]{0,2000},|PESType[ \t]+\d": "comes from DVCI, "
    f"whose files cannot be read. {_TABLE}, or the MidasCpp .mop file if the surface came from one",
    r"\[Molden Format\]": f"is a Molden file, which holds no anharmonic force constants. {_TABLE_OR_JOB}",
} | {
    banner: f"comes from {program}, whose files cannot be read. {_TABLE_OR_JOB}"
    for program, banner in _BANNERS.items()
}


def by_product_advice(text: Text) -> str | None:
    """What to say of a file that a program which is read writes beside its force field."""
    if is_checkpoint(text):
        if (writer := writer_of(text)) not in ("Gaussian", None):
            return (
                f"is {writer}'s checkpoint file, which holds no anharmonic force constants. {_TABLE_OR_JOB}"
            )
        what = "a Gaussian checkpoint file" if writer else UNSIGNED
        return f"is {what}. Give it alone, or the log of the Freq=Anharmonic job"
    return next((advice for sign, advice in _BY_PRODUCTS.items() if re.search(sign, text.head)), None)


def unread_program_advice(text: Text) -> str | None:
    return next((advice for sign, advice in _UNREAD.items() if begins_a_line(sign, text.head)), None)
