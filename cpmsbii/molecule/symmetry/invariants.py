"""The symmetric polynomial that best fits one of which only some kinds of term are known."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse.csgraph import connected_components

from cpmsbii.arrays import Floats, Integers
from cpmsbii.molecule.symmetry.pure_modes import PureModes, nearest_orthogonal
from cpmsbii.problem.polynomial import Form

_MIXINGS = (0.01, 0.03, 0.1, 0.3, 2)  # radians. A smaller mixing is not undone, which errs by its square
_UNSEEN = 0.01  # an invariant with less of its length in the known terms is taken as absent
_MOST_GAIN = 5  # by which an error of the known terms may grow in the new axes
_ROUNDING = 1e-11  # of the largest term

Known = Callable[[Integers], np.ndarray]
"""Which of these monomials have a known coefficient. It must treat all of one pattern alike."""


class Undetermined(Exception):
    """In the new axes, a term of a known kind would depend on the unknown ones."""


@dataclass(frozen=True)
class Blocks:
    """Sets of variables that nothing mixes with others. The modes come first, and then x, y and z.

    The group acts by `matrices[kind]` on standard variables in each block, whose `members` are padded rows.
    `before` and `after` give the old and the new variables in terms of those.
    """

    sets: Integers
    numbers: Integers
    members: Integers
    kinds: Integers
    matrices: list[Floats]
    before: Floats
    after: Floats

    @classmethod
    def of(cls, pure: PureModes, turn: Floats, axes: Floats, largest: int) -> "Blocks":
        """No block has more than `largest` modes, which must be at least 3."""
        standard, species = _standard_partners(pure)
        overlaps, partners = pure.given @ pure.vectors.T, pure.sets[:, None] == pure.sets
        for mixing in _MIXINGS:
            count, labels = connected_components(partners | (np.abs(overlaps) > mixing), directed=False)
            if np.bincount(labels).max() <= largest:
                break
        order = np.lexsort((pure.sets, species))
        blocks = sorted((order[labels[order] == n] for n in range(count)), key=lambda b: species[b].tolist())
        names = [tuple(species[block]) for block in blocks]
        examples = dict(zip(names, blocks, strict=True))
        kinds = [*map(list(examples).index, names), len(examples)]
        acting = standard.T @ pure.matrices @ standard
        matrices = [acting[:, block[:, None], block] for block in examples.values()]
        numbers, members = np.zeros(len(labels) + 3, int), np.zeros((count + 1, largest), int)
        for number, block in enumerate([*blocks, len(labels) + np.arange(3)]):
            numbers[block], members[number, : len(block)] = number, block
        before = nearest_orthogonal(overlaps * (labels[:, None] == labels)) @ standard
        return cls(
            np.append(pure.sets, [-1] * 3),
            numbers,
            members,
            np.array(kinds),
            [*matrices, pure.operations],
            block_diag(before, np.eye(3)),
            block_diag(turn @ standard, axes),
        )

    def fitted(self, form: Form, known: Known) -> tuple[Integers, Floats, Floats, Floats]:
        """Monomials, with their coefficients as given, as fitted, and as fitted in the new variables.

        What the known terms leave open is made least.
        """
        tuples = np.sort(self.numbers[form.indices], axis=1)
        _, firsts, which = np.unique(self._keys(tuples), return_index=True, return_inverse=True)
        tuples = tuples[firsts]
        classes = 2 * self.kinds[tuples] + (np.diff(tuples, axis=1, prepend=-1) == 0)
        _, firsts, class_of = np.unique(self._keys(classes), return_index=True, return_inverse=True)
        characters = np.array([np.trace(each, axis1=1, axis2=2) for each in self.matrices])
        allowed = characters[self.kinds[tuples[firsts]]].prod(axis=1).mean(axis=1) > 0.5
        forbidden = form.where(~allowed[class_of[which]])
        parts = [(forbidden.indices, forbidden.coefficients, *np.zeros((2, len(forbidden))))]
        keys = self._keys(form.indices)
        order = np.argsort(keys)
        table = keys[order], form.coefficients[order]
        grouped = np.split(tuples[np.argsort(class_of)], np.cumsum(np.bincount(class_of))[:-1])
        parts += [self._alike(grouped[each], table, known) for each in np.flatnonzero(allowed)]
        indices, given, old, new = map(np.concatenate, zip(*parts, strict=True))
        return indices, given, old, without_rounding(new)

    def patterns(self, indices: Integers) -> Integers:
        """A number for each way to spread powers over modes and over sets of partners."""
        return 1000 * derivative_factors(np.sort(self.sets[indices], axis=1)) + derivative_factors(indices)

    def _keys(self, rows: Integers) -> Integers:
        return rows @ (2 * len(self.numbers) + 1) ** np.arange(rows.shape[1])

    def _alike(
        self, tuples: Integers, table: tuple[Integers, Floats], known: Known
    ) -> tuple[Integers, Floats, Floats, Floats]:
        """The fit for products of blocks that have the same kinds, repeated in the same way."""
        matrices = [self.matrices[kind] for kind in self.kinds[tuples[0]]]
        sizes = tuple(each.shape[1] for each in matrices)
        slots, factors, spread = _monomials(sizes, tuple((tuples[0, 1:] == tuples[0, :-1]).tolist()))
        indices = np.sort(self.members[tuples[:, None], slots], axis=2).reshape(-1, len(sizes))
        keys, wanted = table[0], self._keys(indices)
        places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        given = np.where(keys[places] == wanted, table[1][places], 0.0)

        roots, vectors = np.linalg.eigh(spread.T @ _mean_product(matrices) @ spread)
        invariants = spread @ vectors[:, roots > 0.5]
        old, new = (
            spread.T @ self._turned(invariants, tuples, sizes, by) for by in (self.before, self.after)
        )
        seen, lengths = known(indices[: len(factors)]), np.sqrt(factors)
        squares, directions = np.linalg.eigh(old[:, seen].mT @ old[:, seen])
        old, new, floored = old @ directions, new @ directions, np.maximum(squares, _UNSEEN**2)
        if ((new[:, seen] ** 2).sum(axis=1) > _MOST_GAIN**2 * floored).any():
            raise Undetermined
        along = (given.reshape(len(tuples), 1, -1) * lengths * seen @ old)[:, 0]
        amounts = (along * (squares == floored) / floored)[..., None]
        old, new = (((each @ amounts)[..., 0] / lengths).ravel() for each in (old, new))
        return indices, given, old, new

    def _turned(self, tensors: Floats, tuples: Integers, sizes: tuple[int, ...], by: Floats) -> Floats:
        """(components, tensors) in standard variables gives (tuples, components, tensors)."""
        turned, done, (components, count) = tensors[None], 1, tensors.shape
        for blocks, size in zip(tuples.T, sizes, strict=True):
            members = self.members[blocks, :size]
            turns = by[members[:, :, None], members[:, None]]
            turned = turns[:, None] @ turned.reshape(len(turned), done, size, tensors.size // (done * size))
            done *= size
        return turned.reshape(len(tuples), components, count)


def without_rounding(values: Floats) -> Floats:
    return np.where(np.abs(values) > _ROUNDING * np.abs(values).max(initial=0), values, 0.0)


def _standard_partners(pure: PureModes) -> tuple[Floats, Integers]:
    """Axes in which all sets of a species have the same matrices, and a number for each mode's species."""
    axes, species = np.eye(len(pure.sets)), np.zeros(len(pure.sets), int)
    firsts: dict[tuple[float, ...], tuple[int, Floats]] = {}
    for number in np.unique(pure.sets):
        modes = np.flatnonzero(pure.sets == number)
        own = pure.matrices[:, modes[:, None], modes]
        characters = tuple(np.trace(own, axis1=1, axis2=2).round(5).tolist())
        species[modes], first = firsts.setdefault(characters, (len(firsts), own))
        link = np.linalg.eigh(_mean_product([own, first]))[1][:, -1]
        axes[modes[:, None], modes] = link.reshape(len(modes), -1) * np.sqrt(len(modes))
    return axes, species


def _mean_product(matrices: list[Floats]) -> Floats:
    """The mean over the group of the Kronecker product: the projector on its invariants."""

    def product(first: Floats, second: Floats) -> Floats:
        size = first.shape[1] * second.shape[1]
        return (first[:, :, None, :, None] * second[:, None, :, None, :]).reshape(-1, size, size)

    half = len(matrices) // 2
    one: Floats = np.ones((len(matrices[0]), 1, 1))
    left, right = reduce(product, matrices[:half], one), reduce(product, matrices[half:], one)
    summed = np.tensordot(left, right, (0, 0)).transpose(0, 2, 1, 3)
    return summed.reshape(left.shape[1] * right.shape[1], -1) / len(one)


@cache
def _monomials(sizes: tuple[int, ...], repeated: tuple[bool, ...]) -> tuple[Integers, Integers, Floats]:
    """Of a product of blocks: each one's places in them, its derivative factor, and its unit tensor."""
    offsets = max(sizes) * np.cumsum([0, *np.logical_not(repeated)], dtype=int)
    components = np.sort(np.indices(sizes).reshape(len(sizes), -1).T + offsets, axis=1)
    monomials, numbers, counts = np.unique(components, axis=0, return_inverse=True, return_counts=True)
    spread = (numbers.reshape(-1, 1) == np.arange(len(counts))) / np.sqrt(counts)
    return monomials - offsets, derivative_factors(monomials), spread


def derivative_factors(indices: Integers) -> Integers:
    """Up to the sixth order, each pattern of powers has its own: 1 for ijkl, 2 for iijk, 4 for iijj."""
    return Form(indices, np.zeros(len(indices))).repeats.prod(axis=1)
