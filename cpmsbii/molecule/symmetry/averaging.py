"""A force field averaged over its geometry's point group, since noise in a file splits degenerate bands."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.molecule.normal_modes import NormalModes
from cpmsbii.molecule.symmetry.invariants import Blocks, Undetermined, derivative_factors, without_rounding
from cpmsbii.molecule.symmetry.pure_modes import EQUAL, PureModes, nearest_orthogonal
from cpmsbii.problem.force_field import ForceField, Monomial
from cpmsbii.problem.polynomial import Form
from cpmsbii.problem.properties import Dipoles, Geometry, Rotation

_HIGHEST_ORDER = 6
# What is more than noise. Gaussian's quartic constants for CO₂ are a quarter off.
_CUBIC_SHARE, _OTHER_SHARE = 0.1, 1 / 3  # of the length of all constants of an order
_SMALL = 0.01  # of the mean frequency: a change of any constant below this is noise
_WRONG_ZETA = 0.05
_DIPOLE_NOISE = 1e-3  # e·bohr; the dipole of N₂ is nothing else
_STILL = 1e-6  # what averaging may move a mode by that is averaged already


@dataclass(frozen=True)
class Symmetrised:
    """`group` is None where nothing was done. `largest_change` is that of any frequency or derivative.

    It is taken in the modes as given, so that a mere turn of degenerate partners counts as none.
    """

    force_field: ForceField
    group: str | None = None
    largest_change: float = 0.0


class _NotNoise(Exception):
    """The numbers do not have the geometry's symmetry."""


def symmetrised(force_field: ForceField) -> Symmetrised:
    """The least change that gives the field its geometry's symmetry. Kinds of term it lacks stay unknown.

    Degenerate partners are turned to be even or odd under mirror planes, as far as the known terms allow.
    The molecule is moved to its centre of mass and to the nearest principal axes that follow those planes.
    """
    pure = PureModes.of(force_field) if force_field.order <= _HIGHEST_ORDER else None
    if pure:
        with suppress(_NotNoise):
            for turn, axes in pure.orientations():
                with suppress(Undetermined):
                    return _averaged(force_field, pure, turn, axes)
    return Symmetrised(force_field)


def symmetric_completion(force_field: ForceField, form: Form) -> Form:
    """A quartic form without terms in four modes, plus the smallest of these that make it symmetric.

    The form comes back as it is if no modes are degenerate, or if the field's have not been averaged.
    """
    pure = PureModes.of(force_field) if len(form) else None
    if not pure or np.bincount(pure.sets).max() == 1 or np.abs(pure.vectors - pure.given).max() > _STILL:
        return form
    blocks = Blocks.of(pure, np.eye(force_field.modes), np.eye(3), 3)
    indices, given, _, fitted = blocks.fitted(form, lambda rows: derivative_factors(rows) > 1)
    whole = Form(indices.astype(np.int16), fitted)
    missing = whole.mode_counts == 4
    if np.linalg.norm((fitted - given)[~missing]) > _OTHER_SHARE * np.linalg.norm(given):
        return form
    return Form.summed([form, whole.where(missing & (fitted != 0))])


def _averaged(force_field: ForceField, pure: PureModes, turn: Floats, axes: Floats) -> Symmetrised:
    geometry, dipoles = force_field.geometry, force_field.dipoles
    assert geometry
    highest = max(force_field.order, dipoles.order + 1 if dipoles else 0)
    blocks = Blocks.of(pure, turn, axes, 6 if highest <= 4 else 3)
    before, partners = np.array(force_field.frequencies), pure.sets[:, None] == pure.sets
    small = _SMALL * before.mean()
    overlaps = pure.vectors @ pure.given.T
    hessian = overlaps * before**2 @ overlaps.T
    # Within a block, so that the rounding of the displacements moves no frequency.
    shares = (blocks.after @ blocks.before.T)[:-3, :-3] ** 2
    after = np.sqrt(np.bincount(pure.sets, shares @ before**2) / np.bincount(pure.sets))[pure.sets]
    if (np.abs(hessian - np.diag(after**2)) / (after[:, None] + after)).max() > small:
        raise _NotNoise
    scales = np.sqrt(np.append(before, np.ones(3))), np.sqrt(np.append(after, np.ones(3)))

    terms: dict[Monomial, float] = {}
    largest = np.abs(after - before).max()
    for order in force_field.terms_by_order():
        form, given, changes = _fitted(Form.of(force_field, order), blocks, scales)
        share = _CUBIC_SHARE if order == 3 else _OTHER_SHARE
        change = np.abs(changes).max()
        if change > small and np.linalg.norm(changes) > share * np.linalg.norm(given):
            raise _NotNoise
        terms |= form.terms()
        largest = max(largest, change)

    roots = np.sqrt(pure.masses)[:, None]
    given_modes = NormalModes(
        geometry.elements, pure.masses, pure.positions, before, pure.given.reshape(len(before), -1, 3)
    )
    modes = replace(given_modes, vectors=(turn @ pure.vectors).reshape(len(before), -1, 3)).in_axes(axes)
    # A displacement's length depends on the unit of energy, so it is taken from the field.
    lengths = np.linalg.norm(geometry.displacements * roots, axis=(1, 2)) * np.sqrt(before)
    lengths = partners @ lengths / partners.sum(axis=1) / np.sqrt(after)
    positions, displacements = map(
        without_rounding, (modes.positions, lengths[:, None, None] * modes.vectors / roots)
    )
    averaged = replace(
        force_field,
        frequencies=tuple(after),
        terms=terms,
        rotation=force_field.rotation and _rotation(force_field.rotation, given_modes, modes),
        dipoles=dipoles and _dipoles(dipoles, blocks, scales),
        geometry=Geometry(
            geometry.elements, pure.masses.tolist(), positions.tolist(), displacements.tolist()
        ),
    )
    return Symmetrised(averaged, pure.group, float(largest))


def _fitted(form: Form, blocks: Blocks, scales: tuple[Floats, Floats]) -> tuple[Form, Floats, Floats]:
    """The new form, the derivatives as given, and their changes."""
    # A symmetric top's file may hold a few terms in four modes only, or lack what follows from others.
    patterns = np.unique(blocks.patterns(form.indices))
    # Between unequal frequencies, only mass-weighted coordinates turn rigidly.
    weighted = Form(form.indices, form.coefficients * scales[0][form.indices].prod(axis=1))
    indices, given, old, new = blocks.fitted(weighted, lambda rows: np.isin(blocks.patterns(rows), patterns))
    factors = derivative_factors(indices)
    seen = np.isin(blocks.patterns(indices), patterns)
    wanted = seen | (factors > 1) & np.isin(factors, derivative_factors(form.indices))
    before, after = (each[indices].prod(axis=1) for each in scales)
    to_derivatives = seen * factors / before
    fitted = Form(indices, new / after).where(wanted & (new != 0))
    return fitted, given * to_derivatives, (old - given) * to_derivatives


def _dipoles(dipoles: Dipoles, blocks: Blocks, scales: tuple[Floats, Floats]) -> Dipoles:
    """Averaged as the scalar μ·r. The modes keep the centre of mass, so an ion's terms are vectors too."""
    modes, whole, changed = len(blocks.numbers) - 3, 0.0, 0.0
    terms: dict[Monomial, list[float]] = {}
    for order in set(map(len, dipoles.terms)):
        own = {key: vector for key, vector in dipoles.terms.items() if len(key) == order}
        rows = [(*key, modes + axis) for key in own for axis in range(3)]
        form, given, changes = _fitted(Form(np.array(rows), np.ravel(list(own.values()))), blocks, scales)
        whole, changed = whole + float(given @ given), changed + float(changes @ changes)
        for key, value in form.terms().items():
            terms.setdefault(key[:-1], [0.0, 0.0, 0.0])[key[-1] - modes] = value
    if changed**0.5 > _OTHER_SHARE * whole**0.5 + _DIPOLE_NOISE:
        raise _NotNoise
    return Dipoles({key: (x, y, z) for key, (x, y, z) in terms.items()})


def _rotation(rotation: Rotation, given: NormalModes, modes: NormalModes) -> Rotation:
    """The file's constants, averaged. The ζ follow from the new modes, if the file's did from the old."""
    moments = np.diag(modes.inertia())
    constants = np.zeros(3)
    constants[np.argsort(-moments)] = sorted(rotation.constants, key=lambda constant: constant or np.inf)
    alike = np.abs(moments[:, None] - moments) < EQUAL * moments.max()
    x, y, z = alike @ constants / alike.sum(axis=1)
    if not rotation.zetas:
        return Rotation((x, y, z), {})
    ours = np.triu(given.zetas())
    theirs = np.zeros_like(ours)
    theirs[tuple(np.transpose(list(rotation.zetas)))] = list(rotation.zetas.values())
    ours, theirs = ours.reshape(3, -1), theirs.reshape(3, -1)
    wrong = nearest_orthogonal(theirs @ ours.T) @ ours - theirs
    if np.abs(wrong[np.array(rotation.constants) > 0]).max(initial=0) > _WRONG_ZETA:
        raise _NotNoise
    zetas = np.triu(modes.zetas())
    kept = np.argwhere(np.abs(zetas) > EQUAL).tolist()
    return Rotation((x, y, z), {(axis, k, m): zetas[axis, k, m] for axis, k, m in kept})
