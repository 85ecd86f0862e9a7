"""The results that the search works with: its front, and the latest of the others.

Their number is bounded, so a long run costs no more for each candidate than a short one. The
stored state has their ids, and the rows here are a cache of the store's.
"""

import numpy as np

from ..base import Problem
from ..models.features import Features, simulated
from ..population import ALL, Store
from ..records import Floats, Ints, Members, State
from .holes import Holes, covered

MOST_RESULTS, FEWEST_RESULTS, MOST_NUMBERS = 1500, 150, 200_000
"""It keeps fewer results when each has many parameters and constraints."""
FRONT_SHARE, THINNED_TO = 2 / 3, 0.75
"""A front that takes more than the first share of them is thinned to the second share of that."""
SHRINK = 0.25
"""Objectives are multiplied by this, so that no difference of two overflows."""
OFF_FRONT, MOST_DOUBT = -1, 40


class Archive:
    """Rows are in order of arrival."""

    def __init__(self, problem: Problem, store: Store) -> None:
        self.space, self.store, self.features = problem.space, store, Features(problem.space)
        dimension, further = self.space.dimension, problem.objectives - 1
        width = Members.HEAD + dimension + problem.constraints + further
        self.capacity = min(max(MOST_NUMBERS // width, FEWEST_RESULTS), MOST_RESULTS)
        self.members = Members(np.empty((0, width)), dimension, further)
        self.unit: Floats = np.empty((0, dimension))
        self.values: Floats = np.empty((0, problem.objectives))
        self.doubts: Ints = np.empty(0, np.int64)
        """`OFF_FRONT`, or how many times the promise of the holes around it has been halved."""
        self.thinned = False
        """Whether the run's true front has had points that this one lacks."""
        self._holes, self._inserted = Holes.empty(problem.objectives), np.empty(0, np.int64)

    def __len__(self) -> int:
        return len(self.doubts)

    @property
    def front(self) -> Ints:
        return np.flatnonzero(self.doubts != OFF_FRONT)

    def add(self, members: Members, doubts: Ints) -> None:
        for start in range(0, len(members), self.capacity):
            part, first = slice(start, start + self.capacity), len(self)
            self._append(members.take(part))
            self._admit(np.arange(first, len(self)), doubts[part])
            self._make_room()

    def remove(self, ids: Ints, created: int) -> None:
        """What they dominated returns to the front. Some of that may be in the store alone."""
        gone = np.isin(self.members.ids, ids)
        hid, crowded = (self.doubts[gone] != OFF_FRONT).any(), created > self.capacity
        self._keep(np.flatnonzero(~gone))
        if crowded and (hid or not len(self)):
            sample = self.store.get(np.arange(0, created, 1 + created // self.capacity))
            for found in self.store.top(ALL, 1), sample.take(sample.selectable):
                self._append(found.take(~np.isin(found.ids, self.members.ids)))
        if hid:
            doubts, self.doubts = self.doubts.clip(0), np.full(len(self), OFF_FRONT)
            self._admit(np.arange(len(self)), doubts)
        self._make_room()

    def doubt(self, ids: list[int], level: int) -> None:
        """Raise the doubt of those that are on the front."""
        rows = (self.members.ids == np.array(ids)[:, None]).nonzero()[1]
        rows = rows[self.doubts[rows] != OFF_FRONT]
        self.doubts[rows] = np.maximum(self.doubts[rows], min(level, MOST_DOUBT))

    def holes(self) -> Holes:
        """Of the front. They are brought up to date if it has only advanced, or else made anew."""
        front = self.front
        ids, values, holes = self.members.ids[front], self.values[front], self._holes
        if np.array_equal(ids, self._inserted):
            return holes
        kept = np.isin(self._inserted, ids)
        known = int(kept.sum())
        in_order = np.array_equal(self._inserted[kept], ids[:known])
        if not (in_order and covered(holes.front[~kept], values[known:]).all()):
            holes, kept, known = Holes.empty(values.shape[1]), kept[:0], 0
        for point in values[known:]:
            holes = holes.with_point(point)
        if not kept.all():
            holes = holes.among(np.concatenate([kept, np.ones(len(ids) - known, dtype=bool)]))
        self._holes, self._inserted = holes, ids
        return holes

    def state(self) -> State:
        """Each id is given as its difference from the one before, which is shorter."""
        steps = np.diff(self.members.ids, prepend=0).tolist()
        return {"ids": steps, "doubts": self.doubts.tolist(), "thinned": self.thinned}

    def restore(self, state: State) -> None:
        ids = np.cumsum(state["ids"], dtype=np.int64)
        if len(missing := ids[~np.isin(ids, self.members.ids)]):
            self._append(self.store.get(missing))
        order = self.members.ids.argsort()
        self._keep(order[self.members.ids[order].searchsorted(ids)])
        self.doubts, self.thinned = np.array(state["doubts"], dtype=np.int64), state["thinned"]

    def bytes_held(self) -> int:
        arrays = self.members.rows, self.unit, self.values, *vars(self._holes).values()
        return sum(array.nbytes for array in arrays)

    def _append(self, members: Members) -> None:
        self.members.rows = np.concatenate([self.members.rows, members.rows])
        self.unit = np.concatenate([self.unit, simulated(self.space, members.points)])
        self.values = np.concatenate([self.values, members.objectives * SHRINK])
        self.values = np.ascontiguousarray(self.values)
        self.doubts = np.concatenate([self.doubts, np.full(len(members), OFF_FRONT)])

    def _keep(self, rows: Ints) -> None:
        self.members, self.unit = self.members.take(rows), self.unit[rows]
        self.values, self.doubts = self.values[rows], self.doubts[rows]

    def _admit(self, rows: Ints, doubts: Ints) -> None:
        """Of results that are equal in every objective, the first is on the front."""
        front, values = self.front, self.values
        new = (self.members.violations[rows] == 0) & ~covered(values[rows], values[front])
        rows, doubts = rows[new], doubts[new]
        if len(rows) > 1:
            as_good = (values[rows, None] >= values[rows]).all(axis=2)
            beaten = as_good & (~as_good.T | np.tri(len(rows), k=-1, dtype=bool))
            rows, doubts = rows[~beaten.any(axis=1)], doubts[~beaten.any(axis=1)]
        if len(rows):
            self.doubts[front[covered(values[front], values[rows])]] = OFF_FRONT
            self.doubts[rows] = doubts.clip(0, MOST_DOUBT)

    def _make_room(self) -> None:
        if len(front := self.front) > FRONT_SHARE * self.capacity:
            count = len(front) - int(THINNED_TO * FRONT_SHARE * self.capacity)
            self.doubts[front[_least_missed(self.values[front], count)]] = OFF_FRONT
            self.thinned = True
        if len(self) > self.capacity:
            others = np.flatnonzero(self.doubts == OFF_FRONT)
            if not len(self.front):
                others = others[others != self.members.violations.argmin()]
            count = len(self) - self.capacity * 19 // 20
            self._keep(np.delete(np.arange(len(self)), others[:count]))


def _least_missed(values: Floats, count: int) -> list[int]:
    """One by one, the point that another comes nearest to dominating. The best in each stays."""
    shortfalls = np.zeros((len(values), len(values)), dtype=np.float32)
    for column in (values - values.min(axis=0)).T:
        size = np.sort(column)[len(column) * 9 // 10] or column.max() or 1.0
        scaled = np.minimum(column / size, 1e9).astype(np.float32)
        np.maximum(shortfalls, scaled - scaled[:, None], out=shortfalls)
    np.fill_diagonal(shortfalls, np.inf)
    shortfalls[values.argmin(axis=0)] = np.inf
    rivals, losses, dropped = shortfalls.argmin(axis=1), shortfalls.min(axis=1), list[int]()
    while len(dropped) < count:
        row = int(losses.argmin())
        if np.isinf(shortfalls[row, rivals[row]]):  # its rival has gone since
            rivals[row], losses[row] = shortfalls[row].argmin(), shortfalls[row].min()
        else:
            dropped.append(row)
            shortfalls[:, row] = losses[row] = np.inf
    return dropped
