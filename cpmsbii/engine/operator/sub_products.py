"""Every part of every coupling term, laid out so that a kernel can expand H about any one-mode means.

A *factor* is one operator of one mode, numbered mode × operators + operator. A *part* is a product of some of
a term's factors, and its *rest* the product of the others.
"""

from typing import NamedTuple

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.terms import TermTable


class SubProducts(NamedTuple):
    """The first parts, and the first rests, are all the single factors.

    Rest i beyond those is factor `rests[i, 0]` times rest `rests[i, 1]`. Part p has the `factors[p]`, and its
    coefficient is `constants[p]` plus `coefficients` × rest `sources`, from `entries[p]` on. Parts in the
    same modes stand together, from `groups[g]` on, and have `lengths[g]` factors. After the parts, `entries`
    lists for each factor the terms that begin with it.
    """

    rests: Integers
    factors: Integers
    constants: Floats
    entries: Integers
    sources: Integers
    coefficients: Floats
    groups: Integers
    lengths: Integers

    @property
    def steps(self) -> int:
        """Multiplications for one pair of CP terms."""
        contractions = np.diff(self.groups).astype(np.int64) ** 2 @ (self.lengths + 1)
        return int(2 * (len(self.rests) + len(self.sources) + len(self.constants)) + contractions)


def fewest_steps(terms: TermTable, modes: int) -> float:
    """A quick lower bound on `SubProducts.steps`; infinite where the parts cannot be numbered."""
    counts = terms.mode_counts
    if ((modes + 1) * terms.operators.count) ** int(counts.max(initial=1)) >= 2**63:
        return np.inf
    return float(2 * (2.0 ** counts[counts > 1]).sum())


class _Splits(NamedTuple):
    """Terms as keys, and each way to split one into a part and a rest. A `leading` part is a first factor."""

    wholes: Integers
    coefficients: Floats
    parts: Integers
    rests: Integers
    split_coefficients: Floats
    leading: np.ndarray

    @classmethod
    def of(cls, factors: Integers, coefficients: Floats, numbering: "_Numbering") -> "_Splits":
        """Of terms with equally many factors."""
        count = factors.shape[1]
        subsets = (np.arange(1, 2**count)[:, None] >> np.arange(count) & 1).astype(bool)
        keys = np.array([numbering.keys(factors[:, subset]) for subset in subsets])
        parts, values = keys[:-1].ravel(), np.tile(coefficients, len(subsets) - 1)
        return cls(
            keys[-1], coefficients, parts, keys[-2::-1].ravel(), values, np.arange(len(parts)) < len(factors)
        )


def sub_products(terms: TermTable, modes: int) -> SubProducts:
    kinds = terms.operators.count
    numbering = _Numbering(modes, kinds, int(terms.mode_counts.max(initial=2)))
    singles = np.arange(modes * kinds)
    by_length = [_Splits.of(*terms.of_length(count), numbering) for count in range(2, numbering.length + 1)]
    splits = _Splits(*map(np.concatenate, zip(*by_length, strict=True)))
    single_keys = numbering.keys(singles[:, None])
    rest_keys, sources = np.unique(np.append(splits.rests, single_keys), return_inverse=True)
    part_keys = np.union1d(rest_keys, splits.wholes)
    owners, leading = np.searchsorted(part_keys, splits.parts), np.flatnonzero(splits.leading)
    owners = np.append(owners, len(part_keys) + owners[leading])
    order = np.append(np.arange(len(owners) - len(leading)), leading)[np.argsort(owners, kind="stable")]
    groups = np.flatnonzero(np.diff(numbering.mode_sets(part_keys), prepend=-1, append=-1))
    factors, longer = numbering.factors(part_keys), numbering.factors(rest_keys[len(singles) :])
    shorter = np.searchsorted(rest_keys, numbering.without_last(rest_keys[len(singles) :]))
    return SubProducts(
        np.column_stack([longer[:, 0], shorter]).astype(np.uint32),
        np.maximum(factors, 0).astype(np.uint32),
        np.bincount(np.searchsorted(part_keys, splits.wholes), splits.coefficients, len(part_keys)).astype(
            np.float64
        ),
        np.append(0, np.bincount(owners, minlength=len(part_keys) + len(singles)).cumsum()).astype(np.uint32),
        sources[order].astype(np.uint32),
        splits.split_coefficients[order],
        groups.astype(np.uint32),
        (factors[groups[:-1]] >= 0).sum(axis=1).astype(np.uint32),
    )


class _Numbering(NamedTuple):
    """One integer for each product of up to `length` factors, ordered by length and then by modes."""

    modes: int
    kinds: int
    length: int

    def keys(self, factors: Integers) -> Integers:
        modes, operators = np.divmod(factors, self.kinds)
        places = np.arange(factors.shape[1])[::-1]
        return (modes + 1) @ (self.modes + 1) ** places * self._shift + operators @ self.kinds**places

    def mode_sets(self, keys: Integers) -> Integers:
        return keys // self._shift

    def factors(self, keys: Integers) -> Integers:
        """The last factor first, padded with negative numbers."""
        places = np.arange(self.length)
        modes = self.mode_sets(keys)[:, None] // (self.modes + 1) ** places % (self.modes + 1) - 1
        return modes * self.kinds + keys[:, None] // self.kinds**places % self.kinds

    def without_last(self, keys: Integers) -> Integers:
        return self.mode_sets(keys) // (self.modes + 1) * self._shift + keys % self._shift // self.kinds

    @property
    def _shift(self) -> int:
        return int(self.kinds**self.length)
