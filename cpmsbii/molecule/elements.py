"""An atom's symbol, from its atomic number or from its mass alone."""

UNKNOWN = "X"

_SYMBOLS = (
    "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr "
    "Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu "
    "Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr"
)
_BY_NUMBER = dict(enumerate(_SYMBOLS.split(), start=1))

# The isotopes in common use, in u. Isobars such as argon-40 and calcium-40 differ by less than is resolved.
_ISOTOPES = {
    "H": (1.008, 2.014, 3.016),
    "He": (4.003,),
    "Li": (6.015, 7.016),
    "Be": (9.012,),
    "B": (10.013, 11.009),
    "C": (12.0, 13.003),
    "N": (14.003, 15.0),
    "O": (15.995, 16.999, 17.999),
    "F": (18.998,),
    "Ne": (19.992,),
    "Na": (22.99,),
    "Mg": (23.985,),
    "Al": (26.982,),
    "Si": (27.977, 28.976, 29.974),
    "P": (30.974,),
    "S": (31.972, 32.971, 33.968),
    "Cl": (34.969, 36.966),
    "K": (38.964,),
    "Ar": (39.962,),
    "Ge": (73.921,),
    "As": (74.922,),
    "Br": (78.918, 80.916),
    "Se": (79.917,),
    "Kr": (83.911,),
    "I": (126.904,),
    "Xe": (131.904,),
}


def symbol_of_number(atomic_number: int) -> str:
    return _BY_NUMBER.get(atomic_number, UNKNOWN)


def number_of_symbol(symbol: str) -> int:
    """0 for what is no element."""
    return next((number for number, known in _BY_NUMBER.items() if known == symbol), 0)


def symbol_of_mass(mass: float) -> str:
    fitting = (symbol for symbol, masses in _ISOTOPES.items() if any(abs(mass - m) < 2e-3 for m in masses))
    return next(fitting, UNKNOWN)
