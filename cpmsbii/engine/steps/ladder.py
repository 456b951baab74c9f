"""The ranks of a run's blocks, for the schemes in which they rise."""

import math

import numpy as np

from cpmsbii.arrays import Integers

_LOWEST_RANK = 5
_WARM_UP_SOLVES = 4
_WORTHWHILE_RISE = 1.25


def usual_blocks(rank: int) -> int:
    """As many as there are doublings from about the lowest useful rank."""
    return max(1 + int(math.log2(rank / _LOWEST_RANK)), 2 if rank >= _LOWEST_RANK else 1)


def ranks_with_warm_up(rank: int, blocks: int) -> Integers:
    ladder = _rank_ladder(rank, blocks)
    return np.array([max(1, ladder[0] // 3), *ladder])


def refined_ranks(reached: Integers, rank: int, blocks: int) -> Integers:
    """The ranks so far, and those that lead on to a higher one."""
    if rank <= reached[-1]:
        return reached
    higher = [step for step in _rank_ladder(rank, blocks) if step > _WORTHWHILE_RISE * reached[-1]]
    return np.append(reached, higher or [rank])


def stage_text(ranks: Integers, block: int, activity: str) -> str:
    return f"Block {block} of {len(ranks) - 1}, rank {ranks[block]}: {activity}" if block else "Start vectors"


def _rank_ladder(rank: int, blocks: int) -> list[int]:
    """Ranks that double up to `rank`, or rise more gently where that many doublings do not fit."""
    lowest = max(rank / 2 ** (blocks - 1), min(rank, 2))
    return [round(step) for step in np.geomspace(rank, lowest, blocks)[::-1]]


def block_solves(inverses: int, block: int) -> int:
    """The warm-up block is not shown, and its few terms settle early."""
    return inverses if block else min(inverses, _WARM_UP_SOLVES)
