"""The potential and the kinetic energy as polynomials in Q, built one slice at a time."""

from collections.abc import Iterator

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.model.curvilinear.coordinates import Curvilinear
from cpmsbii.model.curvilinear.tensors import form_of, mean_over_orders, monomials, semidiagonal
from cpmsbii.molecule.symmetry.averaging import symmetric_completion
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.polynomial import Form


def potential_forms(force_field: ForceField, coordinates: Curvilinear) -> list[Form]:
    """Cubic and quartic. A kind of constant that the file lacks vanishes along Q, where it is small."""
    cubic, given = coordinates.cubic(force_field), Form.of(force_field, 4)
    triples, quadruples = monomials(force_field.modes, 3), semidiagonal(force_field.modes)
    possible = Form(quadruples, np.zeros(len(quadruples)))
    quartic = Form.summed(
        [given, possible.where(possible.even | np.isin(_patterns(possible), _patterns(given)))]
    )
    excess = quartic_excess(np.array(force_field.frequencies), cubic, coordinates, quartic.indices)
    quartic = Form.summed([quartic, form_of(quartic.indices, -excess)])
    if not (given.mode_counts == 4).any():
        quartic = symmetric_completion(force_field, quartic)
    return [form_of(triples, cubic[tuple(triples.T)]), quartic]


def quartic_excess(frequencies: Floats, cubic: Floats, coordinates: Curvilinear, indices: Integers) -> Floats:
    """By how much these fourth derivatives along q exceed those along Q, where the third are `cubic`."""
    second = coordinates.second
    paired = 6 * cubic + 3 * np.moveaxis(second, 0, 2) * frequencies

    def excess(mode: int) -> Floats:
        return 4 * frequencies[:, None, None] * coordinates.third(mode) + np.tensordot(
            paired[mode], second, 1
        )

    return mean_over_orders(indices, excess)


def metric_slices(
    force_field: ForceField, coordinates: Curvilinear, coriolis: bool
) -> Iterator[tuple[Floats, Floats]]:
    """For each mode b, the coefficients in Gᵢⱼ of Q_b, as (i, j), and of Q_b Q_c, as (i, j, c)."""
    frequencies, second = np.array(force_field.frequencies), coordinates.second
    linear = second * frequencies[:, None]
    linear = linear + linear.swapaxes(0, 1)
    momenta = np.zeros((3, len(frequencies), len(frequencies)))
    if coriolis and (rotation := force_field.rotation):
        for (axis, first, other), zeta in rotation.zetas.items():
            momenta[axis, first, other] = zeta * rotation.constants[axis] ** 0.5
        momenta = (momenta - momenta.swapaxes(1, 2)) * np.sqrt(frequencies / frequencies[:, None])
    for mode in range(force_field.modes):
        square = coordinates.third(mode) * frequencies[:, None]
        square += np.tensordot(second[:, :, mode] * frequencies, second, (1, 1))
        square += 2 * np.tensordot(momenta[:, mode], momenta.swapaxes(1, 2), (0, 0))
        square -= linear @ second[:, mode] / 2
        yield linear[:, :, mode], (square + square.swapaxes(0, 1)) / 2


def volume_energy(force_field: ForceField, coordinates: Curvilinear) -> float:
    """The constant that the wavefunctions' volume element adds to the potential."""
    frequencies, second = np.array(force_field.frequencies), coordinates.second
    slopes = -np.einsum("iib->b", second)  # of the volume element's logarithm
    traces = np.array([np.trace(coordinates.third(mode)[:, :, mode]) for mode in range(force_field.modes)])
    curvatures = np.einsum("ijb,jib->b", second, second) - np.einsum("m,mbb->b", slopes, second) - traces
    divergence = frequencies * -slopes + np.einsum("i,jii->j", frequencies, second)
    return float(frequencies @ slopes**2 / 8 + (divergence @ slopes + frequencies @ curvatures) / 4)


def _patterns(form: Form) -> Integers:
    """A number that tells iiii, iiij, iijj, iijk and ijkl apart."""
    return form.repeats.prod(axis=1)
