"""Product states as rows of quantum numbers, and their names."""

import re
from collections.abc import Sequence
from itertools import islice, takewhile

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.messages import InputError
from cpmsbii.oscillator import ascending_products

GROUND_LABEL = "ground"
_MOST_NAMED_QUANTA = 12


def lowest_configurations(ladders: Sequence[Floats], count: int) -> Integers:
    """The `count` products with the lowest sums of one-mode energies (or all there are): (states, modes)."""
    states = list(islice(ascending_products(ladders), count))
    quanta = np.zeros((len(states), len(ladders)), dtype=np.uint8)
    for row, (_, excited) in zip(quanta, states, strict=True):
        for mode, quantum in excited:
            row[mode] = quantum
    return quanta


def start_count(levels: int) -> int:
    """Start vectors above the wanted levels keep the rest of the spectrum at a distance."""
    return levels + max(6, levels // 3)


def count_below(ladders: Sequence[Floats], excitation: float, most: int) -> int:
    states = takewhile(lambda state: state[0] <= excitation, ascending_products(ladders))
    return sum(1 for _ in islice(states, most))


def without_known(quanta: Integers, known: Integers) -> Integers:
    """The distinct rows of `quanta` that are not in `known`, in their order."""
    seen = {row.tobytes() for row in known}
    firsts = {row.tobytes(): row for row in quanta if row.tobytes() not in seen}
    return np.array(list(firsts.values()), dtype=np.uint8).reshape(-1, known.shape[1])


def labelled_configuration(label: str, mode_names: Sequence[str]) -> Integers:
    """The quanta of a label such as ν1 + 2ν5; nu and v serve for ν."""
    quanta = np.zeros(len(mode_names), dtype=np.int64)
    for part in label.split("+"):
        found = re.fullmatch(r"\s*(\d{0,3})\s*(?:ν|nu|v)_?(.+?)\s*", part, re.IGNORECASE)
        if not found or found[2] not in mode_names:
            raise InputError(
                f"The state {label!r} is not understood. Write it as in "
                f"ν{mode_names[0]} + 2ν{mode_names[-1]}, with modes from {mode_names[0]} to {mode_names[-1]}."
            )
        quanta[list(mode_names).index(found[2])] += int(found[1] or 1)
    if not 0 < quanta.sum() <= _MOST_NAMED_QUANTA:
        raise InputError(f"The state {label!r} must have 1 to {_MOST_NAMED_QUANTA} quanta.")
    return quanta


def configuration_label(quanta: Integers, mode_names: Sequence[str]) -> str:
    excited = np.flatnonzero(quanta).tolist()
    parts = [f"{quanta[mode] if quanta[mode] > 1 else ''}ν{mode_names[mode]}" for mode in excited]
    return " + ".join(parts) or GROUND_LABEL
