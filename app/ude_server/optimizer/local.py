"""The server's optimizer with a store in memory, for benchmarks and tests."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from .algorithms import create_optimizer
from .base import Problem
from .population import ALL
from .records import Candidates, Floats, Ints, Members, Results

UNRANKED = -1


class MemoryStore:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._keys: set[bytes] = set()
        self._count = 0
        dimension, further = problem.space.dimension, problem.objectives - 1
        width = Members.HEAD + dimension + problem.constraints + further
        self._all = Members(np.empty((1024, width)), dimension, further)
        # The pool that each candidate is ranked in, apart from its row so that scans are quick.
        self._pools = np.empty(1024, dtype=np.int32)

    def add(self, batch: Candidates) -> None:
        start, self._count = self._count, self._count + len(batch)
        if self._count > len(self._all):
            rows = np.empty((4 * self._count, self._all.rows.shape[1]))
            rows[:start] = self._all.rows[:start]
            self._all.rows, self._pools = rows, np.resize(self._pools, len(rows))
        new = self._all.take(slice(start, self._count))
        new.rows[:] = np.nan
        new.rows[:, Members.GROUP], new.rows[:, Members.ID] = batch.groups, batch.ids
        new.rows[:, Members.SELECTABLE] = False
        new.points[:] = batch.points
        self._pools[start : self._count] = UNRANKED
        if not self._problem.noisy:
            self._keys.update(self._problem.space.keys(batch.points))

    def settle(self, results: Results) -> None:
        ids = results.candidates.ids
        self._all.rows[ids] = results.members().rows
        self._pools[ids] = np.where(results.selectable, results.candidates.groups, UNRANKED)

    def withdraw(self, id_: int) -> None:
        self._all.values[id_] = self._all.violations[id_] = np.nan
        self._all.rows[id_, Members.HEAD + self._all.dimension :] = np.nan
        self._all.rows[id_, Members.SELECTABLE], self._pools[id_] = False, UNRANKED

    def top(self, group: int, limit: int) -> Members:
        pools = self._pools[: self._count]
        ids = np.flatnonzero(pools != UNRANKED if group == ALL else pools == group)
        violations, values = self._all.violations[ids], self._all.values[ids]
        if len(ids) > limit and not violations.any():
            near = values <= np.partition(values, limit)[limit]
            ids, violations, values = ids[near], violations[near], values[near]
        return self._all.take(ids[np.lexsort((values, violations))[:limit]])

    def get(self, ids: Ints) -> Members:
        return self._all.take(ids)

    def seen(self, keys: Sequence[bytes]) -> Collection[bytes]:
        return self._keys.intersection(keys)


class LocalRun:
    """Drives an optimizer through the same steps as the server does."""

    def __init__(self, algorithm: Mapping[str, Any], problem: Problem, seed: int) -> None:
        self.store = MemoryStore(problem)
        self.optimizer = create_optimizer(algorithm, problem, self.store, seed)

    def ask(self, count: int) -> Candidates:
        batch = self.optimizer.ask(count)
        self.store.add(batch)
        return batch

    def adopt(self, points: Floats, origin: str = "imported") -> Candidates:
        batch = self.optimizer.adopt(points, origin)
        self.store.add(batch)
        return batch

    def tell(self, batch: Candidates, values: Floats, constraints: Floats | None = None) -> Results:
        """With several objectives, `values` has a column for each."""
        results = self.optimizer.judge(batch, np.asarray(values, dtype=float), constraints)
        self.store.settle(results)
        self.optimizer.tell(results)
        return results

    def withdraw(self, id_: int) -> None:
        members = self.store.get(np.array([id_]))
        self.store.withdraw(id_)
        self.optimizer.withdraw(members.take(members.selectable))
