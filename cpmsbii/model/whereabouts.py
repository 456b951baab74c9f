"""Where levels live: the share of each outside the central well, by sampling on the basis's own grid."""

from dataclasses import dataclass

import numpy as np

from cpmsbii.arrays import Floats, Integers
from cpmsbii.engine.tensors.eigenstates import Eigenstates
from cpmsbii.engine.tensors.tensor import CPVector
from cpmsbii.model.holes import position_grid
from cpmsbii.model.well import Well

_SAMPLES = (128, 4096)  # for each vector; small problems can afford the more
_SAMPLING_BUDGET = 1.5e7  # samples times terms of the potential
_CHUNK_NUMBERS = 2**22


@dataclass(frozen=True)
class Whereabouts:
    """Each level's share `outside` the well, its standard error, and its mean |q| (levels, modes)."""

    outside: Floats
    noise: Floats
    distances: Floats


def whereabouts(well: Well, states: Eigenstates, leaders: Integers, terms: int, effort: float) -> Whereabouts:
    """Points are drawn from the vectors numbered `leaders`, and weighted to stand for each level.

    `effort`, up to 1, scales their number.
    """
    grids = [position_grid(len(basis)) for basis in states.bases]
    transforms = [transform.T @ basis for (_, transform), basis in zip(grids, states.bases, strict=True)]

    def on_grid(vector: CPVector) -> list[Floats]:
        pieces = np.split(vector.factors, states.offsets[1:-1])
        return [transform @ piece for transform, piece in zip(transforms, pieces, strict=True)]

    count = int(effort * np.clip(_SAMPLING_BUDGET / (terms + 1) / len(leaders), *_SAMPLES))
    random, vectors = np.random.default_rng(0), states.whole_vectors
    drawn = [_draw(vectors[at].weights, on_grid(vectors[at]), count, random) for at in leaders]
    nodes, norms = np.hstack([nodes for nodes, _ in drawn]), np.array([norm for _, norm in drawn])
    nodes, repeats = np.unique(nodes, axis=1, return_counts=True)
    points = np.array([grid[row] for (grid, _), row in zip(grids, nodes, strict=True)])
    lost = ~well.is_near(points)
    lost[lost] = well.is_outside(points[:, lost])
    nodes, points = nodes[:, lost], points[:, lost]

    values = np.array([_values(vector.weights, on_grid(vector), nodes) for vector in vectors])
    expected_draws = count * (values[leaders] ** 2 / norms[:, None]).sum(axis=0)
    shares = (states.coefficients.T @ values) ** 2 * repeats[lost] / expected_draws
    outside = shares.sum(axis=1)
    noise = np.sqrt((shares**2 / repeats[lost]).sum(axis=1))
    return Whereabouts(outside, noise, shares @ np.abs(points).T / np.maximum(outside, 1e-300)[:, None])


def _draw(
    weights: Floats, factors: list[Floats], count: int, random: np.random.Generator
) -> tuple[Integers, float]:
    """Grid nodes (modes, count) distributed as the vector's square, one mode after another; and its norm."""
    beyond = [np.ones((len(weights),) * 2)]
    for factor in factors[::-1]:
        beyond.append(beyond[-1] * (factor.T @ factor))
    nodes = np.empty((len(factors), count), np.int64)
    partial, owners = weights[None], np.zeros(count, np.int64)  # samples that agree so far share a row
    for mode, factor in enumerate(factors):
        gram, step = beyond[len(factors) - 1 - mode], max(1, _CHUNK_NUMBERS // factor.size)
        chances = np.vstack(
            [_squares(partial[low : low + step], factor, gram) for low in range(0, len(partial), step)]
        )
        cumulative = np.maximum(chances, 0.0).cumsum(axis=1)[owners]
        nodes[mode] = (cumulative < random.random((count, 1)) * cumulative[:, -1:]).sum(axis=1)
        distinct, owners = np.unique(owners * len(factor) + nodes[mode], return_inverse=True)
        partial = partial[distinct // len(factor)] * factor[distinct % len(factor)]
    return nodes, float(weights @ beyond[-1] @ weights)


def _squares(partial: Floats, factor: Floats, gram: Floats) -> Floats:
    extended = (partial[:, None, :] * factor).reshape(-1, len(gram))
    return np.einsum("pr,pr->p", extended @ gram, extended).reshape(len(partial), -1)


def _values(weights: Floats, factors: list[Floats], nodes: Integers) -> Floats:
    products = np.tile(weights, (nodes.shape[1], 1))
    for factor, row in zip(factors, nodes, strict=True):
        products *= factor[row]
    return products.sum(axis=1)
