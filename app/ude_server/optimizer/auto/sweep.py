"""A sweep: jumps from the best point along one parameter at a time.

A search that has settled in a basin makes no long moves. Where parameters interact only weakly, a
long move in one of them often finds a deeper basin.
"""

from dataclasses import dataclass

import numpy as np

from ..population import Archive
from ..records import Floats, Members, Results
from ..space import Space
from .surrogate import simulated

JUMPS = 89
"""Along each parameter, counted anew when one succeeds. A Fibonacci number spaces them evenly."""
SHORTEST = 0.003
"""Lengths are spread on a log scale, from this share of the range up to the bound."""
GOLDEN = (5**0.5 - 1) / 2


def is_settled(space: Space, best: Members) -> bool:
    """Whether these points lie closer together than the shortest jump."""
    return bool(np.ptp(simulated(space, best.points), axis=0).max() < SHORTEST)


@dataclass
class Sweep:
    """All of it is JSON data."""

    start: int
    """Its first id."""
    made: list[int]
    """The jumps along each parameter since its last success."""
    won: bool = False

    def jumps(self, space: Space, best: Members, count: int) -> Floats:
        """Up to `count` points, taking the parameters in turn. Fewer means that it is over."""
        listed = space.discrete & (space.levels <= JUMPS)
        made = np.array(self.made)
        turns = np.arange(JUMPS)[:, None]
        waiting = (turns >= made) & (turns < np.where(listed, space.levels - 1, JUMPS))
        turn, axis = (indices[:count] for indices in waiting.nonzero())
        self.made = (made + np.bincount(axis, minlength=len(made))).tolist()

        at, points = (np.arange(len(axis)), axis), best.points.repeat(len(axis), axis=0)
        # No two parameters or sweeps have the same lengths.
        reach = (turn * GOLDEN + axis * np.sqrt(2) + self.start / np.pi) % 1 * 2 - 1
        unit = space.to_unit(points)
        room = np.where(reach < 0, unit[at], 1 - unit[at])
        unit[at] += np.sign(reach) * SHORTEST * (np.maximum(room, 0) / SHORTEST) ** abs(reach)
        first = space.first[axis]
        level = (space.snap(points)[at] - first + 1 + turn) % np.maximum(space.levels[axis], 1)
        points[at] = np.where(listed[axis], first + level, space.from_unit(unit)[at])
        return points

    def learn(self, results: Results, archive: Archive) -> None:
        made = results.candidates
        tied = (results.values == made.parent_values) & (
            results.violations == made.parent_violations
        )
        won = (made.ids >= self.start) & results.successes & ~tied
        if won.any():
            moved = (archive.get(made.parents[won]).points != made.points[won]).any(axis=0)
            self.made, self.won = np.where(moved, 0, self.made).tolist(), True
