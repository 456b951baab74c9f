"""A Hessian leaves each mode's sign open, and how degenerate modes mix. These recover a program's choice."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cpmsbii.arrays import Floats, Integers
from cpmsbii.molecule.normal_modes import NormalModes
from cpmsbii.problem.force_field import Monomial, derivative_factor

NEARLY_DEGENERATE = 1.0
"""Modes closer than this, in cm⁻¹, may be mixed by the rounding of a Hessian."""

Evidence = Callable[[NormalModes, Integers], tuple[Floats, Floats]]
"""From the modes so far and those of them that are settled: numbers of the program's, and ours for them.

Each has a row for every mode, and our row is linear in that mode's vector.
"""


def degenerate_groups(frequencies: Floats) -> list[Integers]:
    order = np.argsort(frequencies, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(frequencies[order]) >= NEARLY_DEGENERATE) + 1)


def aligned(modes: NormalModes, evidence: Evidence, weakest: float) -> tuple[NormalModes, Integers]:
    """The modes as the program has them, and each one's family. Numbers below `weakest` settle nothing.

    Family 0 is settled by the evidence alone. Each other one grew from a mode that was taken as it came, so
    its modes are right or all reversed.
    """
    families = np.full(len(modes.vectors), -1)
    family = 0
    waiting = degenerate_groups(modes.frequencies)
    while waiting:
        theirs, ours = evidence(modes, np.flatnonzero(families >= 0))
        fits = [np.linalg.svd(theirs[group] @ ours[group].T) for group in waiting]
        best = max(strengths[-1] for _, strengths, _ in fits)
        if best < weakest**2:
            family += 1
            families[min(waiting, key=len)] = family
        else:
            vectors = modes.vectors.copy()
            for group, (left, strengths, right) in zip(waiting, fits, strict=True):
                # Weaker cases wait, since each settled mode adds to their evidence.
                if strengths[-1] >= best / 4:
                    vectors[group] = np.tensordot(left @ right, vectors[group], axes=1)
                    families[group] = family
            modes = replace(modes, vectors=vectors)
        waiting = [group for group in waiting if families[group[0]] < 0]
    return modes, families


def stretching_outwards(
    modes: NormalModes, families: Integers, cubic: Mapping[Monomial, float]
) -> NormalModes:
    """Each family in the direction in which the cubic constants make bonds softer as they lengthen."""
    arms = modes.positions[:, None] - modes.positions
    lengths = np.linalg.norm(arms, axis=2) + np.diag(np.full(len(arms), np.inf))
    atoms, nearest = np.arange(len(arms)), lengths.argmin(axis=1)
    motions = modes.displacements - modes.displacements[:, nearest]
    stretches = (motions * arms[atoms, nearest]).sum(axis=2)
    stiffening = np.zeros(families.max() + 1)
    for (i, j, k), constant in cubic.items():
        if families[i] == families[j] == families[k]:
            overlap = (stretches[i] * stretches[j]) @ stretches[k]
            stiffening[families[i]] += overlap * constant / derivative_factor((i, j, k))
    return reversed_where(modes, stiffening[families] > 0)


def reversed_where(modes: NormalModes, chosen: NDArray[np.bool_]) -> NormalModes:
    return replace(modes, vectors=np.where(chosen[:, None, None], -modes.vectors, modes.vectors))


def superposed(modes: NormalModes, positions: Floats) -> Floats:
    """The axes in which the molecule's atoms lie at these positions, or as near to them as can be."""
    left, _, right = np.linalg.svd((modes.masses[:, None] * positions).T @ modes.centred)
    return left @ right
