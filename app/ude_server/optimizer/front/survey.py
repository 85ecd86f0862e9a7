"""The front on a scale of its own: where its holes are, and what a new point would add.

On that scale the front's best in each objective is 0 and its worst is 1, so units do not matter.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..records import Floats, Ints
from .archive import MOST_DOUBT, Archive
from .holes import covered

MARGIN = 0.1
"""The hypervolume's reference lies this far beyond the front's worst."""
OUTLIER = 100
"""The scale ignores front points that are so many times higher than the upper quartile."""
FARTHEST = 1e12
FADE = 6
"""After so many results for each parameter, the first ones count half towards the reference."""
FAR_MOST = 10.0
"""The reference moves out by no more than this at once."""
GREED = 4.0
"""A hole's chance goes as this power of its promise."""
PADDING = 0.02
"""Of a hole's mean side, added to each, so that a flat hole has some promise."""
MOST_BOXES = 600
"""A gain is summed over so many boxes, the nearest."""
SOFTNESS = 0.55
"""The scale of a logistic distribution whose standard deviation is 1."""


@dataclass
class Aim:
    """A candidate is to span as large a box as it can below `corner`."""

    corner: Floats
    sides: Floats
    """A guess at that box."""
    makers: Ints
    """The archive's rows of the results that bound the hole. The first is the parent."""
    is_end: bool = False
    doubt: int = 0


class Survey:
    def __init__(self, archive: Archive) -> None:
        self.archive, self.front, self.holes = archive, archive.front, archive.holes()
        self._count = archive.values.shape[1]
        self.low, self.span, self.worst = _extent(archive.values, self.front)
        self._plain = self.holes
        """Without the candidates in flight."""

    @cached_property
    def reference(self) -> Floats:
        """A young front is narrow. Its ends are likely to be as poor as a typical first result."""
        archive, first = self.archive, self._first_results
        fading = 1 / (1 + (len(archive) / (FADE * archive.space.dimension)) ** 2)
        beyond = (first[len(first) // 2] - self.worst).clip(0, 1e3) * (not archive.thinned)
        reference: Floats = (1 + MARGIN) * self.worst + fading * beyond
        return reference

    @property
    def far_reference(self) -> Floats:
        """Another piece of the front may lie anywhere in the range of the first results."""
        worst: Floats = self._first_results[-1].clip(max=FAR_MOST)
        return np.maximum(self.reference, (1 + MARGIN) * worst)

    @cached_property
    def floor(self) -> Floats:
        """An objective whose least value keeps recurring, such as 0, probably goes no lower."""
        heights = self.scaled(self.archive.values)
        firm = ((heights < 1e-12).sum(axis=0) > 2) & (heights > -1e-12).all(axis=0)
        return np.where(firm, 0, -FARTHEST)

    @property
    def _first_results(self) -> Floats:
        """Each column is sorted."""
        return np.sort(self.scaled(self.archive.values[: self.archive.space.dimension + 2]), axis=0)

    def scaled(self, values: Floats) -> Floats:
        return np.clip((values - self.low) / self.span, -FARTHEST, FARTHEST)

    def unscaled(self, scaled: Floats) -> Floats:
        return np.clip(self.low + scaled * self.span, -4e307, 4e307)

    def believe(self, guess: Floats) -> None:
        """Take a candidate in flight to have these values, so that others go elsewhere."""
        if not covered(guess[None], self.holes.front)[0]:
            self.holes = self.holes.with_point(guess)

    def stretched(self, scaled: Floats) -> Floats:
        """The reference that the front would have with this point."""
        worst = np.maximum(self.worst, scaled.clip(max=FAR_MOST))
        stretched: Floats = worst + MARGIN * (worst - scaled.clip(-FAR_MOST, 0))
        return np.maximum(stretched, self.reference)

    def gains(
        self, means: Floats, doubts: Floats | None, reference: Floats, floored: bool = False
    ) -> Floats:
        """The hypervolume that each row would add; with `doubts`, as an expectation."""
        holes, hopes = self.holes, means if doubts is None else means - 3 * doubts
        bar = self.unscaled(hopes.min(axis=0))[:, None]
        columns = np.flatnonzero((holes.corners > bar).all(axis=0))
        if len(columns) > MOST_BOXES:
            beyond = np.median(means, axis=0) - self.scaled(holes.corners[:, columns].T)
            columns = columns[beyond.max(axis=1).argsort(kind="stable")[:MOST_BOXES]]
        edges = np.concatenate([holes.corners[:, columns].T, holes.floors(columns).T])
        edges = self.scaled(edges).clip(self.floor if floored else None, reference)
        volumes = np.ones((len(columns), 1))
        for j, column in enumerate(edges.T):
            levels, places = np.unique(column, return_inverse=True)
            below = levels[:, None] - means[:, j]
            if doubts is None:
                below = below.clip(0)
            else:
                softness = SOFTNESS * doubts[:, j] + 1e-30
                below = softness * np.logaddexp(0, below / softness)
            volumes = volumes * (below[places[: len(columns)]] - below[places[len(columns) :]])
        total: Floats = volumes.sum(axis=0)
        return total

    def end(self, objective: int, rng: np.random.Generator) -> Aim:
        """Beyond the front's best in one objective, at a random cost in the others."""
        values = self.scaled(self.archive.values[self.front])
        best = np.argmin(values[:, objective] + 1e-6 * values.sum(axis=1))
        corner = np.maximum(self.reference, values[best]) + 10 ** rng.uniform(-0.5, 1)
        sides = corner - values[best]
        corner[objective], sides[objective] = values[best, objective], 10 ** rng.uniform(-2.5, -1)
        return Aim(corner, sides, self.front[[best]], is_end=True)

    def hole(self, rng: np.random.Generator) -> Aim:
        column = int(self.draw(rng, 1)[0])
        sides, doubts, _ = self._prospects
        makers = self._plain.makers[:, column] - self._count
        rows = self.front[rng.permutation(makers[makers >= 0])]
        corner = np.minimum(self.scaled(self._plain.corners[:, column]), self.reference)
        return Aim(corner, sides[:, column], rows, doubt=int(doubts[column]))

    def draw(self, rng: np.random.Generator, count: int) -> Ints:
        """Columns of holes, the most promising most often. It avoids those that others aim at."""
        promises = self._prospects[2]
        chances = (promises / promises.max()) ** (1 if self.archive.thinned else GREED)
        for guess in self.holes.front[len(self.front) :]:
            chances[(guess[:, None] < self._plain.corners).all(axis=0)] *= 0.01
        total = chances.cumsum()
        columns: Ints = total.searchsorted(rng.random(count) * total[-1]).clip(max=len(total) - 1)
        promises[columns] /= 2
        return columns

    def makers(self, columns: Ints) -> Ints:
        """The archive's rows, a row for each hole. A real maker stands in for a wall."""
        makers = self._plain.makers[:, columns].T - self._count
        rows: Ints = self.front[np.where(makers < 0, makers.max(axis=1, keepdims=True), makers)]
        return rows

    @property
    def best_promise(self) -> float:
        return float(self._prospects[2].max())

    @cached_property
    def _prospects(self) -> tuple[Floats, Ints, Floats]:
        """For each hole: the box that the mean of its makers spans, its doubt, and its promise."""
        holes, top = self._plain, self.unscaled(self.reference)[:, None]
        sides = ((np.minimum(holes.corners, top) - holes.centres) / self.span[:, None]).clip(0, 1e3)
        sides += PADDING * sides.mean(axis=0) + 1e-30
        walls = np.full(self._count, MOST_DOUBT)
        doubts = np.concatenate([walls, self.archive.doubts[self.front]])[holes.makers].min(axis=0)
        return sides, doubts, np.ldexp(sides.prod(axis=0), -doubts)


def _extent(values: Floats, front: Ints) -> tuple[Floats, Floats, Floats]:
    """The zero and the unit of the scale, and the front's worst on it."""
    ranked = np.sort(values[front] if len(front) else values, axis=0)
    low, heights = ranked[0], ranked - ranked[0]
    span, usual = heights[-1], heights[3 * (len(heights) - 1) // 4]
    span = np.where(usual > 0, np.minimum(span / OUTLIER, usual) * OUTLIER, span)
    if len(front) <= len(low) or not span.all():  # the front says too little about the scale
        others = np.sort(abs(values - low), axis=0)
        for fallback in others[len(others) // 2], others[-1], abs(low), np.ones(len(low)):
            span = np.where((span > 0) & (len(front) > len(low)), span, fallback)
            if span.all():
                break
    return low, span, np.clip(heights[-1] / span, 1, 1 if len(front) > len(low) else 10)
