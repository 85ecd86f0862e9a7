"""The optimizer: differential evolution among the results that no other dominates."""

from dataclasses import replace

import numpy as np

from ..base import Optimizer, Problem
from ..population import Population, Store
from ..records import Candidates, Floats, Ints, Members, Results, State
from ..variation import binomial_crossover, repair

KEPT = 100


class FrontSearch(Optimizer):
    def __init__(self, problem: Problem, store: Store, seed: int) -> None:
        super().__init__(problem, store, seed)
        self.population = Population(
            store, self.space.dimension, problem.constraints, problem.objectives
        )
        self._kept: list[int] = []

    def judge(self, candidates: Candidates, values: Floats, constraints: Floats | None) -> Results:
        """`values` has a column for each objective. A success is not dominated by its parent."""
        values = values.reshape(len(candidates), self.problem.objectives)
        first = np.where(np.isfinite(values).all(axis=1), values[:, 0], np.nan)
        results = super().judge(candidates, first, constraints)
        values = np.where(results.selectable[:, None], values, np.nan)
        level = results.violations == candidates.parent_violations
        if level.any():
            ours, theirs = values[level], self.population.store.get(candidates.parents[level])
            worse, better = ours > theirs.objectives, ours < theirs.objectives
            results.successes[level] = better.any(axis=1) | ~worse.any(axis=1)
        return replace(results, further=values[:, 1:])

    def _propose(self, ids: Ints) -> Candidates:
        if len(self._kept) < self.space.dimension + 2 and len(self._kept) < KEPT:
            return self._random(ids)
        rng, kept = self.rng, self.population.store.get(np.array(self._kept))
        ranks = (len(kept) * rng.random((3, len(ids))) ** 2).astype(np.int64)
        parents = kept.take(ranks[0])
        x, a, b = self.space.to_unit(kept.points)[ranks]
        unit = binomial_crossover(rng, x, x + 0.5 * (a - b), rng.random(len(ids)))
        points = self.space.from_unit(repair(unit, x))
        batch = Candidates.without_parents(ids, points, self._groups(ids), "offspring")
        batch.parents[:] = parents.ids
        batch.parent_values[:], batch.parent_violations[:] = parents.values, parents.violations
        return batch

    def _groups(self, ids: Ints) -> Ints:
        return np.zeros(len(ids), dtype=np.int64)

    def _learn(self, results: Results) -> None:
        new = results.candidates.ids[results.selectable]
        for start in range(0, len(new), KEPT):
            ids = np.concatenate([new[start : start + KEPT], np.array(self._kept, dtype=np.int64)])
            members = self.population.store.get(ids)
            values = members.objectives
            beaten = (values[:, None] >= values).all(axis=2).sum(axis=1)
            self._kept = ids[np.lexsort((beaten, members.violations))[:KEPT]].tolist()

    def withdraw(self, members: Members) -> None:
        super().withdraw(members)
        self._kept = [id_ for id_ in self._kept if id_ not in members.ids]

    def histories(self) -> dict[str, list[float]]:
        return {}

    def state(self) -> State:
        return super().state() | {"kept": self._kept}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._kept = state["kept"]
