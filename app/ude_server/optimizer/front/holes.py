"""The region that a front does not dominate, as the corners that bound it.

A point is new to the front when it lies below a corner in every objective. Each coordinate of a
corner is that of one front point, its *maker* for that objective. The update is Klamroth, Lacour
and Vanderpooten's, for what they call local upper bounds and their defining points.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..records import Flags, Floats, Ints


@dataclass(frozen=True)
class Holes:
    """A column for each corner. They depend on the front and its order, and not on its past.

    Where two points tie in an objective, the later counts as the lower.
    """

    points: Floats
    """A wall at infinity for each objective, and then the front's points, in rows."""
    makers: Ints
    """Rows of `points`."""
    corners: Floats
    centres: Floats
    """The mean of the makers that are not walls."""

    @classmethod
    def empty(cls, count: int) -> Self:
        walls = np.where(np.eye(count), np.inf, -np.inf)
        makers = np.arange(count)[:, None]
        return cls(walls, makers, np.full((count, 1), np.inf), np.zeros((count, 1)))

    @property
    def front(self) -> Floats:
        return self.points[len(self.makers) :]

    def with_point(self, point: Floats) -> Self:
        """No point of the front may be as good as it in every objective."""
        count, points = len(point), np.concatenate([self.points, point[None]])
        hit = (point[:, None] <= self.corners).all(axis=0)
        makers, own = self.makers.compress(hit, axis=1), np.arange(count)
        values = points[makers]
        values[own, :, own] = -np.inf
        columns, objectives = (point > values.max(axis=0)).nonzero()
        makers = makers[:, columns]
        makers[objectives, np.arange(len(columns))] = len(self.points)
        makers = makers[:, np.lexsort(makers)]
        values, real = points[makers], (makers >= count)[:, :, None]
        centres = sum(np.where(real, values, 0) / real.sum(axis=0), np.zeros(count))
        pairs = (
            (self.makers, makers),
            (self.corners, values[own, :, own]),
            (self.centres, centres.T),
        )
        return type(self)(points, *(np.hstack([old.compress(~hit, 1), new]) for old, new in pairs))

    def among(self, kept: Flags) -> Self:
        """Without some points of the front, which later ones dominate."""
        kept = np.concatenate([np.ones(len(self.makers), dtype=bool), kept])
        makers = (kept.cumsum() - 1)[self.makers]
        return type(self)(self.points[kept], makers, self.corners, self.centres)

    def floors(self, columns: Ints) -> Floats:
        """The boxes from these floors up to their corners fill the region, and do not overlap."""
        values = self.points[self.makers[:, columns]]
        return np.array(
            [values[:j, :, j].max(axis=0, initial=-np.inf) for j in range(len(self.makers))]
        )


def covered(points: Floats, by: Floats) -> Flags:
    """Whether some row of `by` is at least as good as each point, in every objective."""
    within = by[:, 0] <= points[:, :1]
    for column in range(1, points.shape[1]):
        within &= by[:, column] <= points[:, column, None]
    return np.asarray(within.any(axis=1))
