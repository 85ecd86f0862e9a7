"""A run of `auto` that tests can drive, and put into any of its phases."""

import json

import numpy as np

from ude_server.optimizer.auto import Auto
from ude_server.optimizer.auto.epoch import Epoch
from ude_server.optimizer.base import Problem
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.population import ALL
from ude_server.optimizer.records import Candidates
from ude_server.optimizer.space import Parameter, Space

MIXED = Space(
    [
        Parameter("x", -5, 5),
        Parameter("y", 0.1, 10, log=True),
        Parameter("n", 0, 6, "int"),
        Parameter("c", type="choice", choices=list("abc")),
    ]
)


def rastrigin(x):
    return np.sum((x - 1) ** 2 + 10 * (1 - np.cos(2 * np.pi * (x - 1))), axis=1)


def rough(x):
    return rastrigin(x) + 20 * (rastrigin(70 * x) % 1)


def rosenbrock(x):
    return np.sum(100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (x[:, :-1] - 1) ** 2, axis=1)


class Driven(LocalRun):
    """Over a space, or over the box ±5 of a dimension."""

    def __init__(self, space, seed=1, algorithm="auto", **problem):
        self.space = Space.box([-5] * space, [5] * space) if isinstance(space, int) else space
        super().__init__({"name": algorithm}, Problem(self.space, **problem), seed)

    def solve(self, objective, evaluations, constraints=None, batch=4):
        """Returns every candidate that it asked for."""
        batches = []
        for _ in range(evaluations // batch):
            batches.append(self.ask(batch))
            self.evaluate(batches[-1], objective, constraints)
        return Candidates.join(batches)

    def evaluate(self, batch, objective, constraints=None):
        points = self.space.snap(batch.points)
        return self.tell(batch, objective(points), constraints and constraints(points))

    def starting_at(self, point, objective):
        self.evaluate(self.adopt(np.array([point], dtype=float), "suggested"), objective)
        return self

    def without_opening(self, **epoch):
        """As in a later epoch: it samples, and then evolves or drifts."""
        fresh = {"epoch": vars(Epoch(**epoch)), "phases": [["sampling", {}]]}
        self.optimizer.restore(self.optimizer.state() | fresh)
        return self

    def drifting(self):
        return self.without_opening(growth=2, largest_growth=2, large=1, swept=0)

    def enter(self, phase):
        """Interrupt it with a phase that begins at the next id."""
        schedule = self.optimizer.schedule
        schedule.phase = phase.begin(schedule.context, self.optimizer.created)
        return schedule.phase

    def stored(self):
        return json.loads(json.dumps(self.optimizer.state(), allow_nan=False))

    def restart(self):
        state, budget = self.stored(), self.optimizer.budget
        self.optimizer = Auto(self.optimizer.problem, self.store, 99)
        self.optimizer.restore(state)
        self.optimizer.budget = budget

    @property
    def phase(self):
        return self.optimizer.schedule.phase.name

    @property
    def best(self):
        return self.store.top(ALL, 1)

    @property
    def least(self):
        """The best feasible value."""
        return np.inf if self.best.violations[0] else self.best.values[0]
