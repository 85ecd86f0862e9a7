"""Mutation, crossover and repair, on unit coordinates, one row per offspring."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .records import Floats, Ints
from .space import Space


class Mutation(NamedTuple):
    picks: int
    """How many individuals selection must give: the parent x, then r1, r2..."""
    apply: Callable[[Floats, Floats, Floats], Floats]
    """(picked: offspring × picks × D, pbest: offspring × D, F: offspring) → mutants."""


def current_to_pbest(picked: Floats, pbest: Floats, f: Floats) -> Floats:
    """v = x + F (pbest − x) + F (r1 − r2)"""
    x, r1, r2 = picked[:, 0], picked[:, 1], picked[:, 2]
    mutants: Floats = x + f[:, None] * (pbest - x + r1 - r2)
    return mutants


def rand_1(picked: Floats, pbest: Floats, f: Floats) -> Floats:
    """v = r1 + F (r2 − r3)"""
    r1, r2, r3 = picked[:, 1], picked[:, 2], picked[:, 3]
    mutants: Floats = r1 + f[:, None] * (r2 - r3)
    return mutants


MUTATIONS = {"current-to-pbest": Mutation(3, current_to_pbest), "rand/1": Mutation(4, rand_1)}


def below(rng: np.random.Generator, limit: Ints | int, shape: int | tuple[int, int]) -> Ints:
    """Random integers from 0 up to `limit`, at a third of the cost of `rng.integers`."""
    return (rng.random(shape) * limit).astype(np.int64)


def binomial_crossover(
    rng: np.random.Generator, parents: Floats, mutants: Floats, cr: Floats
) -> Floats:
    """Each coordinate comes from the mutant with chance CR, and one of them always does."""
    count, dimension = parents.shape
    from_mutant = rng.random((count, dimension)) < cr[:, None]
    from_mutant[np.arange(count), below(rng, dimension, count)] = True
    return np.where(from_mutant, mutants, parents)


def repair(offspring: Floats, parents: Floats) -> Floats:
    """A coordinate outside the box goes midway between the parent's and the bound, as in SHADE."""
    if offspring.min(initial=0) == 0 and offspring.max(initial=1) == 1:
        return offspring
    return np.where(
        offspring < 0, parents / 2, np.where(offspring > 1, (parents + 1) / 2, offspring)
    )


def hop(rng: np.random.Generator, space: Space, points: Floats, rows: Ints) -> None:
    """Move one discrete coordinate of these rows to the next level, or to any other choice.

    Differences alone cannot do so once all the leaders agree on a level.
    """
    columns = rng.choice(np.flatnonzero(space.discrete), len(rows))
    levels, unordered = space.levels[columns], space.unordered[columns]
    now = space.snap(points[rows])[np.arange(len(rows)), columns]
    step = rng.choice([-1, 1], len(rows))
    step[(now + step < space.first[columns]) | (now + step > space.last[columns])] *= -1
    points[rows, columns] = np.where(
        unordered, (now + rng.integers(1, levels)) % levels, now + step
    )
