"""One attempt at turning points into allowed ones nearby. It may fail."""

from functools import cached_property

import numpy as np

from ..records import Flags, Floats
from .equalities import Equalities
from .projection import project
from .system import System

LEVEL_ROUNDS, PAIRS = 20, 48
"""The search among levels takes so many steps, each by one move or by one of so many pairs."""
MOST_NUMBERS = 1_000_000


class Mender:
    def __init__(self, system: System) -> None:
        self.system, self.space = system, system.variables.space
        self.equalities = Equalities(system)

    def mend(self, points: Floats) -> tuple[Floats, Flags]:
        """The points, and which of them are now allowed."""
        aims = project(self.system, points, ~self.space.unordered)
        points = self._on_levels(aims)
        allowed = self.system.allows(points)
        rows = np.flatnonzero(~allowed)
        for _ in range(LEVEL_ROUNDS if self.space.discrete.any() else 0):
            if not len(rows):
                break
            moved = self._better_levels(points[rows], aims[rows])
            changed = (moved != points[rows]).any(axis=1)
            rows = rows[changed]
            points[rows] = self.solved(moved[changed])
            allowed[rows] = self.system.allows(points[rows])
            rows = rows[~allowed[rows]]
        return points, allowed

    def level(self, points: Floats) -> Floats:
        """The quick part of `mend`, which searches among no levels and judges nothing."""
        return self._on_levels(project(self.system, points, ~self.space.unordered))

    def _on_levels(self, points: Floats) -> Floats:
        if not self.space.discrete.any():
            return self.equalities.completed(points)
        return self.solved(self.equalities.rounded(points))

    def solved(self, points: Floats) -> Floats:
        """The continuous parameters make up for the levels."""
        discrete = self.space.discrete
        points = np.where(discrete, points, project(self.system, points, ~discrete))
        return self.equalities.completed(points)

    def _better_levels(self, points: Floats, aims: Floats) -> Floats:
        """The neighbour of each point that is least broken, and then nearest to its aim."""
        space, moves, best = self.space, self._moves, []
        size = max(MOST_NUMBERS // (len(moves) * (space.dimension + len(self.system.guides))), 1)
        for start in range(0, len(points), size):
            near = points[start : start + size, None] + moves
            near[..., space.unordered] %= space.levels[space.unordered]
            flat = near.reshape(-1, space.dimension)
            inside = flat.clip(space.first, space.last)
            violations = self.system.violations(self.system.excess(flat))
            violations += 4 * (abs(flat - inside) / np.maximum(space.levels, 1)).sum(axis=1)
            violations = violations.round(13).reshape(near.shape[:2])
            distances = ((near - aims[start : start + size, None]) ** 2).sum(axis=2)
            best.append(near[np.arange(len(near)), np.lexsort((distances, violations))[:, 0]])
        return np.concatenate(best)

    @cached_property
    def _moves(self) -> Floats:
        """No move, each single one, pairs of them, and longer ones among choices."""
        rng, single = np.random.default_rng(0), self.equalities.moves
        single = np.concatenate([np.zeros((1, self.space.dimension)), single, -single])
        pairs = single[rng.integers(len(single), size=(2, 4 * PAIRS))].sum(axis=0)
        pairs = rng.permutation(np.unique(pairs, axis=0))[:PAIRS]
        among = single[single[:, self.space.unordered].any(axis=1)]
        longer = [among * times for times in (2, 3, 4, 7, 12)]
        moves: Floats = np.unique(np.concatenate([single, pairs, -pairs, *longer]), axis=0)
        return moves
