"""The optimizer: it passes asks and results to the phase whose turn it is."""

import numpy as np

from ..base import Optimizer, Problem
from ..population import Store
from ..records import Candidates, Floats, Ints, Members, Results, State
from . import stored
from .epoch import Epoch
from .evolution import Evolution
from .opening import Opening
from .phase import Context
from .schedule import Schedule


class Auto(Optimizer):
    def __init__(self, problem: Problem, store: Store, seed: int) -> None:
        super().__init__(problem, store, seed)
        self.schedule = Schedule.begin(self._context(Epoch()))

    def _propose(self, ids: Ints) -> Candidates:
        self.schedule.context.budget = self.budget
        if not len(ids):
            return self._random(ids)
        batches = []
        while len(ids):
            batches.append(self.schedule.advance(int(ids[0])).propose(ids))
            ids = ids[len(batches[-1]) :]
        return batches[0] if len(batches) == 1 else Candidates.join(batches)

    def adopt(self, points: Floats, origin: str) -> Candidates:
        batch = super().adopt(points, origin)
        if len(batch):
            self.schedule.phase.adopt(batch)
        return batch

    def _groups(self, ids: Ints) -> Ints:
        return np.full(len(ids), self.schedule.context.epoch.number)

    def _learn(self, results: Results) -> None:
        context = self.schedule.context
        context.control.learn(results)
        ours = results.candidates.groups == context.epoch.number
        context.epoch.told += int(ours.sum())
        self.schedule.phase.learn(results if ours.all() else results.take(ours))

    def withdraw(self, members: Members) -> None:
        super().withdraw(members)
        self.schedule.forget(members.ids)

    def disregard(self, ids: Ints) -> None:
        for phase in (self.schedule.phase, self.schedule.paused):
            if isinstance(phase, Opening | Evolution):  # the others keep no track of them
                phase.forget(ids)

    def histories(self) -> dict[str, list[float]]:
        return self.schedule.context.control.histories()

    def bytes_held(self) -> int:
        return super().bytes_held() + self.schedule.phase.bytes_held()

    def state(self) -> State:
        return super().state() | stored.write(self.schedule)

    def restore(self, state: State) -> None:
        state = stored.upgraded(state)
        super().restore(state)
        self.schedule = stored.read(state, self._context(Epoch(**state["epoch"])))

    def _context(self, epoch: Epoch) -> Context:
        return Context(self.problem, self.population, self.rng, self.recommender, epoch)
