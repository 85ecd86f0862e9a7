"""Candidates that need no model. They are cheap, and do not mind rugged ground."""

import numpy as np

from ..records import Floats, Ints
from ..variation import below, binomial_crossover, hop
from .survey import Survey

FEW = 8
"""With fewer points on the front, other good results are parents too."""


def blends(survey: Survey, rng: np.random.Generator, count: int) -> tuple[Floats, Ints]:
    """Between the makers of a hole, often plus a difference. Returns them and their parents."""
    archive, makers = survey.archive, _makers(survey, rng, count)
    unit, space = archive.unit, archive.space
    shares = rng.gamma(1 if archive.thinned else 6, size=makers.shape)
    shares /= shares.sum(axis=1, keepdims=True)
    parents = makers[np.arange(count), shares.argmax(axis=1)]
    points = np.einsum("ij,ijk->ik", shares, unit[makers])
    a, b = unit[_mates(survey, rng, (2, count))]
    lone = (makers == makers[:, :1]).all(axis=1, keepdims=True)
    moved = lone | (rng.random((count, 1)) < 0.3)
    points += moved * 0.01 ** rng.random((count, 1)) * (a - b)
    return np.where(space.unordered, unit[parents], points).clip(0, 1), parents


def jumps(survey: Survey, rng: np.random.Generator, count: int) -> tuple[Floats, Ints]:
    """A front point with one parameter moved far, or with some taken from another result."""
    space, unit, rows = survey.archive.space, survey.archive.unit, np.arange(count)
    makers = _makers(survey, rng, count)
    parents = makers[rows, below(rng, makers.shape[1], count)]
    x, (a, b) = unit[parents], unit[_mates(survey, rng, (2, count))]
    points, luck = x.copy(), rng.random(count)
    columns = below(rng, space.dimension, count)
    points[rows, columns] += rng.choice([-1, 1], count) * 0.02 ** rng.random(count)
    widest = luck < 0.15  # which tends to lead along the front, perhaps to another piece of it
    points[widest] = x[widest]
    points[widest, abs(a - b).argmax(axis=1)[widest]] = rng.random(widest.sum())
    mutants = np.where(
        rng.random((count, 1)) < 0.5, a, x + rng.uniform(0.3, 1, (count, 1)) * (a - b)
    )
    crossed = binomial_crossover(rng, x, mutants, rng.random(count))
    differs = (luck > 0.7) & (crossed != x).any(axis=1)
    points[differs] = crossed[differs]
    outside = abs(points - 0.5) > 0.5
    points = np.where(outside, x + 2 * rng.random(x.shape) * (points.clip(0, 1) - x), points).clip(
        0, 1
    )
    if space.discrete.any():
        stored = space.from_unit(points)
        same = (space.snap(stored) == space.snap(space.from_unit(x))).all(axis=1)
        hop(rng, space, stored, np.flatnonzero(same))
        points = space.to_unit(stored)
    return points, parents


def leaders(survey: Survey, count: int) -> Ints:
    """The least violations, each constraint against its typical size, and then the best values."""
    archive = survey.archive
    constraints = archive.members.constraints
    sizes = np.sort(abs(constraints), axis=0)[len(constraints) // 2]
    violations = (constraints.clip(0) / np.where(sizes > 0, sizes, 1)).sum(axis=1)
    return np.lexsort((survey.scaled(archive.values).sum(axis=1), violations))[:count]


def _makers(survey: Survey, rng: np.random.Generator, count: int) -> Ints:
    if len(survey.front):
        return survey.makers(survey.draw(rng, count))
    best = leaders(survey, FEW)
    return best[below(rng, len(best), (count, 2))]


def _mates(survey: Survey, rng: np.random.Generator, shape: tuple[int, int]) -> Ints:
    pool = survey.front
    if len(pool) < FEW:
        pool = np.concatenate([pool, leaders(survey, 2 * FEW)])
    return pool[below(rng, len(pool), shape)]
