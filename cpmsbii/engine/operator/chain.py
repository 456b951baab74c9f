"""Compile the coupling terms into a sparse operator chain (a matrix product operator).

Between neighbouring modes lies a bond of channels. Channel START has met only identities so far, channel
DONE holds the sum of the finished terms, and each other channel holds a part that unfinished terms share.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.modes import Operators
from cpmsbii.engine.operator.sub_products import SubProducts, fewest_steps, sub_products
from cpmsbii.engine.operator.terms import TermTable

START, DONE = 0, 1
_EMPTY = 0  # the tail of a finished term
_STEPS_A_DOUBLED_ENTRY = 5  # at equal time, from timings of both kernels
_CACHED_NUMBERS = 2e6
_MATCHED_BITS = 44  # rows that agree to this many bits count as proportional


class Entries(NamedTuple):
    """One mode's part of the chain: channel `left` × operator × coefficient adds to channel `right`."""

    left: Integers
    operator: Integers
    right: Integers
    coefficient: Floats


@dataclass(frozen=True)
class Chain:
    """`entries[j]` joins bond j to bond j + 1. `one_mode[j, k]` multiplies operator k, outside the chain."""

    entries: list[Entries]
    widths: list[int]
    one_mode: Floats
    terms: TermTable

    @property
    def operators(self) -> Operators:
        return self.terms.operators

    @cached_property
    def sub_products(self) -> SubProducts | None:
        """The terms in another form, if that is the cheaper way to apply H twice."""
        doubled = sum(len(each.left) * width for each, width in zip(self.entries, self.widths, strict=False))
        if fewest_steps(self.terms, len(self.entries)) > _STEPS_A_DOUBLED_ENTRY * doubled:
            return None
        products = sub_products(self.terms, len(self.entries))
        return products if products.steps < _STEPS_A_DOUBLED_ENTRY * doubled else None

    @cached_property
    def used(self) -> np.ndarray:
        """Whether H holds operator k of mode j anywhere, (modes, operators); the identity always counts."""
        used = self.one_mode != 0
        for row, entries in zip(used, self.entries, strict=True):
            row[entries.operator] = True
        return used


def segment_length(numbers: float, modes: int) -> int:
    """At every how many bonds a sweep keeps its environments, if all of them would take so many `numbers`.

    Beyond the processor's cache, building most of them twice takes no longer.
    """
    return 1 if numbers < _CACHED_NUMBERS else math.isqrt(modes - 1) + 1


def sweep_numbers(chain: Chain, pairs: float) -> float:
    """The room that a sweep's environments take, for so many pairs of terms."""
    segment = segment_length(sum(chain.widths) * pairs, len(chain.entries))
    return (len(chain.entries) / segment + segment + 3) * max(chain.widths) * pairs


class _Pending(NamedTuple):
    """What is left to apply: channel × coefficient × tail."""

    channel: Integers
    tail: Integers
    coefficient: Floats


def compile_chain(terms: TermTable) -> Chain:
    indices, factors, coefficients, operators = terms
    modes, alone = len(operators.modes), terms.mode_counts == 1
    one_mode = np.zeros((modes, operators.count))
    np.add.at(one_mode, (indices[alone, 0], factors[alone, 0]), coefficients[alone])

    indices, coefficients = indices[~alone], coefficients[~alone]
    tails, first_mode, first_factor, rest = _number_tails(indices, factors[~alone], modes)
    beginning = np.searchsorted(indices[:, 0], np.arange(modes + 1))
    pending = _Pending(tails[:0], tails[:0], coefficients[:0])
    entries, widths = [], [2]
    for mode in range(modes):
        new = slice(beginning[mode], beginning[mode + 1])
        channel = np.concatenate([pending.channel, np.full(new.stop - new.start, START)])
        tail = np.concatenate([pending.tail, tails[new]])
        here = first_mode[tail] == mode
        operator, tail = here * first_factor[tail], np.where(here, rest[tail], tail)
        coefficient = np.concatenate([pending.coefficient, coefficients[new]])
        mode_entries, pending = _cross_mode(operator, _Pending(channel, tail, coefficient))
        entries.append(mode_entries)
        widths.append(int(mode_entries.right.max()) + 1)
    return Chain(entries, widths, one_mode, terms)


def _number_tails(
    indices: Integers, factors: Integers, modes: int
) -> tuple[Integers, Integers, Integers, Integers]:
    """Number every distinct ending of a term.

    Returns each term's number, and each ending's first mode, first factor and rest.
    """
    tails = np.full(len(indices), _EMPTY)
    orders, kinds = (indices >= 0).sum(axis=1), int(factors.max(initial=1)) + 1
    first_mode, first_factor, rest = np.array([-1]), np.array([0]), np.array([_EMPTY])
    for length in range(1, indices.shape[1] + 1):
        longer = np.flatnonzero(orders >= length)
        slot = longer, orders[longer] - length
        distinct, numbers = np.unique(
            (tails[longer] * modes + indices[slot]) * kinds + factors[slot], return_inverse=True
        )
        tails[longer] = len(rest) + numbers
        first_factor = np.concatenate([first_factor, distinct % kinds])
        first_mode = np.concatenate([first_mode, distinct // kinds % modes])
        rest = np.concatenate([rest, distinct // kinds // modes])
    return tails, first_mode, first_factor, rest


def _cross_mode(operator: Integers, pending: _Pending) -> tuple[Entries, _Pending]:
    """Choose few channels to carry the unfinished terms over the next bond.

    The terms form a bipartite graph between heads (channel, operator) and tails. Each head or tail in a
    minimum vertex cover of it becomes a channel.
    """
    finished = pending.tail == _EMPTY
    parts = [
        Entries(np.array([START, DONE]), np.array([0, 0]), np.array([START, DONE]), np.ones(2)),
        Entries(
            pending.channel[finished],
            operator[finished],
            np.full(finished.sum(), DONE),
            pending.coefficient[finished],
        ),
    ]
    stride = int(operator.max(initial=0)) + 1
    heads, head_of = np.unique((pending.channel * stride + operator)[~finished], return_inverse=True)
    tails, tail_of = np.unique(pending.tail[~finished], return_inverse=True)
    graph = csr_array((pending.coefficient[~finished], (head_of, tail_of)), (len(heads), len(tails)))
    leader, ratio = _proportional_rows(graph)
    leaders, group = np.unique(leader, return_inverse=True)
    merged = graph[leaders]
    group_covered, tail_covered = _minimum_cover(merged)
    group_channel = 1 + np.cumsum(group_covered)
    tail_channel = 1 + group_covered.sum() + np.cumsum(tail_covered)

    kept = group_covered[group]
    left, head_operator = np.divmod(heads, stride)
    parts.append(Entries(left[kept], head_operator[kept], group_channel[group[kept]], ratio[kept]))
    summed = ~kept[head_of]
    parts.append(
        Entries(
            left[head_of[summed]],
            head_operator[head_of[summed]],
            tail_channel[tail_of[summed]],
            pending.coefficient[~finished][summed],
        )
    )
    edge_group = np.repeat(np.arange(len(leaders)), np.diff(merged.indptr))
    carried = group_covered[edge_group]
    remaining = _Pending(
        np.concatenate([group_channel[edge_group[carried]], tail_channel[tail_covered]]),
        np.concatenate([tails[merged.indices[carried]], tails[tail_covered]]),
        np.concatenate([merged.data[carried], np.ones(tail_covered.sum())]),
    )
    return Entries(*map(np.concatenate, zip(*parts, strict=True))), remaining


def _proportional_rows(graph: csr_array) -> tuple[Integers, Floats]:
    """For each row, the first row that it is a multiple of, and the multiple."""
    graph.sort_indices()
    first = graph.data[graph.indptr[:-1]]
    mantissa, exponent = np.frexp(graph.data / np.repeat(first, np.diff(graph.indptr)))
    shape = np.ldexp(np.round(mantissa * 2.0**_MATCHED_BITS), exponent)
    seen: dict[bytes, int] = {}
    leader = np.array(
        [
            seen.setdefault(graph.indices[low:high].tobytes() + shape[low:high].tobytes(), row)
            for row, (low, high) in enumerate(zip(graph.indptr[:-1], graph.indptr[1:], strict=True))
        ],
        dtype=np.int64,
    )
    return leader, first / first[leader]


def _minimum_cover(graph: csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Which rows and which columns form a minimum vertex cover, by König's construction."""
    rows, columns = graph.shape
    column_reached = np.zeros(columns, dtype=bool)
    if rows <= 1:
        return np.ones(rows, dtype=bool), column_reached
    partner = maximum_bipartite_matching(graph, perm_type="column")
    edge_row = np.repeat(np.arange(rows), np.diff(graph.indptr))
    row_reached = frontier = partner < 0
    while frontier.any():
        column_reached[graph.indices[frontier[edge_row]]] = True
        frontier = ~row_reached & column_reached[partner]
        row_reached = row_reached | frontier
    return ~row_reached, column_reached
