"""The mirror images of a state: those sign changes of the modes that leave H as it is.

A vector may stand for the sum of its images, with the signs of its start state. R terms then do the work of
several times as many, and vectors of different species never meet.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.terms import TermTable
from cpmsbii.parities import sign_flips

MOST_IMAGES = 8  # those of D₂ₕ. A model may have far more, which cost more than they gain
UNMIRRORED = np.ones(1)
"""The characters of a vector that stands for itself alone."""

# Set on files of 12 to 66 modes, whose forbidden terms couple two states by up to 1.6 cm⁻¹.
_NOISE = (1.2e-3, 2e-4, 2e-5, 1e-7)  # the couplings that are tried as noise, in mean frequencies
_MOST_BROKEN = 1e-4  # as a share of the sum of all squared couplings
_FEWEST_NOISY_MODES = 10  # a smaller molecule is solved more exactly than noise could be


def no_flips(modes: int) -> Integers:
    return np.zeros((modes, 1), np.uint8)


def mirror_flips(terms: TermTable) -> Integers:
    """(modes, images), 1 where an image reverses a mode. The first 2ᵏ images form a group of their own.

    In all but small molecules, a few weak terms may break these symmetries: files hold such noise.
    """
    modes, couplings = len(terms.operators.modes), terms.couplings
    odd, scale = _odd_modes(terms, modes).T, np.mean([mode.frequency for mode in terms.operators.modes])
    for noise in _NOISE if modes >= _FEWEST_NOISY_MODES else ():
        flips = _group(sign_flips(odd[:, couplings > noise * scale], modes))
        if (couplings[breaks(terms, flips)] ** 2).sum() <= _MOST_BROKEN * (couplings**2).sum():
            return flips
    return _group(sign_flips(odd[:, couplings > 0], modes))


def breaks(terms: TermTable, flips: Integers) -> np.ndarray:
    """Which terms change sign in some image."""
    codes = np.append(flips @ 2 ** np.arange(flips.shape[1]), 0)
    return np.bitwise_xor.reduce(codes[_odd_modes(terms, len(flips))], axis=1) != 0


def _odd_modes(terms: TermTable, modes: int) -> Integers:
    """Each factor's mode if the factor is odd, and else `modes`."""
    return np.where(terms.of_factors(terms.operators.parities, 1.0) < 0, terms.indices, modes)


def _group(found: Integers) -> Integers:
    # A mode that can be reversed alone has factors of one parity without any help.
    useful = found[found.sum(axis=1) > 1]
    flips = no_flips(found.shape[1])
    count = MOST_IMAGES.bit_length() - 1
    for first in range(min(count, len(useful))):
        generator = (useful[first::count].sum(axis=0) % 2).astype(np.uint8)
        flips = np.hstack([flips, flips ^ generator[:, None]])
    return flips


@dataclass(frozen=True)
class Mirrors:
    """The `flips` in a basis whose functions, laid out by `offsets`, have these `parities`."""

    flips: Integers
    parities: Floats
    offsets: Integers

    @property
    def count(self) -> int:
        return self.flips.shape[1]

    @cached_property
    def reflections(self) -> Floats:
        """(images, functions): what each image multiplies a factor's column by."""
        return np.where(np.repeat(self.flips, np.diff(self.offsets), axis=0).T, self.parities, 1.0)

    def characters(self, quanta: Integers) -> Floats:
        """(states, images): the sign of each product state in each image, over the number of images."""
        odd = self.parities[self.offsets[:-1] + quanta] < 0
        return (1 - 2 * (odd.astype(np.int64) @ self.flips % 2)) / self.count

    def species(self, quanta: Integers) -> Integers:
        return species_of(self.characters(quanta))


def species_of(characters: Floats) -> Integers:
    """A number for each row, equal where the rows are."""
    return (characters < 0) @ 2 ** np.arange(characters.shape[1])
