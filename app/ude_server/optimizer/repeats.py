"""Keeps a run from simulating a point twice."""

import numpy as np

from .population import Store
from .records import NO_PARENT, Candidates, Floats, Ints, State
from .rules import Rules, random_points
from .space import Space

NUDGES = 6
RANDOM_DRAWS = 4
SWEEP_CHUNK = 1000


class RepeatFilter:
    """Replaces a repeat by a neighbour, else by a random point, else by any point that is left."""

    def __init__(
        self, space: Space, store: Store, rng: np.random.Generator, rules: Rules | None = None
    ) -> None:
        self.space, self.store, self.rng, self.rules = space, store, rng, rules
        self.swept = 0
        """Every grid point before this one is taken, so no sweep reads the grid twice."""
        self._scanned: list[int] | None = []
        """The same under rules: the `place` of their scan."""

    def state(self) -> State:
        return {"swept": self.swept} | ({"scanned": self._scanned} if self.rules else {})

    def restore(self, state: State) -> None:
        self.swept, self._scanned = state["swept"], state.get("scanned", [])

    def apply(self, batch: Candidates) -> Candidates:
        """Changes `batch` in place. The batch returned is shorter only if no point is left."""
        taken: set[bytes] = set()
        rows = self._repeats(batch.points, taken)
        if not len(rows):
            return batch
        batch.f[rows] = batch.cr[rows] = batch.t[rows] = np.nan  # they did not make this point
        batch.origins[rows[batch.parents[rows] != NO_PARENT]] = "nudged"
        for attempt in range((NUDGES + RANDOM_DRAWS) if self.space.dimension else 0):
            if attempt < NUDGES:
                batch.points[rows] = self._nudge(batch.points[rows], attempt)
            else:
                batch.points[rows] = random_points(self.space, self.rules, self.rng, len(rows))
                batch.origins[rows], batch.parents[rows] = "random", NO_PARENT
                batch.parent_values[rows] = batch.parent_violations[rows] = np.nan
            rows = rows[self._repeats(batch.points[rows], taken)]
            if not len(rows):
                return batch
        left = (
            self._scan(self.rules, len(rows), taken)
            if self.rules
            else self._sweep(len(rows), taken)
        )
        batch.points[rows[: len(left)]] = left
        fresh = batch.take(np.delete(np.arange(len(batch)), rows[len(left) :]))
        fresh.ids, fresh.groups = batch.ids[: len(fresh)], batch.groups[: len(fresh)]
        return fresh

    def _repeats(self, points: Floats, taken: set[bytes]) -> Ints:
        """The rows that are not new. The others are added to `taken`."""
        keys = self.space.keys(points)
        taken.update(self.store.seen(keys))
        repeats = []
        for row, key in enumerate(keys):
            if key in taken:
                repeats.append(row)
            taken.add(key)
        return np.array(repeats, dtype=np.int64)

    def _nudge(self, points: Floats, attempt: int) -> Floats:
        """Move one coordinate: a discrete one by a few levels, a continuous one on any scale."""
        rng, space, count = self.rng, self.space, len(points)
        at = np.arange(count), rng.integers(space.dimension, size=count)
        levels = np.maximum(space.levels[at[1]], 1)
        reach = np.where(space.unordered[at[1]], levels, 1 + attempt)
        distance = np.where(
            levels > 1, rng.integers(1, reach + 1) / levels, 10 ** rng.uniform(-9, -1, count)
        )
        unit = space.to_unit(points)
        moved = unit[at] + distance * rng.choice([-1, 1], count)
        unit[at] = np.clip(np.where((moved < 0) | (moved > 1), 2 * unit[at] - moved, moved), 0, 1)
        points[at] = space.from_unit(unit)[at]
        return self.rules.repair(points) if self.rules else points

    def _sweep(self, count: int, taken: set[bytes]) -> Floats:
        found: list[Floats] = []
        size = self.space.size or 0
        while len(found) < count and self.swept < size:
            points = self.space.grid(self.swept, min(self.swept + SWEEP_CHUNK, size))
            free = np.delete(np.arange(len(points)), self._repeats(points, taken))
            used = free[: count - len(found)]
            found.extend(points[used])
            self.swept += len(points) if len(used) == len(free) else int(used[-1]) + 1
        return np.array(found).reshape(len(found), self.space.dimension)

    def _scan(self, rules: Rules, count: int, taken: set[bytes]) -> Floats:
        found = np.empty((0, self.space.dimension))
        if not rules.finite or self._scanned is None:
            return found
        scan = rules.scan(self._scanned)
        while (points := scan.advance()) is not None:
            if len(points):
                found = np.concatenate([found, np.delete(points, self._repeats(points, taken), 0)])
            if len(found) >= count:
                self._scanned = scan.place_of(found[count - 1])
                return found[:count]
        self._scanned = scan.place
        return found
