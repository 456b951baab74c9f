"""A sum of products in the forms that the engine works with, whatever the size of the basis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.chain import Chain, compile_chain
from cpmsbii.engine.operator.mirrors import breaks, no_flips
from cpmsbii.engine.operator.modes import Mode
from cpmsbii.engine.operator.product_states import ProductStates
from cpmsbii.engine.operator.terms import SumOfProducts, TermTable


@dataclass(frozen=True, eq=False)
class CompiledOperator:
    """`flips` are the mirror images that the vectors use. The chain lacks the terms that break them."""

    source: SumOfProducts
    flips: Integers

    @classmethod
    def without_mirrors(cls, source: SumOfProducts) -> "CompiledOperator":
        return cls(source, no_flips(len(source.terms.operators.modes)))

    @property
    def terms(self) -> TermTable:
        return self.source.terms

    @property
    def unit(self) -> str:
        return self.source.unit

    @property
    def modes(self) -> tuple[Mode, ...]:
        return self.terms.operators.modes

    @property
    def images(self) -> int:
        return self.flips.shape[1]

    @cached_property
    def mode_names(self) -> tuple[str, ...]:
        return tuple(mode.name for mode in self.modes)

    @cached_property
    def frequencies(self) -> Floats:
        return np.array([mode.frequency for mode in self.modes])

    @cached_property
    def mean_frequency(self) -> float:
        return float(self.frequencies.mean())

    @cached_property
    def reach(self) -> int:
        """By how many quanta one term can raise the product of first functions."""
        return int(self.terms.of_factors(self.terms.operators.reach, 0).sum(axis=1).max(initial=0))

    @cached_property
    def chain(self) -> Chain:
        return symmetric_chain(self.terms, self.flips, self.source.constant)

    @cached_property
    def products(self) -> ProductStates:
        return ProductStates(self.chain)

    @cached_property
    def asymmetric(self) -> TermTable:
        return self.terms.where(breaks(self.terms, self.flips))

    @cached_property
    def asymmetric_chain(self) -> Chain:
        return compile_chain(self.asymmetric)

    def one_mode_operator(self, mode: int, size: int, field: Floats | float = 0.0) -> Floats:
        """The terms of this mode alone, plus Σ field[k] × operator k, in its own functions."""
        matrix = self.chain.operators.matrices(mode, size).T @ (self.chain.one_mode[mode] + field)
        return matrix + np.diag(self.modes[mode].energies(size))


def symmetric_chain(terms: TermTable, flips: Integers, constant: float = 0.0) -> Chain:
    """Of the terms that every image leaves as they are."""
    chain = compile_chain(terms.where(~breaks(terms, flips)))
    chain.one_mode[0, 0] += constant
    return chain
