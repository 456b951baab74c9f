"""Transition moments from the ground state, to the bright vectors and to the dark states."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.execution.monitor import Live, Monitor
from cpmsbii.engine.operator.configurations import without_known
from cpmsbii.engine.operator.mean_field import MeanField
from cpmsbii.engine.operator.terms import TermTable
from cpmsbii.engine.schemes.bands.mixing import Mixture
from cpmsbii.engine.schemes.bands.state import BandsState
from cpmsbii.engine.tensors.composition import amplitudes
from cpmsbii.engine.tensors.intensities import transition_moments
from cpmsbii.engine.tensors.tensor import CPVector
from cpmsbii.engine.thresholds import FAINT

_MOST_SHOWN = 300


@dataclass(frozen=True)
class Brightness:
    """Moments (axes, states) of the vectors as they are stored, and of the dark states of two quanta."""

    of_vectors: Floats
    pairs: Integers
    of_pairs: Floats

    def shown(self, mean_field: MeanField, quanta: Integers) -> Integers:
        """The pairs that may be bright enough for a line, even before they borrow."""
        strengths = mean_field.excitation(self.pairs) * (self.of_pairs**2).sum(axis=0)
        strongest = (mean_field.excitation(quanta) * (self.of_vectors**2).sum(axis=0)).max()
        order = np.argsort(-strengths, kind="stable")[:_MOST_SHOWN]
        return self.pairs[order[strengths[order] > FAINT * strongest / 4]]

    def of_mixture(self, mixture: Mixture) -> Floats:
        columns = {row.tobytes(): at for at, row in enumerate(self.pairs)}
        chosen = [columns.get(row.tobytes(), -1) for row in mixture.dark.quanta[mixture.mixed]]
        return np.hstack(
            [self.of_vectors @ mixture.orthonormaliser, np.pad(self.of_pairs, ((0, 0), (0, 1)))[:, chosen]]
        )


def brightness(
    monitor: Monitor,
    components: Sequence[TermTable],
    mean_field: MeanField,
    state: BandsState,
    sizes: Integers,
    overlap: Floats,
) -> Live[Brightness]:
    single, offsets = np.eye(len(sizes), dtype=np.uint8), np.cumsum([0, *mean_field.basis])
    first, second = np.triu_indices(len(sizes))
    doubles = single[first] + single[second]
    pairs = without_known(doubles[(doubles < sizes).all(axis=1)], np.vstack([state.quanta, state.lost]))
    mirrors, characters = mean_field.mirrors, mean_field.mirrors.characters(state.quanta)
    whole = [
        each.with_images(mirrors.reflections, own)
        for each, own in zip(state.vectors, characters, strict=True)
    ]
    kets = whole + [CPVector.product(row, offsets) for row in pairs]
    ground = whole[0].scaled(overlap[0, 0] ** -0.5)
    moments = yield from transition_moments(monitor, components, ground, kets, mean_field.modals, sizes)
    of_vectors, of_pairs = np.hsplit(moments, [len(state.vectors)])
    # Made orthogonal to the vectors, a pair takes on what anharmonicity gives it of the fundamentals.
    held = np.linalg.solve(overlap, amplitudes(offsets, pairs, state.vectors, mirrors, characters).T)
    return Brightness(of_vectors, pairs, of_pairs - of_vectors @ held)
