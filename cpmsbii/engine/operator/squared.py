"""What it takes to apply H on both sides of a product operator."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.chain import Chain
from cpmsbii.engine.operator.hamiltonian import FIRST_COUPLING, Hamiltonian, in_modal_basis, pack, slotted
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.operator.sub_products import SubProducts


@dataclass(frozen=True)
class Squared:
    """H twice over: as a packed chain, and as `products` where those are cheaper.

    `operator_of` (modes, slots) numbers each slot's operator, and `one_mode` (modes, operators) holds their
    coefficients outside the chain. In both, the identity's number stands for the mode's ladder.
    """

    hamiltonian: Hamiltonian
    products: SubProducts | None
    operator_of: Integers
    one_mode: Floats
    offset: float  # the multiple of the identity among the one-mode terms
    scale: float  # the mean frequency


def squared_in_modal_basis(
    mean_field: MeanField, hamiltonian: Hamiltonian | None = None, sketch: Chain | None = None
) -> Squared:
    """Of H, which may be packed already; or of H with its terms replaced by a `sketch`."""
    chain, one_mode = mean_field.operator.chain, -mean_field.fields
    if sketch:
        one_mode, chain = one_mode + sketch.one_mode - chain.one_mode, sketch
        hamiltonian = pack(chain, one_mode, mean_field.ladders, mean_field.modals, mean_field.mirrors)
    hamiltonian = hamiltonian or in_modal_basis(mean_field)
    operator_of = np.zeros(hamiltonian.operators.shape[:2], np.int64)
    for row, entries, polynomial in zip(operator_of, chain.entries, one_mode, strict=True):
        needed = slotted(entries, polynomial)
        row[FIRST_COUPLING : FIRST_COUPLING + len(needed)] = needed
    with_ladders = np.column_stack([np.ones(len(one_mode)), one_mode[:, 1:]])
    offset, scale = float(one_mode[:, 0].sum()), mean_field.operator.mean_frequency
    return Squared(hamiltonian, chain.sub_products, operator_of, with_ladders, offset, scale)
