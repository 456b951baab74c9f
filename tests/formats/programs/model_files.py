"""A model molecule's files, laid out as each program lays out its own."""

import textwrap
from itertools import combinations

import numpy as np

from tests.formats.programs.model_molecules import NUMBERS

ANGSTROM = 1.8897261246
RESONANCE = (5, 2, 3)


def _row(values, form="14.8f"):
    return " ".join(format(value, form) for value in np.ravel(values))


def _triangle(matrices):
    rows, columns = np.tril_indices(matrices.shape[-1])
    return matrices[..., rows, columns]


def _principal(molecule):
    moments, axes = np.linalg.eigh(molecule.inertia())
    return np.abs(moments), axes.T * np.linalg.det(axes)


def _names(molecule):
    """Ascending numbers, with letters for degenerate modes."""
    groups = np.cumsum([1, *(np.diff(molecule.frequencies) > 0.01)]).tolist()
    letters = ["ab"[groups[:k].count(group)] * (groups.count(group) > 1) for k, group in enumerate(groups)]
    return [f"{group}{letter}" for group, letter in zip(groups, letters, strict=True)]


def _harmonic_section(molecule, species, dashes, columns):
    lines = [" Harmonic frequencies (cm**-1), IR intensities (KM/Mole), Raman scattering"]
    for first in range(0, len(species), columns):
        part = slice(first, first + columns)
        lines += [_row(np.arange(1, len(species) + 1)[part], "9d"), "   " + "   ".join(species[part])]
        lines += [f" Frequencies {dashes} {_row(molecule.frequencies[part], '.4f')}"]
        lines += [f" IR Inten    {dashes} {_row(molecule.intensities[part], '.4f')}"]
    return lines


def _archive(molecule):
    hessian, dipole = molecule.at_rest
    atoms = (
        f"{element},{','.join(f'{x:.10f}' for x in position / ANGSTROM)}"
        for element, position in zip(molecule.elements, molecule.positions, strict=True)
    )
    derivatives, packed = (",".join(_row(each, ".8f").split()) for each in (dipole, _triangle(hessian)))
    sections = ["1\\1\\HOST\\Freq", "# Freq=Anharmonic", "model", "\\".join(["0,1", *atoms])]
    sections += [f"Version=model\\DipoleDeriv={derivatives}\\NImag=0", packed, "0.", "@"]
    entry = "\\\\".join(sections)
    return [f" {entry[start : start + 70]}" for start in range(0, len(entry), 70)]


def _fortran(vector):
    return _row(vector, ".6E").replace("E", "D")


def _dipole_table(molecule, names, axes):
    """In debye, along mass-weighted coordinates."""
    lines = [" Electric Dipole", " " + "-" * 15, " Unit of the property: Debye", " " + "-" * 78]
    lines += ["    |  i  j  k  |  X  Y  Z", " " + "-" * 78, f" P0 |  | {_fortran([0.1, 0.2, 0.3])}"]
    for key, row in molecule.dipole_derivatives.items():
        derivative = 2.5417465 * axes @ row / molecule.scales[list(key)].prod()
        lines.append(f" P{len(key)} | {' '.join(names[k] for k in key[::-1])} | {_fortran(derivative)}")
    return [*lines, "", " Polarizability Tensor", " Unit of the property: a.u.", " P1 | 1 | X | 1.0D+00"]


def _moment_block(state, label, moment):
    kind = "FUNDAMENTAL" if len(state) == 1 else "OVERTONE   " if len(set(state)) == 1 else "COMBINATION"
    terms = ["   Term  X  Y  Z", f"   P1*Q  {_fortran(moment / 2)}", f"   = TOTAL  {_fortran(moment)}"]
    return [" " + "-" * 74, f"  {kind}:  {label}", " " + "-" * 74, *terms]


def gaussian_log(
    molecule, version=16, *, species=None, high_precision=False, archive=True, zeta_sign=1, verbose=False
):
    names, species = _names(molecule), species or ["A"] * len(molecule.frequencies)
    moments, axes = _principal(molecule)
    lines = [" Entering Gaussian System"]
    lines += _harmonic_section(molecule, species, "---", 5) if high_precision else []
    lines += _harmonic_section(molecule, species, "--", 3)
    for atom, (element, mass) in enumerate(zip(molecule.elements, molecule.masses, strict=True), start=1):
        lines.append(f" Atom {atom:5d} has atomic number {NUMBERS[element]:2d} and mass {mass:9.5f}")
    lines.append("  Second-order Perturbative Anharmonic Analysis")
    if version == 16:
        lines.append(" NOTE: The system is set in Eckart orientation for the anharmonic")
        positions = molecule.centred @ axes.T / ANGSTROM
        lines += [f"  {element} {_row(x)}" for element, x in zip(molecule.elements, positions, strict=True)]
        lines += [" " + "-" * 40, " Inertia moments : X={:12.5f} , Y={:12.5f} , Z={:12.5f}".format(*moments)]
    else:
        axes = np.eye(3)
    lines += [" (A) | " + "| ".join(names) + "|", " :   CORIOLIS COUPLINGS   :", "  Ax  I  J  Zeta(I,J)"]
    rows = [
        f"  {axis} {names[low]} {names[high]} {zeta_sign * zetas[high, low]:.5f}"
        for axis, zetas in zip("xyz", np.tensordot(axes, molecule.zetas, 1), strict=True)
        for low, high in combinations(range(len(names)), 2)
        if abs(zetas[high, low]) > 1e-3
    ]
    lines += [*rows, f" Num. of Coriolis couplings larger than  0.100D-02: {len(rows)} over 63"]
    constants = {(k, k): omega for k, omega in enumerate(molecule.frequencies)} | molecule.force_constants
    for order, title in enumerate(("QUADRATIC", "CUBIC", "QUARTIC"), start=2):
        keys = [key for key in constants if len(key) == order]
        lines.append(f" :  {title} FORCE CONSTANTS IN NORMAL MODES  :")
        lines += [f"  {' '.join(names[k] for k in key)} {constants[key]:.5f} 0.1 0.1" for key in keys]
        lines.append(f" Num. of {order}th derivatives larger than  0.371D-04: {len(keys)} over 999")
    lines += _dipole_table(molecule, names, axes) if verbose else []
    first = "***********" if molecule.tension else f"{60.199687 / moments[0]:.7f}"
    lines += [f" Ae= {first}", f" Be= {60.199687 / moments[1]:.7f}", " Fermi resonances"]
    lines += ["  6  4  3  10.0  50.0  2.0", "  1 Active Fermi resonances over  1"]
    lines += [" PT2 model: Deperturbed VPT2 (DVPT2)", " Anharmonic Transition Moments"]
    for state, moment in molecule.transition_moments(RESONANCE).items():
        if not any(names[k].endswith("b") for k in state):
            label = "  ".join(f"{names[k].rstrip('a')}({state.count(k)})" for k in sorted(set(state))[::-1])
            row = f"  {label}  {_fortran(axes @ moment)}"
            lines += _moment_block(state, label, axes @ moment) if verbose else [row]
    lines += [" Anharmonic Infrared Spectroscopy", *(_archive(molecule) if archive else [])]
    return "\n".join([*lines, " Normal termination of Gaussian\n"])


def checkpoint(molecule, **changed):
    """`changed` replaces arrays, their names in letters only; None leaves one out."""
    hessians, dipoles = (
        [first / molecule.scales, second / molecule.scales**2] for first, second in molecule.stepped
    )
    unit = molecule.flat / np.linalg.norm(molecule.flat, axis=1, keepdims=True)
    arrays = {
        "Atomic numbers": [NUMBERS[element] for element in molecule.elements],
        "Current cartesian coordinates": molecule.positions,
        "Cartesian Gradient": 0 * molecule.positions,
        "Cartesian Force Constants": _triangle(molecule.at_rest[0]),
        "Cartesian 3rd/4th derivatives": _triangle(np.array(hessians)),
        "Dipole Derivatives": molecule.at_rest[1],
        "Dipole Derivatives num derivs": dipoles,
        "Vib-AtMass": molecule.masses,
        "Vib-E2": [*[molecule.frequencies] * 3, molecule.intensities],
        "Vib-Modes": unit * (-1) ** np.arange(len(unit))[:, None],
        "Anharmonic displacements": unit,
    }
    lines = ["model", "Freq", f"{'Number of atoms':43}I {len(molecule.masses):16d}"]
    for name, usual in arrays.items():
        if (values := changed.get("".join(filter(str.isalpha, name)), usual)) is not None:
            lines.append(f"{name:43}R   N={np.size(values):12d}")
            lines += textwrap.wrap(_row(values, "16.8E"), 84, break_on_hyphens=False)
    return "\n".join(lines) + "\n"


def _orca_block(title, array):
    rows = (f"{_row(indices, '4d')} {value:.12f}" for indices, value in np.ndenumerate(array))
    return [f"# {title}", _row(array.shape, "d"), *rows, ""]


def orca_vpt2(molecule, step=0.05):
    """As in ORCA's own file, ∂I/∂Q is taken against the direction of the other derivatives."""
    (cubic, quartic), (second, third) = molecule.stepped
    cubic, quartic = (219474.6313632 * molecule.flat @ each @ molecule.flat.T for each in (cubic, quartic))
    lines = ["# VPT2 settings", "  AnharmDisp = 0.050", "  PropDisp = 0.020", ""]
    lines += ["# Atomic coordinates in Angstroem", str(len(molecule.masses))]
    for element, mass, position in zip(molecule.elements, molecule.masses, molecule.positions, strict=True):
        lines.append(f"{element} {NUMBERS[element]} {mass} {_row(position / ANGSTROM, '.11f')}")
    lines += _orca_block("Hessian[i][j] in Eh/(bohr**2)", molecule.at_rest[0])
    lines += _orca_block("Dipole Derivatives[i][j]", molecule.at_rest[1])
    lines.append("# Inertia tensor Derivatives 3N*3x3 in u^1/2*Angs")
    for mode, shift in enumerate(molecule.displacements / molecule.scales):
        lines += [f" {mode}", *map(_row, (molecule.inertia(-shift) - molecule.inertia(shift)) / 2 / ANGSTROM)]
    lines += _orca_block("Cubic[i][j][k] force field in 1/cm", cubic)
    lines += _orca_block("2nd Dipole Derivatives[NVib][threeN][xyz]", second)
    lines += _orca_block(
        "3rd Dipole Derivatives[NVib][threeN][xyz]", third + 2 * molecule.at_rest[1] / step**2
    )
    lines += _orca_block("Semi-quartic[i][j][k][k] force field in 1/cm", quartic.transpose(1, 2, 0))
    return "\n".join(lines)


def cfour_files(molecule):
    count = len(molecule.frequencies)
    first = molecule.positions.size - count + 1

    def rows(entries, width):
        padded = (([*(k + first for k in key), *[0] * (width - len(key))], value) for key, value in entries)
        return "".join(f"{_row(key, '3d')} {value:18.10f}\n" for key, value in padded)

    files = {"quadratic": rows((((k,), omega) for k, omega in enumerate(molecule.frequencies)), 1)}
    for name, order in (("cubic", 3), ("quartic", 4)):
        files[name] = rows(
            (each for each in molecule.force_constants.items() if len(each[0]) == order), order
        )
    for axis, letter in enumerate("xyz"):
        entries = ((key, row[axis]) for key, row in molecule.dipole_derivatives.items())
        files[f"dipole{letter}"] = rows(entries, 3)
    files["coriolis"] = "".join(
        f"{axis + 1:3d} " + rows([(pair, molecule.zetas[axis][pair])], 2)
        for low, high in combinations(range(count), 2)
        for axis in range(3)
        for pair in ((high, low), (low, high))
    )
    lines = []
    for omega, motions in zip(molecule.frequencies, molecule.displacements, strict=True):
        lines += ["% frequency (in cm**-1)", f" {omega:.10f}", "% back-transformed dimensionless coordinates"]
        lines += [_row(motion, "16.10f") for motion in motions]
    lines += ["% Reference (undisplaced) coordinates are:", *map(_row, molecule.positions)]
    return files | {"QUADRATURE": "\n".join(lines) + "\n"}
