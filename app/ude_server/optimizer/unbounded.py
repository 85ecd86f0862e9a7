"""UDE and USHADE, as in Kitamura and Fukunaga, "Is Selection All You Need in Differential
Evolution?". docs/algorithm.md gives our reading of what the paper leaves open."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from .base import Optimizer, Problem
from .control import Control, Fixed, SuccessHistories
from .population import ALL, Store
from .records import Candidates, Ints, Members, Results, State
from .selection import POLICIES, Request
from .variation import MUTATIONS, below, binomial_crossover, repair


@dataclass(frozen=True)
class Settings:
    """The defaults are the paper's. Zero stands for one that depends on the dimension."""

    name: Literal["ude", "ushade"] = "ushade"
    selection: str = "dpt"
    mutation: str = "current-to-pbest"
    discard_failed: bool = False
    gensize: int = 100
    initial_size: int = 0
    p: float = 0.11
    H: int = 6
    F: float = 0.5
    CR: float = 0.5
    T: float = 0

    def resolved(self, dimension: int) -> Self:
        initial_size = self.initial_size or max(18 * dimension, self.gensize)
        return replace(self, initial_size=initial_size, T=self.T or initial_size)


class UnboundedDE(Optimizer):
    def __init__(self, problem: Problem, store: Store, seed: int, settings: Settings) -> None:
        super().__init__(problem, store, seed)
        self.settings = settings = settings.resolved(problem.space.dimension)
        self.discard_unsuccessful = settings.discard_failed
        self.control: Control = (
            SuccessHistories(settings.H, settings.gensize, settings.initial_size)
            if settings.name == "ushade"
            else Fixed(settings.F, settings.CR, settings.T)
        )
        self._select = POLICIES[settings.selection]
        self._mutation = MUTATIONS[settings.mutation]
        self._class_sizes = np.zeros(settings.gensize, dtype=np.int64)

    def _propose(self, ids: Ints) -> Candidates:
        initial = self.settings.initial_size - self.created
        if initial >= len(ids) or self._class_sizes.sum() < self._mutation.picks:
            return self._random(ids)
        if initial <= 0:
            return self._breed(ids)
        return Candidates.join([self._random(ids[:initial]), self._breed(ids[initial:])])

    def _breed(self, ids: Ints) -> Candidates:
        settings, rng, count, picks = self.settings, self.rng, len(ids), self._mutation.picks

        # 1. F, CR and T.
        f, cr, t = self.control.draw(rng, count)
        # 2. pbest, from a pool that does not grow with the population.
        elite = self.population.top(ALL, max(2, round(settings.p * settings.initial_size)))
        pbest = self.space.to_unit(elite.points.take(below(rng, len(elite), count), axis=0))
        # 3. The parent, r1 and r2.
        classes = (ids - settings.initial_size) % settings.gensize
        picked = self._select(
            Request(rng, self.population, self._class_sizes, self.created, classes, t, picks)
        )
        unit = self.space.to_unit(picked.points).reshape(count, picks, -1)
        parents, x = picked.take(slice(None, None, picks)), unit[:, 0]
        # 4 and 5. Mutation and crossover.
        offspring = repair(binomial_crossover(rng, x, self._mutation.apply(unit, pbest, f), cr), x)
        # An inherited coordinate is the parent's to the bit, not its image through the cube.
        points = np.where(offspring == x, parents.points, self.space.from_unit(offspring))
        if self.problem.rules:
            points = self.problem.rules.repair_offspring(points, parents.points)

        return Candidates(
            ids=ids,
            points=points,
            groups=self._groups(ids),
            origins=np.array(["offspring"], dtype=object).repeat(count),
            parents=parents.ids,
            parent_values=parents.values,
            parent_violations=parents.violations,
            f=f,
            cr=cr,
            t=t,
        )

    def _groups(self, ids: Ints) -> Ints:
        return ids % self.settings.gensize

    def _learn(self, results: Results) -> None:
        # 6. Every offspring joins the population; the successful ones steer F, CR and T.
        joined = results.candidates.groups[results.selectable]
        self._class_sizes += np.bincount(joined, minlength=self.settings.gensize)
        self.control.learn(results)

    def withdraw(self, members: Members) -> None:
        super().withdraw(members)
        self._class_sizes -= np.bincount(members.groups, minlength=self.settings.gensize)

    def histories(self) -> dict[str, list[float]]:
        return self.control.histories()

    def state(self) -> State:
        sizes = self._class_sizes.tolist()
        return {**super().state(), "class_sizes": sizes, "control": self.control.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._class_sizes = np.array(state["class_sizes"], dtype=np.int64)
        self.control.restore(state["control"])
