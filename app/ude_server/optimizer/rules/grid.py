"""Goes through the allowed points of a finite grid in order, skipping boxes that have none."""

import numpy as np

from ..records import Floats, Ints
from ..space import Space
from .mending import Mender

WORK = 30_000
"""A scan gives up when about so many steps of the rules, each on a batch of boxes, find nothing."""
ROUND_COST = 60
BOXES, MOST_PARTS = 1000, 16
MOST_NUMBERS = 2_000_000


class Scan:
    """Points are in the order of their levels, with the first discrete parameter changing least."""

    def __init__(
        self, space: Space, columns: Ints, mender: Mender, start: list[int], patience: int = 1
    ) -> None:
        """`columns` are those of the rules. `start` is an earlier `place`, or empty."""
        self._space, self._columns, self._mender = space, columns, mender
        self._axes = np.flatnonzero(space.discrete)
        self._rounds = patience * WORK // (mender.system.cost + ROUND_COST)
        last = space.levels[self._axes] - 1
        at = np.array(start or 0 * last, dtype=np.int64)
        # What is left: the start itself, and then the later levels of each axis from the last.
        axis, boxes = np.arange(len(last)), np.arange(len(last), -1, -1)[:, None]
        low = np.where(axis < boxes, at, (at + 1) * (axis == boxes))
        high = np.where(axis < boxes, at, last)
        self._boxes = np.stack([low, high], axis=1)[(low <= high).all(axis=1)]

    @property
    def place(self) -> list[int] | None:
        """The levels of the first point that is still to come. None at the end of the grid."""
        return self._boxes[0, 0].tolist() if len(self._boxes) else None

    def place_of(self, point: Floats) -> list[int]:
        levels: list[int] = (point - self._space.first)[self._axes].astype(np.int64).tolist()
        return levels

    def advance(self) -> Floats | None:
        """The next allowed points, which may be no rows. None once the grid or the work is over."""
        if not len(self._boxes) or self._rounds <= 0:
            return None
        system, columns = self._mender.system, self._columns
        size = max(min(BOXES, MOST_NUMBERS // (100 * self._space.dimension)), 1)
        head, tail = self._boxes[:size], self._boxes[size:]
        low = self._points(head[:, 0], self._space.first)
        high = self._points(head[:, 1], self._space.last)
        with np.errstate(all="ignore"):
            possible = system.may_allow(low[:, columns], high[:, columns])
            head, low = head[possible], low[possible]
            single = int(np.append((head[:, 0] == head[:, 1]).all(axis=1), False).argmin())
            points = low[:single]
            points[:, columns] = self._mender.equalities.completed(points[:, columns])
            points = points[system.allows(points[:, columns])]
        self._boxes = np.concatenate([_split(head[single:], size), tail])
        self._rounds -= not len(points)
        return points

    def _points(self, levels: Ints, continuous: Floats) -> Floats:
        points = np.tile(continuous, (len(levels), 1))
        points[:, self._axes] = self._space.first[self._axes] + levels
        return points


def _split(boxes: Ints, room: int) -> Ints:
    """Cuts the first boxes along their first axis of several levels, into about `room` in all."""
    if not len(boxes):
        return boxes
    widths = boxes[:, 1] - boxes[:, 0] + 1
    axes = (widths > 1).argmax(axis=1)
    widths = widths[np.arange(len(boxes)), axes]
    parts = np.minimum(widths, MOST_PARTS)
    parts[1:][(parts - 1).cumsum()[1:] > room] = 1
    rows = np.repeat(np.arange(len(boxes)), parts)
    part = np.arange(len(rows)) - (parts.cumsum() - parts)[rows]
    pieces, at, axes = boxes[rows], np.arange(len(rows)), axes[rows]
    first, widths, parts = pieces[at, 0, axes], widths[rows], parts[rows]
    pieces[at, 0, axes] = first + widths * part // parts
    pieces[at, 1, axes] = first + widths * (part + 1) // parts - 1
    return pieces
