"""The product states that a vector is kept clear of: those within reach that lie below it or just above."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.operator.configurations import without_known
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.operator.mirrors import Mirrors

GAP = 0.5  # in mean frequencies. Less spoils the correction, and more leaves too much to estimates
_LEAST_REACH, _MOST_REACH = 4, 12  # in quanta
_CHEAP_STATES = 500  # a list of this length costs about as much as the rest of a sweep


@dataclass(frozen=True)
class Neighbourhoods:
    """`steps` are low estimates of each mode's quantum, and `excitations` (modes, size) the modals'."""

    steps: Floats
    excitations: Floats
    sizes: Integers
    gap: float
    mirrors: Mirrors

    @classmethod
    def of(cls, mean_field: MeanField, sizes: Integers) -> "Neighbourhoods":
        excitations = np.full((len(sizes), max(mean_field.basis)), np.inf)
        for row, ladder in zip(excitations, mean_field.ladders, strict=True):
            row[: len(ladder)] = ladder - ladder[0]
        # Correlation brings a soft mode back down from its mean field, to about its harmonic frequency.
        steps = np.minimum(excitations[:, 1], mean_field.operator.frequencies)
        return cls(steps, excitations, sizes, GAP * mean_field.operator.mean_frequency, mean_field.mirrors)

    def excitation(self, quanta: Integers) -> Floats:
        return self.excitations[np.arange(len(self.sizes)), quanta].sum(axis=-1)

    def around(self, start: Integers) -> Integers:
        """The start state first, then others of its species."""
        states = self._of_any_species(start)
        return states[self.mirrors.species(states) == self.mirrors.species(start[None])]

    def _of_any_species(self, start: Integers) -> Integers:
        """The reach grows for as long as the list stays cheap."""
        states = self._within(start, _LEAST_REACH)
        for reach in range(_LEAST_REACH + 1, _MOST_REACH + 1):
            if len(states) > _CHEAP_STATES / 2:
                break
            wider = self._within(start, reach)
            if len(wider) == len(states) or len(wider) > 2 * _CHEAP_STATES:
                break
            states = wider
        if start.sum() <= 2:
            return states
        # A vector slides most easily to a state of few quanta, however distant.
        few = self._added(np.zeros_like(start), 2, self._limit(start), np.ones(len(start), dtype=bool))
        return np.vstack([states, without_known(few, states)])

    def _limit(self, start: Integers) -> float:
        return float(self.excitation(start)) + self.gap

    def _within(self, start: Integers, reach: int) -> Integers:
        excited, parts = np.flatnonzero(start), []
        for removed in product(*(range(start[mode] + 1) for mode in excited)):
            if sum(removed) <= reach:
                base = start.copy()
                base[excited] -= np.array(removed, np.uint8)
                parts.append(self._added(base, reach - sum(removed), self._limit(start), base == start))
        return np.vstack(parts)

    def _added(self, base: Integers, most: int, limit: float, allowed: np.ndarray) -> Integers:
        """`base`, then each state below `limit` with up to `most` more quanta in the `allowed` modes."""
        layers, modes = [base[None, :]], np.arange(len(base))
        energies, lowest = np.array([base @ self.steps]), np.zeros(1, np.int64)
        for _ in range(most):
            fits = (energies[:, None] + self.steps < limit) & (modes >= lowest[:, None]) & allowed
            parents, lowest = np.nonzero(fits & (layers[-1] + 1 < self.sizes))
            layer, energies = layers[-1][parents], energies[parents] + self.steps[lowest]
            layer[np.arange(len(layer)), lowest] += 1
            layers.append(layer)
        return np.vstack(layers)
