"""A sweep: jumps from the best point along one parameter at a time.

A search that has settled in a basin makes no long moves. Where parameters interact only weakly, a
long move in one of them often finds a deeper basin.
"""

from dataclasses import dataclass

import numpy as np

from ..population import ALL
from ..records import Candidates, Ints, Results
from .convergence import NARROW
from .phase import Context, Finding, Phase

JUMPS = 89
"""Along each parameter, counted anew when one succeeds. A Fibonacci number spaces them evenly."""
SHORTEST = NARROW
"""Lengths are spread on a log scale, from this share of the range up to the bound."""
GOLDEN = (5**0.5 - 1) / 2


@dataclass
class Jumps:
    start: int
    """Its first id."""
    made: list[int]
    """The jumps along each parameter since its last success."""
    won: bool = False


class Sweep(Phase[Jumps]):
    name, memory_type = "sweep", Jumps

    @classmethod
    def begin(cls, context: Context, next_id: int) -> "Sweep":
        return cls(context, Jumps(next_id, [0] * context.space.dimension))

    def review(self, next_id: int) -> Finding:
        if (self.memory.made < self._lengths).any():
            return Finding.NOTHING
        return Finding.IMPROVED if self.memory.won else Finding.DONE

    def propose(self, ids: Ints) -> Candidates:
        """Takes the parameters in turn."""
        memory, space, best = self.memory, self.context.space, self.context.population.top(ALL, 1)
        listed = space.discrete & (space.levels <= JUMPS)
        turns = np.arange(JUMPS)[:, None]
        waiting = (turns >= memory.made) & (turns < self._lengths)
        turn, axis = (indices[: len(ids)] for indices in waiting.nonzero())
        memory.made = (memory.made + np.bincount(axis, minlength=space.dimension)).tolist()

        at, points = (np.arange(len(axis)), axis), best.points.repeat(len(axis), axis=0)
        # No two parameters or sweeps have the same lengths.
        reach = (turn * GOLDEN + axis * np.sqrt(2) + memory.start / np.pi) % 1 * 2 - 1
        unit = space.to_unit(points)
        room = np.where(reach < 0, unit[at], 1 - unit[at])
        unit[at] += np.sign(reach) * SHORTEST * (np.maximum(room, 0) / SHORTEST) ** abs(reach)
        first = space.first[axis]
        level = (space.snap(points)[at] - first + 1 + turn) % np.maximum(space.levels[axis], 1)
        points[at] = np.where(listed[axis], first + level, space.from_unit(unit)[at])
        return self.context.candidates(ids[: len(points)], points, "jump", best)

    def learn(self, results: Results) -> None:
        memory, made, store = self.memory, results.candidates, self.context.store
        tied = (results.values == made.parent_values) & (
            results.violations == made.parent_violations
        )
        won = (made.ids >= memory.start) & results.successes & ~tied
        if won.any():
            moved = (store.get(made.parents[won]).points != made.points[won]).any(axis=0)
            memory.made, memory.won = np.where(moved, 0, memory.made).tolist(), True

    @property
    def _lengths(self) -> Ints:
        """How many jumps each parameter gets. One with few levels goes to each of the others."""
        space = self.context.space
        return np.where(space.discrete & (space.levels <= JUMPS), space.levels - 1, JUMPS)
