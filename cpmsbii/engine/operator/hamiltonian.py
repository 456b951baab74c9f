"""The chain and its one-mode matrices, packed into the flat arrays that the kernels take."""

from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.chain import DONE, START, Chain, Entries
from cpmsbii.engine.operator.compiled import CompiledOperator
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.operator.mirrors import Mirrors, no_flips

# Each mode's operators sit in slots: these two diagonal ones, then the others that the mode needs.
IDENTITY, LADDER, FIRST_COUPLING = 0, 1, 2
ROW = 8  # kernels read a matrix's rows this many numbers at a time


class Links(NamedTuple):
    """The chain's entries for one direction of travel, grouped by target channel and then by slot.

    Channel c of bond b owns the groups from `groups[bonds[b] + c]` on, and group g the entries from
    `entries[g]` on.
    """

    groups: Integers
    slots: Integers
    entries: Integers
    sources: Integers
    coefficients: Floats


class Hamiltonian(NamedTuple):
    """H − `constant`. Taking the constant out keeps the sums in the kernels small, and so precise.

    `bonds` and `offsets` are the cumulative bond widths and basis sizes; `operators` has shape
    (modes, slots, size, size), padded with zeros. `signs` (modes, slots) is −1 for an antisymmetric one,
    and `operator_parities` for an odd one. `flips` and `parities` are those of `Mirrors`.
    """

    bonds: Integers
    forward: Links
    backward: Links
    slot_counts: Integers
    offsets: Integers
    operators: Floats
    signs: Floats
    flips: Integers
    parities: Floats
    operator_parities: Floats
    constant: float

    @property
    def sizes(self) -> Integers:
        return self.offsets[1:] - self.offsets[:-1]

    @property
    def mirrors(self) -> Mirrors:
        return Mirrors(self.flips, self.parities, self.offsets)

    @property
    def width(self) -> int:
        return int((self.bonds[1:] - self.bonds[:-1]).max())


def in_own_basis(operator: CompiledOperator, basis: tuple[int, ...]) -> Hamiltonian:
    ladders = [mode.energies(size) for mode, size in zip(operator.modes, basis, strict=True)]
    return pack(operator.chain, operator.chain.one_mode, ladders, [np.eye(size) for size in basis])


def in_modal_basis(mean_field: MeanField) -> Hamiltonian:
    """The ladders hold each mode's own terms and its mean field, so the chain takes the field out again."""
    chain, ladders = mean_field.operator.chain, mean_field.ladders
    return pack(chain, -mean_field.fields, ladders, mean_field.modals, mean_field.mirrors)


def potential_in_bases(chain: Chain, bases: list[Floats], mirrors: Mirrors | None = None) -> Hamiltonian:
    """The chain's terms alone, without the modes' own energies. They must have the `mirrors`."""
    return pack(chain, chain.one_mode, [np.zeros(len(basis)) for basis in bases], bases, mirrors)


def slotted(entries: Entries, polynomial: Floats) -> Integers:
    """The operators that take a mode's slots from FIRST_COUPLING on."""
    return np.union1d(entries.operator, np.flatnonzero(polynomial))[1:]


def pack(
    chain: Chain, one_mode: Floats, ladders: list[Floats], bases: list[Floats], mirrors: Mirrors | None = None
) -> Hamiltonian:
    bonds = np.cumsum([0, *chain.widths])
    by_slot, matrices, signs, parities = [], [], [], []
    for at, (entries, polynomial, ladder, basis) in enumerate(
        zip(chain.entries, one_mode, ladders, bases, strict=True)
    ):
        own, needed = np.flatnonzero(polynomial), slotted(entries, polynomial)
        slot_of = np.full(one_mode.shape[1], IDENTITY)
        slot_of[needed] = FIRST_COUPLING + np.arange(len(needed))
        by_slot.append(
            Entries(
                np.concatenate([entries.left, np.full(len(own) + 1, START)]),
                np.concatenate([slot_of[entries.operator], slot_of[own], [LADDER]]),
                np.concatenate([entries.right, np.full(len(own) + 1, DONE)]),
                np.concatenate([entries.coefficient, polynomial[own], [1.0]]),
            )
        )
        rotated = basis.T @ chain.operators.matrices(at, len(ladder))[needed] @ basis
        signs.append([1.0, 1.0, *chain.operators.signs[at, needed]])
        parities.append([1.0, 1.0, *chain.operators.parities[at, needed]])
        matrices.append(np.array([np.eye(len(ladder)), np.diag(ladder - ladder[0]), *rotated]))

    sizes = list(map(len, ladders))
    slot_counts = np.array(list(map(len, matrices)))
    operators = np.zeros((len(sizes), slot_counts.max(), max(sizes), -(-max(sizes) // ROW) * ROW))
    for padded, matrix in zip(operators, matrices, strict=True):
        padded[tuple(map(slice, matrix.shape))] = matrix
    left, slot, right, coefficient = map(np.concatenate, zip(*by_slot, strict=True))
    mode = np.repeat(np.arange(len(sizes)), [len(entries.left) for entries in by_slot])
    return Hamiltonian(
        bonds,
        _links(bonds[mode + 1] + right, slot, left, coefficient, bonds[-1]),
        _links(bonds[mode] + left, slot, right, coefficient, bonds[-1]),
        slot_counts,
        np.cumsum([0, *sizes]),
        operators,
        np.array([row + [1.0] * (slot_counts.max() - len(row)) for row in signs]),
        mirrors.flips if mirrors else no_flips(len(sizes)),
        mirrors.parities if mirrors else np.ones(sum(sizes)),
        np.array([row + [1.0] * (slot_counts.max() - len(row)) for row in parities]),
        float(sum(ladder[0] for ladder in ladders)),
    )


def _links(target: Integers, slot: Integers, source: Integers, coefficient: Floats, channels: int) -> Links:
    order = np.lexsort((source, slot, target))
    target, slot = target[order], slot[order]
    firsts = np.flatnonzero((np.diff(target, prepend=-1) != 0) | (np.diff(slot, prepend=-1) != 0))
    # Unsigned indices spare the kernels the test for negative ones.
    return Links(
        np.searchsorted(target[firsts], np.arange(channels + 1)).astype(np.uint32),
        slot[firsts].astype(np.uint32),
        np.append(firsts, len(order)).astype(np.uint32),
        source[order].astype(np.uint32),
        coefficient[order],
    )
