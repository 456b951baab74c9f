"""Whether the quartic constants keep degenerate modes degenerate.

Programs omit the constants in four different modes, and some give noisy ones for a linear molecule's bend.
The components of an overtone then mix, though no single term is forbidden.
"""

from itertools import combinations_with_replacement, product

import numpy as np

from cpmsbii.molecule.symmetry.point_groups import overtone_characters
from cpmsbii.molecule.symmetry.products import ModeSpecies
from cpmsbii.problem.force_field import ForceField, derivative_factor

_ANISOTROPIES = np.array([[[1, 0], [0, -1]], [[0, 1], [1, 0]]]) / 2  # x² − y² and 2xy
_UNEQUAL = 5e-4  # of the mean frequency: about 1 cm⁻¹


def is_isotropic(force_field: ForceField, species: ModeSpecies) -> bool:
    """False also where this test cannot tell: for threefold degeneracy, and about a fourfold axis."""
    sets = [modes for modes in species.partners if len(modes) > 1]
    for modes in sets:
        invariants = overtone_characters(species.group, int(species.indices[modes[0]]), 4).mean()
        if len(modes) > 2 or round(invariants) > 1:
            return False
    for first, second in combinations_with_replacement(sets, 2):
        monomials = [tuple(sorted(modes)) for modes in product(first, first, second, second)]
        derivatives = [force_field.terms.get(each, 0.0) * derivative_factor(each) for each in monomials]
        coupling = (
            _ANISOTROPIES.reshape(2, 4) @ np.reshape(derivatives, (4, 4)) @ _ANISOTROPIES.reshape(2, 4).T
        )
        # Whatever the axes of each pair, symmetry makes this a multiple of an orthogonal matrix.
        if np.ptp(np.linalg.svd(coupling, compute_uv=False)) > _UNEQUAL * np.mean(force_field.frequencies):
            return False
    return True
