"""An epoch: one search from fresh random points, until it converges or stalls."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..records import Ints, Members, Results

LARGEST_FIRST_SIZE = 100
LARGEST_SIZE = 400
QUICK_SHARE, QUICK_AT_LEAST = 0.25, 400
"""Epochs of the first size get this share of a run, and this many candidates for each parameter."""
LEAST_BLUR, MOST_BLUR = 0.05, 2.0
"""Noise on each mutation, against the size of the cloud. Few leaders have few differences between
them, and without it a large ask would repeat itself."""
BLUR_SUCCESS = 0.45
"""More success than this means that the cloud is too small for its slope, so the blur widens."""
RUGGED_AFTER = 40
"""The results for each parameter that the models get to prove themselves."""
STALL_GENERATIONS = 8
STALL_GAIN = 0.03
"""An epoch has stalled if its top gains less than this much of its own spread in that time."""
RESOLUTION = 1e-13
HOPELESS_SPREAD = 1e-3
"""An epoch is given up when its spread is this small against its distance from the run's best."""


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
    recent: list[int] = field(default_factory=list)
    """The latest results. Models learn from these even where they are not among the best."""
    failures: list[int] = field(default_factory=list)
    """The latest failed candidates, which mark where not to go."""
    rotated: float = 0.5
    """The share of crossovers along the principal axes. It follows their share of the successes."""
    local_success: float = 0.5
    """How often the local model's optimum has lately beaten the best point."""
    offspring_success: float = 0.5
    """How often offspring have lately beaten their parents."""
    blur: float = LEAST_BLUR
    steps: int = 0
    """How many candidates the present models' optima have given."""
    probe: int | None = None
    """A candidate right at the local model's optimum, whose result is awaited."""
    probed_at: int = 0
    moved_at: int = 0
    """How many results it had when a sweep or a drift last took it to new ground."""

    mark: list[float] | None = None
    """The violation and value of the last of its top, when it had `marked_at` results."""
    marked_at: int = 0

    def next(self, start: int, dimension: int) -> "Epoch":
        spent = self.quick_spent + (start - self.start) * (self.growth == 1)
        largest = self.largest_growth
        if spent < max(QUICK_SHARE * start, QUICK_AT_LEAST * dimension):
            return Epoch(self.number + 1, start, 1, largest, spent, self.large, self.swept)
        if self.large % 2 == 0 and 2 * largest * first_size(dimension) <= LARGEST_SIZE:
            largest *= 2
        return Epoch(self.number + 1, start, largest, largest, spent, self.large + 1, self.swept)

    @property
    def is_born_to_drift(self) -> bool:
        return self.growth > 1 and self.large % 2 == 1 and not self.moved_at

    def is_rugged(self, dimension: int) -> bool:
        """Whether a quick epoch's models have had their chance, and nothing that it tries works."""
        return (
            self.growth == 1
            and self.told > self.moved_at + RUGGED_AFTER * dimension
            and self.local_success < 0.1
            and self.offspring_success < 0.35
            and self.blur < 1.5 * LEAST_BLUR
        )

    def learn(self, results: Results, size: int, memory: int) -> None:
        """Results of earlier epochs pass it by. `recent` keeps the last `memory` ids."""
        ours = results.candidates.groups == self.number
        ids, origins = results.candidates.ids[ours].tolist(), results.candidates.origins[ours]
        self.told += len(ids)
        self.recent = list(dict.fromkeys(self.recent + ids))[-memory:]
        failed = results.candidates.ids[ours & ~results.selectable].tolist()
        self.failures = (self.failures + failed)[-2 * memory :]
        if self.probe in ids or self.told > self.probed_at + 4 * size:
            self.probe = None
        for origin, success in zip(origins, results.successes[ours].tolist(), strict=True):
            if origin == "model":
                self.local_success += 0.025 * (success - self.local_success)
            elif origin in ("offspring", "rotated"):
                self.offspring_success += 0.5 / size * (success - self.offspring_success)
                self.rotated += success * 0.5 / size * ((origin == "rotated") - self.rotated)
                if self.growth == 1:
                    blur = self.blur * math.exp((success - BLUR_SUCCESS) / size)
                    self.blur = min(max(blur, LEAST_BLUR), MOST_BLUR)
        self.rotated = min(max(self.rotated, 0.1), 0.9)

    def forget(self, ids: Ints) -> None:
        """These results are withdrawn."""
        gone = set(ids.tolist())
        self.recent = [id_ for id_ in self.recent if id_ not in gone]
        self.failures = [id_ for id_ in self.failures if id_ not in gone]
        self.mark = None

    def is_over(self, top: Members, record: Members, size: int, drifting: bool) -> bool:
        """`top` is its best members and `record` the run's best. May move the mark."""
        if self.told < 4 * size:
            return False
        rank = min(size, len(top) - 1)
        # As Python's floats, which overflow in silence.
        best, last, overall = (
            [float(members.violations[row]), float(members.values[row])]
            for members, row in ((top, 0), (top, rank), (record, 0))
        )
        key = 0 if last[0] > 0 else 1
        spread = last[key] - best[key]
        if (
            spread <= RESOLUTION * abs(best[key])
            or spread < HOPELESS_SPREAD * (best[key] - overall[key])
            or np.allclose(top.points[rank] / 2, top.points[0] / 2, rtol=RESOLUTION, atol=0)
        ):
            return True
        # On rugged ground, large epochs and drifts come to rest many times on their way.
        patience = min(max(self.growth**2, 4 * drifting), 16)
        if self.told < self.marked_at + STALL_GENERATIONS * size * patience:
            return False
        mark, self.mark, self.marked_at = self.mark, last, self.told
        if mark is None or (mark[0] > 0) != (last[0] > 0):
            return False
        return mark[key] - last[key] < STALL_GAIN * spread
