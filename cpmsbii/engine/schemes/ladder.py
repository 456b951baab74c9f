"""The ranks of a run's blocks, for the schemes in which they rise."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpmsbii.arrays import Integers
from cpmsbii.engine.errors.calibration import LARGE_BACKGROUND
from cpmsbii.engine.errors.tolerance import LEAST_RISE
from cpmsbii.engine.settings import Settings

_LOWEST_RANKS = (5, 4, 3, 2.5)  # that are of use, with 1, 2, 4 and 8 mirror images
_INVERSES = {"quick": 8, "standard": 8, "precise": 10}
_GROUND_EXTRA = 0.6


def with_ladder(settings: Settings, ranks: Sequence[int], images: int, share: float = 1.0) -> Settings:
    """R, P and B filled in, from a `share` of the scheme's `ranks` for 1, 2, 4 and 8 mirror images.

    Towards a tolerance they are those of the first blocks only, and a given R or B is a ceiling.
    """
    column = images.bit_length() - 1
    rank = _chosen(settings.rank, round(share * ranks[column]), settings)
    # As many blocks as there are doublings from about the lowest useful rank.
    doublings = math.log2(rank / _LOWEST_RANKS[column])
    blocks = max(1 + int(doublings), 2) if doublings >= 0 else 1
    inverses = settings.inverses or _INVERSES[settings.quality]
    return replace(settings, rank=rank, inverses=inverses, blocks=_chosen(settings.blocks, blocks, settings))


def _chosen(given: int | None, usual: int, settings: Settings) -> int:
    return min(given or usual, usual) if settings.tolerance else given or usual


def ground_rank(rank: int, left: float) -> int:
    """The ground state's error enters every transition, so it gets more rank.

    But while much is `left` to correct (in mean frequencies), as in a large molecule at a low rank, all
    vectors have much the same error, which cancels best at equal ranks.
    """
    extra = _GROUND_EXTRA * np.clip(2 * (1 - left / LARGE_BACKGROUND), 0, 1)
    return rank + int(rank * extra)


def useful_rank(sizes: Integers) -> int:
    """That at which a vector in so many functions is exact."""
    return min(math.prod(sorted(sizes.tolist())[:-1]), 10**6)


def ranks_with_warm_up(rank: int, blocks: int) -> Integers:
    ladder = _rank_ladder(rank, blocks)
    return np.array([max(1, ladder[0] // 3), *ladder])


def refined_ranks(reached: Integers, rank: int, blocks: int) -> Integers:
    """The ranks so far, and those that lead on to a higher one."""
    higher = [step for step in _rank_ladder(rank, blocks) if step > LEAST_RISE * reached[-1]]
    return np.append(reached, higher or [rank])


def _rank_ladder(rank: int, blocks: int) -> list[int]:
    """Ranks that double up to `rank`, or rise more gently where that many doublings do not fit."""
    lowest = max(rank / 2 ** (blocks - 1), min(rank, 2))
    return [round(step) for step in np.geomspace(rank, lowest, blocks)[::-1]]
