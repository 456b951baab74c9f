"""The chain and its one-mode matrices, packed into the flat arrays that the kernels take."""

from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.chain import DONE, START, Chain, Entries
from cpmsbii.engine.operator.mean_field import MeanField, Model
from cpmsbii.problem.oscillator import harmonic_energies

# Each mode's operators sit in slots: these two diagonal ones, then the others that the mode needs.
IDENTITY, LADDER, FIRST_COUPLING = 0, 1, 2
_ROW = 8  # kernels read a matrix's rows this many numbers at a time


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
    (modes, slots, size, size), padded with zeros. `signs` (modes, slots) is −1 for an antisymmetric one.
    """

    bonds: Integers
    forward: Links
    backward: Links
    slot_counts: Integers
    offsets: Integers
    operators: Floats
    signs: Floats
    constant: float

    @property
    def sizes(self) -> Integers:
        return np.diff(self.offsets)

    @property
    def width(self) -> int:
        return int(np.diff(self.bonds).max())


def in_harmonic_basis(model: Model, basis: tuple[int, ...]) -> Hamiltonian:
    ladders = list(map(harmonic_energies, model.force_field.frequencies, basis))
    return _pack(model.chain, model.chain.one_mode, ladders, [np.eye(size) for size in basis])


def in_modal_basis(mean_field: MeanField) -> Hamiltonian:
    """The ladders hold each mode's own terms and its mean field, so the chain takes the field out again."""
    return _pack(mean_field.model.chain, -mean_field.fields, mean_field.ladders, mean_field.modals)


def sketch_in_modal_basis(mean_field: MeanField, sketch: Chain, constant: float) -> Hamiltonian:
    """H with its potential replaced by a `sketch` of it, plus a constant."""
    one_mode = sketch.one_mode - mean_field.fields - mean_field.model.chain.one_mode
    packed = _pack(sketch, one_mode, mean_field.ladders, mean_field.modals)
    return packed._replace(constant=packed.constant + constant)


def potential_in_bases(chain: Chain, bases: list[Floats]) -> Hamiltonian:
    """The chain's terms alone, without the harmonic part."""
    return _pack(chain, chain.one_mode, [np.zeros(len(basis)) for basis in bases], bases)


def _pack(chain: Chain, one_mode: Floats, ladders: list[Floats], bases: list[Floats]) -> Hamiltonian:
    bonds = np.cumsum([0, *chain.widths])
    slotted, matrices, signs = [], [], []
    for entries, polynomial, ladder, basis in zip(chain.entries, one_mode, ladders, bases, strict=True):
        own = np.flatnonzero(polynomial)
        needed = np.union1d(entries.operator, own)[1:]
        slot_of = np.full(one_mode.shape[1], IDENTITY)
        slot_of[needed] = FIRST_COUPLING + np.arange(len(needed))
        slotted.append(
            Entries(
                np.concatenate([entries.left, np.full(len(own) + 1, START)]),
                np.concatenate([slot_of[entries.operator], slot_of[own], [LADDER]]),
                np.concatenate([entries.right, np.full(len(own) + 1, DONE)]),
                np.concatenate([entries.coefficient, polynomial[own], [1.0]]),
            )
        )
        rotated = basis.T @ chain.operators.matrices(len(ladder))[needed] @ basis
        signs.append([1.0, 1.0, *chain.operators.signs[needed]])
        matrices.append(np.array([np.eye(len(ladder)), np.diag(ladder - ladder[0]), *rotated]))

    sizes = list(map(len, ladders))
    slot_counts = np.array(list(map(len, matrices)))
    operators = np.zeros((len(sizes), slot_counts.max(), max(sizes), -(-max(sizes) // _ROW) * _ROW))
    for padded, matrix in zip(operators, matrices, strict=True):
        padded[tuple(map(slice, matrix.shape))] = matrix
    left, slot, right, coefficient = map(np.concatenate, zip(*slotted, strict=True))
    mode = np.repeat(np.arange(len(sizes)), [len(entries.left) for entries in slotted])
    return Hamiltonian(
        bonds,
        _links(bonds[mode + 1] + right, slot, left, coefficient, bonds[-1]),
        _links(bonds[mode] + left, slot, right, coefficient, bonds[-1]),
        slot_counts,
        np.cumsum([0, *sizes]),
        operators,
        np.array([row + [1.0] * (slot_counts.max() - len(row)) for row in signs]),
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
