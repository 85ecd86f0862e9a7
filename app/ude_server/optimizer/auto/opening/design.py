"""The first points, which come before any model."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...records import Floats
from ...rules import Rules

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


def within(rules: Rules, unit: Floats, rng: np.random.Generator) -> Floats:
    """A point that breaks a rule takes a random allowed point's values for what the rules name.

    A repair would put it on the rule, and a design is to keep its `MARGIN` from those too.
    """
    space, unit = rules.space, unit.copy()
    if len(rows := np.flatnonzero(~rules.allows(space.from_unit(unit)))):
        drawn = space.to_unit(rules.sample(rng, len(rows)))
        inner = rules.middle + (1 - 2 * MARGIN * ~space.unordered) * (drawn - rules.middle)
        drawn = np.where(rules.allows(space.from_unit(inner))[:, None], inner, drawn)
        unit[rows[:, None], rules.columns] = drawn[:, rules.columns]
    return unit


def drawn_in(unit: Floats, rules: Rules | None = None) -> Floats:
    """A run's very first point lies near the middle, where users tend to expect good designs."""
    if rules:
        return rules.inside(rules.middle + CENTRAL * (unit[None] - rules.middle))[0, :]
    return 0.5 + CENTRAL * (unit - 0.5)


def around(start: Floats, seed: int, first: int, count: int, rules: Rules | None = None) -> Floats:
    """Likewise, points near a start, in directions at right angles to each other."""
    size = len(start)
    moves = NEAR * _series(partial(_directions, size), seed, first, count, size)
    moves *= 1 + (first + np.arange(count)[:, None]) // size % 3  # further, once all are taken
    if rules:  # of each move and its opposite, the one that the rules cut less
        ahead, back = (rules.inside(start + sign * rules.extent * moves) for sign in (1, -1))
        further = np.linalg.norm(back - start, axis=1) > np.linalg.norm(ahead - start, axis=1)
        return np.where(further[:, None], back, ahead)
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
