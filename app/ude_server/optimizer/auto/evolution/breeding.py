"""Offspring: current-to-pbest among the leaders of the classes, screened by a model."""

import numpy as np

from ...records import Flags, Floats, Ints, Members
from ...variation import below, binomial_crossover, repair
from ..frame import Frame
from .surrogate import Model

FEWEST_LEADERS = 4
PBEST_RATE = 0.2
HOP_RATE = 0.3
"""The share of offspring that also change the level of one discrete parameter."""


def leaders_and_parents(top: Members, size: int, ids: Ints) -> tuple[Members, Ints]:
    """The best member of each class in `top`, best first, and which is each new id's parent.

    A class is the ids that are equal modulo `size`. One that has no member in `top` borrows.
    """
    classes, rows = np.unique(top.ids % size, return_index=True)
    if len(rows) < FEWEST_LEADERS:
        return top.take(slice(size)), ids % min(size, len(top))
    ranks = np.arange(size) % len(rows)
    ranks[classes] = rows.argsort().argsort()
    return top.take(np.sort(rows)), ranks[ids % size]


def offspring(
    rng: np.random.Generator,
    frame: Frame,
    leaders: Floats,
    parents: Floats,
    f: Floats,
    cr: Floats,
    rotated: Flags,
    noise: float,
) -> Floats:
    """One unit point for each row of `parents`. `rotated` ones cross along the principal axes."""
    count, dimension = parents.shape
    size, elite = len(leaders), max(2, round(PBEST_RATE * len(leaders)))
    pbest, r1, gap = below(rng, np.array([[elite], [size], [size - 1]]), (3, count))
    moves = f[:, None] * (leaders[pbest] - parents + leaders[r1] - leaders[(r1 + 1 + gap) % size])
    moves += frame.stretch(rng.standard_normal(moves.shape) * (noise / np.sqrt(dimension)))
    moves[rotated] = frame.rotate(moves[rotated])
    moves = binomial_crossover(rng, np.zeros_like(moves), moves, cr)
    moves[rotated] = frame.rotate_back(moves[rotated])
    return repair(parents + moves, parents)


def screen(model: Model, points: Floats, trials: int) -> Ints:
    """Of each `trials` rows in turn, the one that the model expects to rank best."""
    best: Ints = np.lexsort(model.keys(points).reshape(3, -1, trials))[:, 0]
    return best + np.arange(0, len(points), trials)
