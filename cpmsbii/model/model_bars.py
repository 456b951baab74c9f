"""How far a model may lie from the whole potential, of which a quartic field is only the beginning."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.engine.results import Level, Line
from cpmsbii.model.partition import Partition
from cpmsbii.problem.vpt2 import excited_modes

# Fitted; see the benchmark of exact levels. The first two are shares of a state's anharmonicity.
_MISSING_ORDERS, _OF_LARGE_AMPLITUDE = 0.035, 0.3
# Of the distance from VPT2, which is the better of the two in straight coordinates, and the worse in curved.
_STRAIGHT_DISAGREEMENT, _CURVED_DISAGREEMENT = 1.3, 0.5
_LEAST_SHARE = 0.2  # of the largest, for a level of VPT2 to stand for a state


@dataclass(frozen=True)
class ModelBars:
    partition: Partition
    improves_on_vpt2: bool

    def of_state(self, excited: Sequence[int], disagreement: float = 0.0) -> float:
        """For the state with a quantum for each entry, whose energy differs from VPT2's by `disagreement`."""
        partition = self.partition
        quanta = np.bincount(excited, minlength=partition.whole.modes)
        # What each pair of modes adds, whatever its sign: shifts that cancel are no better known.
        pairs = np.abs(partition.theory.constants) * (np.outer(quanta + 0.5, quanta + 0.5) - 0.25)
        anharmonicity = (pairs.sum() + pairs.trace()) / 2
        if quanta[partition.floppy].any():
            missing = _OF_LARGE_AMPLITUDE * anharmonicity
        else:  # what only second order knows counts twice
            missing = _MISSING_ORDERS * (anharmonicity + pairs[partition.aside].sum())
        trust = _CURVED_DISAGREEMENT if self.improves_on_vpt2 else _STRAIGHT_DISAGREEMENT
        # VPT2 has no value for modes that bilinear terms mix.
        return float(np.hypot(missing, trust * np.nan_to_num(disagreement)))

    def of_level(self, level: Level | Line, transition: float) -> float:
        """The mean over its configurations. One that was only estimated has the solver's bar for that."""
        names, disagreement = self.partition.whole.mode_names, 0.0
        if not (own := excited_modes(level.label, names)):
            return 0.0
        if not level.estimated:
            energies, weights = self.partition.theory.mixed(own)
            alike = energies[weights >= _LEAST_SHARE * weights.max()]
            disagreement = float(np.abs(alike - transition).min())
        states = [(excited_modes(part.label, names), part.weight) for part in level.configurations]
        bars = [self.of_state(excited, disagreement) if excited else 0.0 for excited, _ in states]
        return float(np.average(bars, weights=[weight for _, weight in states]))
