"""The first points, which come before any model."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...records import Floats

MARGIN = 0.1
"""A design keeps this far from the bounds, where simulations fail most."""
CENTRAL = 0.3
NEAR = 0.035
"""The distance of the first points from a user's start, where each parameter's range is 1."""


def spread_out(seed: int, first: int, count: int, size: int, dimension: int) -> Floats:
    """Points `first` onwards of an endless series of Latin hypercubes of `size` points each."""

    def hypercube(rng: np.random.Generator) -> Floats:
        cells, within = rng.random((2, size, dimension))
        points: Floats = MARGIN + (1 - 2 * MARGIN) * (cells.argsort(axis=0) + within) / size
        return points

    return _series(hypercube, seed, first, count, size)


def drawn_in(unit: Floats) -> Floats:
    """A run's very first point lies near the middle, where users tend to expect good designs."""
    return 0.5 + CENTRAL * (unit - 0.5)


def around(start: Floats, seed: int, first: int, count: int) -> Floats:
    """Likewise, points near a start, in directions at right angles to each other."""
    size = len(start)
    moves = NEAR * _series(partial(_directions, size), seed, first, count, size)
    moves *= 1 + (first + np.arange(count)[:, None]) // size % 3  # further, once all are taken
    return np.where(abs(start + moves - 0.5) > 0.5, start - moves, start + moves)


def _directions(size: int, rng: np.random.Generator) -> Floats:
    axes: Floats = np.linalg.qr(rng.standard_normal((size, size)))[0]
    axes *= rng.choice([-1, 1], (size, 1))
    return axes


def _series(
    block: Callable[[np.random.Generator], Floats], seed: int, first: int, count: int, size: int
) -> Floats:
    numbers = range(first // size, (first + count - 1) // size + 1)
    blocks = [block(np.random.default_rng([seed, number])) for number in numbers]
    return np.concatenate(blocks)[first % size :][:count]
