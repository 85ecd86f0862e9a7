"""Spreads allowed points over all that is allowed, however small a part of the box that is.

Each point takes random steps, and stays where it is if a step would break a rule. Most steps go
along the difference of two other allowed points, so they have the size and shape of the region.
"""

import numpy as np

from ..records import Floats
from .mending import Mender
from .system import System

LENGTHS = np.array([1.0, 0.3, 0.08, 0.01])
"""Each step is tried at these shares of its length, in turn."""
ANY_DIRECTION = 0.25
"""The share of steps that take no account of the other points, which may all lie in one plane."""


class Walker:
    def __init__(self, system: System) -> None:
        self._system, self._space = system, system.variables.space
        equalities = [each for each in system.conditions if each.relation == "=="]
        self._equalities = Mender(System(system.variables, equalities))

    def step(self, rng: np.random.Generator, points: Floats, others: Floats) -> Floats:
        space, count = self._space, len(points)
        unit, guides = space.to_unit(points), space.to_unit(others)
        first, second = guides[rng.integers(len(guides), size=(2, count))]
        size = np.maximum(guides.std(axis=0), 1e-9) + space.discrete / np.maximum(space.levels, 1)
        anyhow = rng.standard_normal(unit.shape) * size * 10 ** rng.uniform(-1, 0.7, (count, 1))
        anyhow *= rng.random(unit.shape) < np.maximum(rng.random((count, 1)), 1 / space.dimension)
        moves = np.where(
            (rng.random((count, 1)) < ANY_DIRECTION) | (first == second).all(axis=1)[:, None],
            anyhow,
            (first - second) * rng.uniform(0.3, 1.2, (count, 1)),
        )
        trials = (unit[:, None] + LENGTHS[:, None] * moves[:, None]).reshape(-1, space.dimension)
        rows = np.flatnonzero((abs(trials - 0.5) <= 0.5).all(axis=1))
        reached = self._equalities.level(space.from_unit(trials[rows]))
        allowed = self._system.allows(reached)
        walkers, longest = np.unique(rows[allowed] // len(LENGTHS), return_index=True)
        points = points.copy()
        points[walkers] = reached[allowed][longest]
        return points
