"""Expectation values of the couplings in many product states at once, and sweeps that improve the states."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.chain import DONE, START, Chain, Entries

Matrix: TypeAlias = Floats | csr_array
_DENSE_ELEMENTS = 4096


class _Transfer(NamedTuple):
    """One mode's entries, grouped by operator and right channel.

    `opening` takes the left channels to the groups, and `closing` the groups to the right channels.
    """

    opening: Matrix
    opening_back: Matrix
    closing: Matrix
    by_operator: Floats
    operators: Integers
    channels: Integers

    @classmethod
    def of(cls, entries: Entries, left: int, right: int, kinds: int) -> "_Transfer":
        keys, groups = np.unique(entries.operator * right + entries.right, return_inverse=True)
        (operators, channels), count = np.divmod(keys, right), len(keys)
        opening = _matrix(entries.coefficient, groups, entries.left, (count, left))
        closing = _matrix(np.ones(count), channels, np.arange(count), (right, count))
        return cls(opening, opening.T, closing, np.eye(kinds)[:, operators], operators, channels)


class ProductStates:
    """A state enters through its moments, the means of the one-mode operators: (modes, operators, states)."""

    def __init__(self, chain: Chain) -> None:
        kinds = [chain.one_mode.shape[1]] * len(chain.entries)
        self._transfers = list(map(_Transfer.of, chain.entries, chain.widths, chain.widths[1:], kinds))

    def coupling_energy(self, moments: Floats) -> Floats:
        right = _boundary(DONE, moments.shape[2])
        for transfer, own in zip(self._transfers[::-1], moments[::-1], strict=True):
            right = transfer.opening_back @ (right[transfer.channels] * own[transfer.operators])
        return right[START]

    def sweep(self, moments: Floats, respond: Callable[[int, Floats], Floats]) -> Floats:
        """Update `moments` mode by mode, and return the coupling energies.

        `respond(mode, field)` is given the coefficient of each operator in that mode's mean field, and
        returns the mode's new moments.
        """
        rights = [_boundary(DONE, moments.shape[2])]
        for transfer, own in zip(self._transfers[:0:-1], moments[:0:-1], strict=True):
            rights.append(transfer.opening_back @ (rights[-1][transfer.channels] * own[transfer.operators]))
        left = _boundary(START, moments.shape[2])
        for mode, transfer in enumerate(self._transfers):
            opened = transfer.opening @ left
            moments[mode] = respond(mode, transfer.by_operator @ (opened * rights.pop()[transfer.channels]))
            opened *= moments[mode][transfer.operators]
            left = transfer.closing @ opened
        return left[DONE]


def _boundary(channel: int, states: int) -> Floats:
    boundary = np.zeros((2, states))
    boundary[channel] = 1.0
    return boundary


def _matrix(values: Floats, rows: Integers, columns: Integers, shape: tuple[int, int]) -> Matrix:
    """Dense where it is small, since a sparse matrix then costs more to build than to use."""
    if shape[0] * shape[1] > _DENSE_ELEMENTS:
        return csr_array((values, (rows, columns)), shape)
    matrix = np.zeros(shape)
    np.add.at(matrix, (rows, columns), values)
    return matrix
