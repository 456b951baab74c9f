"""One made-up two-mode force field, written out by hand in every format."""

HARTREE = 219474.6313632

FREQUENCIES = (1000.0, 2500.5)
TERMS = {(0, 0, 0, 0): 1.0, (0, 0, 1): -45.25, (0, 0, 1, 1): 3.0, (1, 1, 1): -200.0, (1, 1, 1, 1): 2.0}

TABLE = """\
i,j,k,l,value
1,,,,1000
2,,,,2500.5
1,1,2,,-90.5
2,2,2,,-1200
1,1,1,1,24
1,1,2,2,12
2,2,2,2,48
"""

GAUSSIAN = """\
 Entering Gaussian System, Link 0=g16
             Second-order Perturbative Anharmonic Analysis
 :      QUADRATIC FORCE CONSTANTS IN NORMAL MODES       :
      I      J                  FI(I,J)       k(I,J)       K(I,J)
      1      1                 1000.00000      0.10000      0.10000
      2      2                 2500.50000      0.10000      0.10000
 Num. of 2nd derivatives larger than  0.371D-04: 2 over 3
 :        CUBIC FORCE CONSTANTS IN NORMAL MODES         :
      2      1      1           -90.50000      0.10000      0.10000
      2      2      2         -1200.00000      0.10000      0.10000 Symm.Forb.
 Num. of 3rd derivatives larger than  0.371D-04: 2 over 4
 :       QUARTIC FORCE CONSTANTS IN NORMAL MODES        :
      1      1      1      1     24.00000      0.10000      0.10000
      2      2      1      1     12.00000      0.10000      0.10000
      2      2      2      2     48.00000      0.10000      0.10000
 Num. of 4th derivatives larger than  0.371D-04: 3 over 5
          Vibrational Energies at Anharmonic Level
 Ground State                 1750.250  1730.125   1.000000
        1(1)      active      1000.000  1001.500   1.000000
 H      2(1)      active      2500.500  2390.250   1.000000
 Overtones
 Normal termination of Gaussian 16
"""

VHCI = """\
Comment: made up
Modes: 2
 0 1000.0 10
 1 2500.5 10
Force_constants: 5
 3 0 0 1 -90.5
 3 1 1 1 -1200.0
 4 0 0 0 0 24.0
 4 0 0 1 1 12.0
 4 1 1 1 1 48.0
"""

CFOUR = {
    "quadratic": " 7 1000.0\n 8 2500.5\n",
    "cubic": " 7 7 8 -90.5\n 8 8 8 -1200.0\n",
    "quartic": " 7 7 7 7 24.0\n 8 8 7 7 12.25\n 7 7 8 8 11.75\n 8 8 8 8 48.0\n",
}

MLCP = {
    "f2toy.dat": "2 2 1250.25\r\n1 1 500.0\r\n",
    "f3toy.dat": "1 1 2 -45.25d0\n2 2 2 -2.0d2\n",
    "f4toy.dat": "1 1 1 1 1.0d0\n1 1 2 2 3.0d0\n2 2 2 2 2.0d0\n",
}

_WHOLE_POTENTIAL = {(0, 0): 500.0, (1, 1): 1250.25, **TERMS}

SINDO = "\n".join(
    [
        "SCALING FREQUENCIES N_FRQS=2",
        *(repr(frequency / HARTREE) for frequency in FREQUENCIES),
        "DALTON_FOR_MIDAS made up",
        *(
            f"{value / HARTREE!r} {' '.join(str(mode + 1) for mode in monomial)}"
            for monomial, value in _WHOLE_POTENTIAL.items()
        ),
    ]
)

MIDAS = "\n".join(
    [
        "#0MIDASMOPINPUT\n#1MODENAMES\nQ0 Q1\n#1SCALEFACTORS",
        " ".join(repr((frequency / HARTREE) ** 0.5) for frequency in FREQUENCIES),
        "#1OPERATORTERMS",
        *(
            f"{value / HARTREE!r} {' '.join(f'Q^{monomial.count(mode)}(Q{mode})' for mode in set(monomial))}"
            for monomial, value in _WHOLE_POTENTIAL.items()
        ),
        "#0MIDASMOPINPUTEND",
    ]
)


def orca_diatomic(spring):
    """Masses 2 and 6 on the z axis, joined by a spring in hartree/bohr²."""
    stiffness = {(2, 2): spring, (5, 5): spring, (2, 5): -spring, (5, 2): -spring}
    hessian = "".join(f"{i} {j} {stiffness.get((i, j), 0.0)}\n" for i in range(6) for j in range(6))
    return (
        "# Atomic coordinates in Angstroem\n2\nH 1 2.0 0.0 0.0 0.0\nLi 3 6.0 0.0 0.0 1.5\n\n"
        f"# Hessian[i][j] in Eh/(bohr**2)\n6 6\n{hessian}\n"
        "# Cubic[i][j][k] force field in 1/cm\n1 1 1\n0 0 0 -600.0\n\n"
        "# Semi-quartic[i][j][k][k] force field in 1/cm\n1 1 1\n0 0 0 240.0\n"
    )
