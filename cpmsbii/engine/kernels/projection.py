"""Overlaps and matrix elements of H between CP terms."""

import numpy as np
from numpy.typing import ArrayLike

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.kernels.compiler import kernel
from cpmsbii.engine.kernels.lanes import NARROW, WIDE, aligned_parts, load, store, zeros
from cpmsbii.engine.kernels.transfer import cross_mode
from cpmsbii.engine.operator.chain import DONE, START
from cpmsbii.engine.operator.hamiltonian import Hamiltonian


def apply_operators(hamiltonian: Hamiltonian, sizes: Integers, factors: Floats) -> Floats:
    """O f for each term's factors f and each operator O: a row for each term, by mode, slot and function."""
    applied = np.empty((factors.shape[1], int(hamiltonian.slot_counts @ sizes) + NARROW))
    _apply_operators(hamiltonian, sizes, np.ascontiguousarray(factors.T), applied)
    return applied


@kernel
def _apply_operators(hamiltonian: Hamiltonian, sizes: Integers, terms: Floats, applied: Floats) -> None:
    _, slots, rows, columns = hamiltonian.operators.shape
    for term in range(len(terms)):
        at = term * applied.shape[1]
        for mode in range(len(sizes)):
            factor = terms[term, hamiltonian.offsets[mode] :]
            for slot in range(hamiltonian.slot_counts[mode]):
                start = (mode * slots + slot) * rows * columns
                for column in range(0, sizes[mode], NARROW):
                    total = zeros(NARROW)
                    for row in range(sizes[mode]):
                        total += factor[row] * load(
                            hamiltonian.operators, start + row * columns + column, NARROW
                        )
                    store(applied, at + column, total)
                at += sizes[mode]


def pair_terms(
    hamiltonian: Hamiltonian, sizes: Integers, applied: Floats, kets: Floats, needed: ArrayLike | None = None
) -> Floats:
    """The overlaps and the matrix elements of H, shape (2, bras, kets). `applied` stands for the bras.

    The bras may be given rising numbers of kets that are `needed`; the elements beyond are not to be used.
    """
    out, stops = np.zeros((2, len(applied), kets.shape[1])), np.empty(len(applied), np.int64)
    stops[:] = kets.shape[1] if needed is None else needed
    lengths = (hamiltonian.width, hamiltonian.width, hamiltonian.operators.shape[1], len(kets))
    scratch = aligned_parts(*(length * WIDE for length in lengths))
    _pair_terms(hamiltonian, sizes, applied, np.ascontiguousarray(kets), stops, scratch, out)
    return out


@kernel
def _pair_terms(
    hamiltonian: Hamiltonian,
    sizes: Integers,
    applied: Floats,
    kets: Floats,
    stops: Integers,
    scratch: tuple[Floats, ...],
    out: Floats,
) -> None:
    source, target, matrices, ket_lanes = scratch
    bonds, offsets = hamiltonian.bonds, hamiltonian.offsets
    for first in range(0, stops[len(stops) - 1], WIDE):
        lanes = min(WIDE, kets.shape[1] - first)
        for row in range(kets.shape[0]):
            for lane in range(lanes):
                ket_lanes[row * WIDE + lane] = kets[row, first + lane]
        for bra in range(applied.shape[0]):
            if stops[bra] <= first:
                continue
            store(source, START * WIDE, 1.0 + zeros(WIDE))
            store(source, DONE * WIDE, zeros(WIDE))
            at = np.uint64(0)
            for mode in range(len(sizes)):
                for slot in range(hamiltonian.slot_counts[mode]):
                    total = zeros(WIDE)
                    for row in range(offsets[mode], offsets[mode] + sizes[mode]):
                        total += applied[bra, at] * load(ket_lanes, row * WIDE, WIDE)
                        at += np.uint64(1)
                    store(matrices, slot * WIDE, total)
                width = bonds[mode + 2] - bonds[mode + 1]
                cross_mode(
                    hamiltonian.forward, bonds[mode + 1], width, source, matrices, np.int64(WIDE), target
                )
                source, target = target, source
            for channel in (START, DONE):
                for lane in range(lanes):
                    out[channel, bra, first + lane] = source[channel * WIDE + lane]


def product_amplitudes(offsets: Integers, quanta: Integers, factors: Floats) -> Floats:
    """Each term's overlap with each product state in `quanta`, shape (states, terms)."""
    out = np.ones((len(quanta), factors.shape[1]))
    _product_amplitudes(np.ascontiguousarray(offsets[:-1] + quanta), np.ascontiguousarray(factors), out)
    return out


@kernel
def _product_amplitudes(rows: Integers, factors: Floats, out: Floats) -> None:
    for state in range(len(rows)):
        for row in rows[state]:
            for term in range(factors.shape[1]):
                out[state, term] *= factors[row, term]
