"""The sign changes of the modes that leave a set of products as they are."""

import numpy as np

from cpmsbii.arrays import Integers


def sign_flips(slots: Integers, modes: int) -> Integers:
    """(flips, modes), 1 where a flip reverses a mode. `slots` (factors, products) are the modes of the odd
    factors, padded with `modes`.

    These are a basis of the null space, modulo 2, of the exponents. The first mode that a flip reverses is
    reversed by no other, and the flips are in the order of those modes.
    """
    odd = np.zeros((modes + 1, slots.shape[1]), dtype=bool)
    for slot in slots:
        odd[slot, np.arange(len(slot))] ^= True
    packed = np.packbits(odd, axis=1)
    pivots: dict[int, tuple[int, int]] = {}
    flips = []
    for mode in reversed(range(modes)):
        changed, flip = int.from_bytes(packed[mode].tobytes(), "big"), 1 << mode
        while pivot := pivots.get(changed.bit_length()):
            changed, flip = changed ^ pivot[0], flip ^ pivot[1]
        if changed:
            pivots[changed.bit_length()] = changed, flip
        else:
            flips.append([flip >> each & 1 for each in range(modes)])
    return np.array(flips[::-1], dtype=int).reshape(-1, modes)
