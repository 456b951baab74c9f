"""Expectation values of the couplings in many product states at once, and sweeps that improve the states."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.chain import DONE, START, Chain

_DENSE_ELEMENTS = 4096


class ProductStates:
    """A state enters through its moments, the means of the one-mode operators: (modes, operators, states)."""

    def __init__(self, chain: Chain) -> None:
        self._operators = chain.one_mode.shape[1]
        self._transfers = [
            _matrix(
                entries.coefficient,
                entries.operator * right + entries.right,
                entries.left,
                (self._operators * right, left),
            )
            for entries, left, right in zip(chain.entries, chain.widths[:-1], chain.widths[1:], strict=True)
        ]
        self._transposed = [transfer.T for transfer in self._transfers]

    def coupling_energy(self, moments: Floats) -> Floats:
        return self._right_environments(moments)[0][START]

    def sweep(self, moments: Floats, respond: Callable[[int, Floats], Floats]) -> Floats:
        """Update `moments` mode by mode, and return the coupling energies.

        `respond(mode, field)` is given the coefficient of each operator in that mode's mean field, and
        returns the mode's new moments.
        """
        right = self._right_environments(moments)
        left = _boundary(START, moments.shape[2])
        for mode, transfer in enumerate(self._transfers):
            opened = (transfer @ left).reshape(self._operators, -1, left.shape[1])
            moments[mode] = respond(mode, np.einsum("kcs,cs->ks", opened, right[mode + 1]))
            left = np.einsum("kcs,ks->cs", opened, moments[mode])
        return left[DONE]

    def _right_environments(self, moments: Floats) -> list[Floats]:
        states = moments.shape[2]
        right = [_boundary(DONE, states)]
        for transposed, mode_moments in zip(self._transposed[::-1], moments[::-1], strict=True):
            right.append(transposed @ (mode_moments[:, None] * right[-1]).reshape(-1, states))
        return right[::-1]


def _boundary(channel: int, states: int) -> Floats:
    boundary = np.zeros((2, states))
    boundary[channel] = 1.0
    return boundary


def _matrix(values: Floats, rows: Integers, columns: Integers, shape: tuple[int, int]) -> Floats | csr_array:
    """Dense where it is small, since a sparse matrix then costs more to build than to use."""
    if shape[0] * shape[1] > _DENSE_ELEMENTS:
        return csr_array((values, (rows, columns)), shape)
    matrix = np.zeros(shape)
    np.add.at(matrix, (rows, columns), values)
    return matrix
