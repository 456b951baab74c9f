"""Curvilinear normal coordinates: Q = q + C qq/2 + D qqq/6, a linear function of the internal coordinates.

Bonds enter as Morse coordinates, (1 − exp(−a Δr))/a. Q is q to first order, so modes keep name and species.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats
from cpmsbii.model.curvilinear.tensors import cyclic_sum, derivative_tensor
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
    """`motions` are those of each kind's arms. `slopes` are the coordinates' derivatives along q, and their
    `inverse` takes the coordinates to Q. `exponents` are the bonds' a."""

    kinds: list[Expansions]
    motions: list[Floats]
    slopes: Floats
    inverse: Floats
    exponents: Floats

    @classmethod
    def of(cls, force_field: ForceField, share: float = _MORSE_SHARE) -> "Curvilinear":
        assert force_field.geometry
        plain = cls._plain(internal_coordinates(force_field.geometry), force_field)
        cubic, pulls = plain.cubic(force_field), plain.inverse.T[: len(plain.exponents)]
        lengthening = (pulls * plain.slopes[: len(pulls)]).sum(axis=1)
        softening = -np.einsum("ijk,ti,tj,tk->t", cubic, pulls, pulls, pulls, optimize=True)
        exponents = softening / (3 * (pulls**2 @ force_field.frequencies) * lengthening + 1e-300)
        return plain._with_morse(share * np.clip(exponents, 0, _STEEPEST_MORSE))

    def along(self, own: ForceField, other: ForceField) -> "Curvilinear":
        """These coordinates, made for their `own` force field, at another's geometry and along its modes."""
        assert own.geometry and other.geometry
        kinds = internal_coordinates(own.geometry, np.array(other.geometry.positions))
        return self._plain(kinds, other)._with_morse(self.exponents)

    @classmethod
    def _plain(cls, kinds: list[Expansions], force_field: ForceField) -> "Curvilinear":
        assert force_field.geometry
        motions = [kind.arm_motions(np.array(force_field.geometry.displacements)) for kind in kinds]
        slopes = np.vstack(
            [(each @ kind.first[..., None])[..., 0] for kind, each in zip(kinds, motions, strict=True)]
        )
        weighted = slopes.T * np.concatenate([kind.stiffness for kind in kinds])
        inverse = np.linalg.solve(weighted @ slopes + _STRAIGHT * np.diag(force_field.frequencies), weighted)
        return cls(kinds, motions, slopes, inverse, np.zeros(len(kinds[0].atoms)))

    def _with_morse(self, exponents: Floats) -> "Curvilinear":
        return replace(self, kinds=[_morse(self.kinds[0], exponents), *self.kinds[1:]], exponents=exponents)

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


def _morse(lengths: Expansions, exponents: Floats) -> Expansions:
    first, a = lengths.first, exponents[:, None, None]
    square = first[:, :, None] * first[:, None]
    added = (a**2 * square)[..., None] * first[:, None, None] - cyclic_sum(
        (a * lengths.second)[..., None] * first[:, None, None]
    )
    return replace(lengths, second=lengths.second - a * square, third=lengths.third + added)
