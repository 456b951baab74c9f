"""Curvilinear normal coordinates: Q = q + C qq/2 + D qqq/6, a linear function of the internal coordinates.

Bonds enter as Morse coordinates, (1 − exp(−a Δr))/a. Q is q to first order, so modes keep name and species.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.molecule.internal_coordinates import Expansions, internal_coordinates
from cpmsbii.problem.force_field import ForceField
from cpmsbii.problem.polynomial import Form

# Of the exponent that would cancel a bond's cubic term. What a real bond has beyond a Morse curve falls off
# more slowly than the curve itself, and this share imitates that. Fitted; see the benchmark of exact levels.
_MORSE_SHARE = 0.8
_STEEPEST_MORSE = 1.6  # per bohr; real bonds have 0.8 to 1.4
_MOST_LEFT = 0.6  # of the cubic terms. Molecules keep 0.1 to 0.4, and about 1 with one stretch reversed
# The weight of the straight coordinates, which serve for what no angle describes, such as allene's twist.
_STRAIGHT = 1e-9


@dataclass(frozen=True)
class Curvilinear:
    """`motions` are those of each kind's arms, and `inverse` (modes, coordinates) takes the set to Q."""

    kinds: list[Expansions]
    motions: list[Floats]
    inverse: Floats

    @classmethod
    def of(cls, force_field: ForceField) -> "Curvilinear":
        assert force_field.geometry
        kinds, frequencies = internal_coordinates(force_field.geometry), np.array(force_field.frequencies)
        motions = [kind.arm_motions(np.array(force_field.geometry.displacements)) for kind in kinds]
        slopes = np.vstack(
            [(each @ kind.first[..., None])[..., 0] for kind, each in zip(kinds, motions, strict=True)]
        )
        weighted = slopes.T * np.concatenate([kind.stiffness for kind in kinds])
        plain = cls(
            kinds, motions, np.linalg.solve(weighted @ slopes + _STRAIGHT * np.diag(frequencies), weighted)
        )
        cubic, pulls = plain.cubic(force_field), plain.inverse.T[: len(kinds[0].atoms)]
        lengthening = (pulls * slopes[: len(pulls)]).sum(axis=1)
        softening = -np.einsum("ijk,ti,tj,tk->t", cubic, pulls, pulls, pulls, optimize=True)
        exponents = softening / (3 * (pulls**2 @ frequencies) * lengthening + 1e-300)
        return replace(
            plain, kinds=[_morse(kinds[0], _MORSE_SHARE * np.clip(exponents, 0, _STEEPEST_MORSE)), *kinds[1:]]
        )

    @cached_property
    def second(self) -> Floats:
        """C, as (Q, q, q)."""
        return self._along_modes([kind.second for kind in self.kinds], self.inverse)

    def third(self, mode: int, combinations: Floats | None = None) -> Floats:
        """D with one q held at this mode; of some `combinations` of the Q, if given. It is never whole."""
        held = [
            np.einsum("tabc,tc->tab", kind.third, motion[:, mode])
            for kind, motion in zip(self.kinds, self.motions, strict=True)
        ]
        return self._along_modes(held, self.inverse if combinations is None else combinations @ self.inverse)

    def cubic(self, force_field: ForceField) -> Floats:
        """The potential's third derivatives along Q."""
        bending = np.array(force_field.frequencies)[:, None, None] * self.second
        return derivative_tensor(Form.of(force_field, 3), force_field.modes) - cyclic_sum(bending)

    def suits(self, force_field: ForceField) -> bool:
        """Whether the cubic terms shrink along Q, as they do if the geometry belongs to them."""
        frequencies = np.array(force_field.frequencies)
        gaps = frequencies[:, None, None] + frequencies[:, None] + frequencies
        given = derivative_tensor(Form.of(force_field, 3), force_field.modes)
        return bool((self.cubic(force_field) ** 2 / gaps).sum() <= _MOST_LEFT**2 * (given**2 / gaps).sum())

    def _along_modes(self, matrices: list[Floats], inverse: Floats) -> Floats:
        parts = [
            motion @ each @ motion.swapaxes(1, 2) for each, motion in zip(matrices, self.motions, strict=True)
        ]
        return np.tensordot(inverse, np.concatenate(parts), 1)


def derivative_tensor(form: Form, modes: int) -> Floats:
    tensor = np.zeros((modes,) * form.order)
    for order in permutations(range(form.order)):
        tensor[tuple(form.indices.T[list(order)])] = form.coefficients * form.repeats.prod(axis=1)
    return tensor


def cyclic_sum(tensor: Floats) -> Floats:
    """Over the last three axes."""
    return tensor + np.moveaxis(tensor, -1, -3) + np.moveaxis(tensor, -3, -1)


def _morse(lengths: Expansions, exponents: Floats) -> Expansions:
    first, a = lengths.first, exponents[:, None, None]
    square = first[:, :, None] * first[:, None]
    added = (a**2 * square)[..., None] * first[:, None, None] - cyclic_sum(
        (a * lengths.second)[..., None] * first[:, None, None]
    )
    return replace(lengths, second=lengths.second - a * square, third=lengths.third + added)
