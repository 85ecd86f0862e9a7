"""An epoch: one search from fresh points, until it converges or stalls."""

import math
from dataclasses import dataclass

LARGEST_FIRST_SIZE = 100
LARGEST_SIZE = 400
QUICK_SHARE, QUICK_AT_LEAST = 0.25, 400
"""Epochs of the first size get this share of a run, and this many candidates for each parameter."""


def first_size(dimension: int) -> int:
    """The first epoch's number of classes: about 6·√D, and a multiple of four."""
    return min(4 * max(round(1.45 * math.sqrt(dimension)), 3), LARGEST_FIRST_SIZE)


@dataclass
class Epoch:
    """All of it is JSON data."""

    number: int = 0
    """Also the group of its candidates."""
    start: int = 0
    """Its first id."""
    growth: int = 1
    """How many times more classes it has than the first epoch. At 1 it is a *quick* epoch."""
    largest_growth: int = 1
    quick_spent: int = 0
    """The candidates of the quick epochs before it."""
    large: int = 0
    """How many epochs so far are not quick. They come in pairs: one drifts, and the next breeds."""
    swept: int | None = None
    """The last epoch whose best point, as the run's best, came through a sweep."""
    told: int = 0
    opened: bool = False
    """Whether it had an opening."""
    smooth: bool = False
    """Whether that opening's models described the ground well."""
    moved: bool = False
    """Whether a sweep or a drift has taken it to another basin."""

    def size(self, dimension: int) -> int:
        return first_size(dimension) * self.growth

    def next(self, start: int, dimension: int) -> "Epoch":
        spent = self.quick_spent + (start - self.start) * (self.growth == 1)
        largest = self.largest_growth
        if spent < max(QUICK_SHARE * start, QUICK_AT_LEAST * dimension):
            return Epoch(self.number + 1, start, 1, largest, spent, self.large, self.swept)
        if self.large % 2 == 0 and 2 * largest * first_size(dimension) <= LARGEST_SIZE:
            largest *= 2
        return Epoch(self.number + 1, start, largest, largest, spent, self.large + 1, self.swept)

    @property
    def starts_with_drift(self) -> bool:
        return self.growth > 1 and self.large % 2 == 1
