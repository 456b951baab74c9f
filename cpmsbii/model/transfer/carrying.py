"""Carrying the anharmonic terms over as a function of the internal coordinates, which know no masses."""

from dataclasses import replace
from itertools import permutations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

from cpmsbii.arrays import Floats
from cpmsbii.model.curvilinear.coordinates import Curvilinear
from cpmsbii.model.curvilinear.dipoles import curved_dipoles, dipole_tensors, dipoles_of, straight_dipoles
from cpmsbii.model.curvilinear.expansion import potential_forms, quartic_excess
from cpmsbii.model.curvilinear.tensors import cyclic_sum, derivative_tensor, form_of, monomials, semidiagonal
from cpmsbii.molecule.normal_modes import NormalModes
from cpmsbii.molecule.vibrations import force_field_of, with_permanent
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.polynomial import Form
from cpmsbii.problem.properties import Dipoles

# The share of a bond's cubic term that follows its new stiffness, as on a Morse curve; the rest stays.
# With all of it GFN2's X–H stretches come out 40 cm⁻¹ too low, and with none 25 too high.
_FOLLOWING = 0.4
_NOISE = 1e-9  # in mean frequencies


def carried_over(
    source: ForceField, modes: NormalModes, derivatives: Floats | None, keep_names: bool
) -> ForceField:
    """The `modes` and the dipole's Cartesian `derivatives` are in the source's axes and order of atoms.

    With `keep_names` each mode takes the name and place of the source's that it resembles most.
    """
    old = Curvilinear.of(source, _FOLLOWING)
    if keep_names:
        order = linear_sum_assignment(-(_overlaps(source, modes) ** 2))[1]
        modes = replace(modes, frequencies=modes.frequencies[order], vectors=modes.vectors[order])
    slopes = None if derivatives is None else modes.along_modes(derivatives)
    target = force_field_of(modes)
    new = old.along(source, target)
    # What no internal coordinate describes goes by the atoms' motion.
    rest = np.eye(source.modes) - old.inverse @ old.slopes
    change = old.inverse @ new.slopes + rest @ _overlaps(source, modes, scaled=False)
    terms, dipoles = _terms(source, old, target, new, change), _dipoles(source, old, new, change, slopes)
    axes = modes.principal_axes()
    if dipoles:
        dipoles = Dipoles({key: (axes @ vector).tolist() for key, vector in dipoles.terms.items()})
        if derivatives is not None:
            dipoles = with_permanent(dipoles, derivatives, modes, axes)
    names = source.mode_names if keep_names else ()
    return replace(force_field_of(modes.in_axes(axes)), terms=terms, mode_names=names, dipoles=dipoles)


def _overlaps(source: ForceField, modes: NormalModes, scaled: bool = True) -> Floats:
    """(old, new): how far each new mode moves along each old one; `scaled`, as cosines."""
    assert source.geometry
    roots = np.sqrt(np.repeat(source.geometry.masses, 3))
    old, new = (
        np.reshape(each, (source.modes, -1)) * roots
        for each in (source.geometry.displacements, modes.displacements)
    )
    lengths = np.linalg.norm(old, axis=1)[:, None]
    return old @ new.T / lengths / (np.linalg.norm(new, axis=1) if scaled else lengths)


def _terms(
    source: ForceField, old: Curvilinear, target: ForceField, new: Curvilinear, change: Floats
) -> dict[tuple[int, ...], float]:
    """The old Q are `change` times the new. Constants in four modes stay unknown."""
    count, frequencies = source.modes, np.array(target.frequencies)
    old_cubic, old_quartic = potential_forms(source, old)
    cubic = np.einsum(
        "abc,ai,bj,ck->ijk", derivative_tensor(old_cubic, count), change, change, change, optimize=True
    )
    triples, quadruples = monomials(count, 3), semidiagonal(count)
    straight = cubic + cyclic_sum(frequencies[:, None, None] * new.second)
    quartic = _turned(old_quartic, change, quadruples) + quartic_excess(frequencies, cubic, new, quadruples)
    forms = form_of(triples, straight[tuple(triples.T)]), form_of(quadruples, quartic)
    kept = (form.where(np.abs(form.coefficients) > _NOISE * frequencies.mean()).terms() for form in forms)
    return {monomial: value for terms in kept for monomial, value in terms.items()}


def _turned(quartic: Form, change: Floats, quadruples: np.ndarray) -> Floats:
    """The derivatives along new modes, of which two are the same: an array of N³, and never of N⁴."""
    count, indices = len(change), quartic.indices.astype(np.int64)
    rows = np.vstack([indices[:, order] for order in permutations(range(4))])
    # Orders that repeat add up to the derivative's factor.
    places = rows[:, 0] * count + rows[:, 1], rows[:, 2] * count + rows[:, 3]
    matrix = csr_array((np.tile(quartic.coefficients, 24), places), (count**2, count**2))
    halves = (matrix @ (change[:, None] * change).reshape(count**2, count)).T.reshape((count,) * 3)
    turned = change.T @ halves @ change
    first = (np.diff(quadruples, axis=1) == 0).argmax(axis=1)[:, None]
    others = np.take_along_axis(quadruples, np.arange(2) + 2 * (np.arange(2) >= first), axis=1)
    return turned[np.take_along_axis(quadruples, first, axis=1)[:, 0], others[:, 0], others[:, 1]]


def _dipoles(
    source: ForceField, old: Curvilinear, new: Curvilinear, change: Floats, slopes: Floats | None
) -> Dipoles | None:
    """To the source's order, with its own first derivatives unless `slopes` are given."""
    if not source.dipoles:
        return None if slopes is None else dipoles_of([slopes.T])
    first, second, third = dipole_tensors(curved_dipoles(source.dipoles, old), source.modes)
    turned = [
        first @ change if slopes is None else slopes.T,
        change.T @ second @ change,
        np.einsum("xabc,ai,bj,ck->xijk", third, change, change, change, optimize=True),
    ]
    terms = straight_dipoles(dipoles_of(turned), new).terms
    return Dipoles({key: vector for key, vector in terms.items() if len(key) <= source.dipoles.order})
