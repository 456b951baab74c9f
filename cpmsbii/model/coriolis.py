"""Watson's terms for a molecule that does not rotate: −Σ B G² − ¼ Σ B, with G = Σ ζ_kl √(ω_l/ω_k) q_k ∂_l."""

from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array, diags_array, triu

from cpmsbii.engine.operator.terms import Product
from cpmsbii.problem.force_field import ForceField

NEGLIGIBLE_COEFFICIENT = 5e-6
"""In mean frequencies. Such a term in three or four modes couples two states by about 0.002 cm⁻¹."""


def coriolis_terms(force_field: ForceField, smallest: float) -> tuple[dict[Product, float], float]:
    """The products and the constant. Terms in over two modes need `smallest` mean frequencies to be kept."""
    rotation, frequencies, modes = force_field.rotation, np.array(force_field.frequencies), force_field.modes
    assert rotation
    constants, zetas = np.array(rotation.constants), np.array(list(rotation.zetas.values()))
    axes, lower, upper = np.array(list(rotation.zetas), np.int64).reshape(-1, 3).T
    ratios = np.sqrt(frequencies[upper] / frequencies[lower])
    # Column k × modes + l stands for q_k ∂_l.
    columns = np.append(lower * modes + upper, upper * modes + lower)
    momenta = csr_array(
        (np.append(zetas * ratios, -zetas / ratios), (np.tile(axes, 2), columns)), (3, modes**2)
    )
    pairs = triu(momenta.T @ diags_array(constants) @ momenta, format="coo")
    coefficients = -pairs.data * (1 + (pairs.row != pairs.col))
    quads = np.column_stack([*np.divmod(pairs.row, modes), *np.divmod(pairs.col, modes)])
    two_modes = (np.sort(quads[:, :2]) == np.sort(quads[:, 2:])).all(axis=1)
    kept = two_modes | (np.abs(coefficients) >= smallest * frequencies.mean())
    products: dict[Product, float] = defaultdict(float)
    for quad, coefficient in zip(quads[kept].tolist(), coefficients[kept].tolist(), strict=True):
        products[_product(*quad)] += coefficient
    # Writing q∂ and ∂q as their mean leaves this over; the rest of the difference cancels in pairs.
    constant = -float(constants[axes] @ zetas**2) / 2 - (
        0.0 if rotation.linear else float(constants.sum()) / 4
    )
    return dict(products), constant


def _product(first_q: int, first_d: int, second_q: int, second_d: int) -> Product:
    letters: dict[int, str] = defaultdict(str)
    for mode, letter in ((first_q, "q"), (second_q, "q"), (first_d, "d"), (second_d, "d")):
        letters[mode] += letter
    return tuple((mode, {"q": "q1", "qq": "q2"}.get(word, word)) for mode, word in sorted(letters.items()))
