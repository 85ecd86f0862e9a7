"""A scout that searches the whole range of one continuous parameter after another.

Where parameters have ripples of their own, that finds the best basin of each.
"""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ..records import Floats
from ..space import Space

GLANCE, SCAN, MOST = 16, 80, 150
"""So many even trials show whether a line has several basins. If so it gets more, then steps to
the bottoms of the most hopeful, up to the last number in all."""
GOLDEN = (5**0.5 - 1) / 2
HOPE, BLIND = 2.0, 0.2
"""A basin may be deeper than its lowest trial by so many times what a parabola says, and more if
its trials lie far apart."""
CLOSE = 1e-6
FAILED = 1e30


@dataclass
class Sweep:
    """JSON data. Lists in it are replaced and never changed, so a shallow copy is a snapshot."""

    base: list[float]
    """The best point so far, through which the lines go."""
    columns: list[int]
    """Those that are left, the present one first."""
    places: list[float]
    sums: list[float]
    """The results on the present line. The base's comes first."""
    made: int = 0
    aimed: list[float] = field(default_factory=list)
    """Where the line's steps went."""

    @classmethod
    def begin(cls, space: Space, base: Floats, sum_: float, rng: np.random.Generator) -> Self:
        columns = rng.permutation(np.flatnonzero(~space.discrete)).tolist()
        return cls(base.tolist(), columns, [float(base[columns[0]])], [sum_])

    def propose(self, count: int) -> Floats:
        unit = np.tile(self.base, (count, 1))
        places = (self.places[0] + GOLDEN * (self.made + 1 + np.arange(count))) % 1
        if self.made >= SCAN:
            steps = self._steps()[:count]
            places[: len(steps)], self.aimed = steps, (self.aimed + steps.tolist())[-MOST:]
        unit[:, self.columns[0]], self.made = places, self.made + count
        return unit

    def learn(self, unit: Floats, sums: Floats) -> None:
        self.places = (self.places + unit[:, self.columns[0]].tolist())[: 2 * MOST]
        self.sums = (self.sums + np.where(sums < FAILED, sums, FAILED).tolist())[: 2 * MOST]

    def is_due(self, flying: int) -> bool:
        """Whether the line has no more to give."""
        told = len(self.places)
        if told > SCAN:
            return told > MOST or not (flying or len(self._steps()))
        return told > GLANCE and len(self._basins()[0]) < 2

    def next_line(self) -> bool:
        """False if there is none."""
        best, base = int(np.argmin(self.sums)), list(self.base)
        base[self.columns[0]] = self.places[best]
        self.base, self.columns, self.made, self.aimed = base, self.columns[1:], 0, []
        self.places, self.sums = [base[column] for column in self.columns[:1]], [self.sums[best]]
        return bool(self.columns)

    def _basins(self) -> tuple[Floats, Floats]:
        """The places and sums of each trial that is lower than both neighbours, and of those."""
        places, first = np.unique(self.places, return_index=True)
        sums = np.array(self.sums)[first]
        lows = np.flatnonzero((sums[1:-1] < sums[:-2]) & (sums[1:-1] <= sums[2:]))
        rows = lows[:, None] + np.arange(3)
        return places[rows], sums[rows]

    def _steps(self) -> Floats:
        """The bottoms of the parabolas whose basins may be the deepest, the most hopeful first."""
        places, sums = self._basins()
        gaps = np.diff(places)
        slopes = np.diff(sums) / gaps
        curvatures = (slopes[:, 1] - slopes[:, 0]) / gaps.sum(axis=1)
        moves = -(slopes[:, 0] / curvatures + gaps[:, 0]) / 2
        hopes = sums[:, 1] - curvatures * (HOPE * moves**2 + BLIND * gaps.prod(axis=1))
        bottoms = places[:, 1] + moves
        new = abs(bottoms[:, None] - (self.places + self.aimed)).min(axis=1) > CLOSE
        open_ = np.flatnonzero(new & (hopes < min(self.sums)))
        steps: Floats = bottoms[open_[hopes[open_].argsort(kind="stable")]]
        return steps
