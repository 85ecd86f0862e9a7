"""What all phases of the search have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from ..base import Problem
from ..control import SuccessHistories
from ..models.features import simulated
from ..population import Population
from ..recommending import Recommender
from ..records import Candidates, Floats, Ints, Members, Results, State
from ..rules import random_points
from .epoch import Epoch

HISTORY = 6


class Finding(Flag):
    """What a phase reports to the schedule. It may find several things at once."""

    NOTHING = 0
    DONE = auto()
    """It has handed out all that it had to."""
    CONVERGED = auto()
    """Its best points have converged or stalled, so the epoch has no more to give."""
    NARROW = auto()
    """Its best points lie close together."""
    RUGGED = auto()
    """Neither the models nor the best points lead to better ones."""
    SMOOTH = auto()
    """A model predicts the latest results well."""
    IMPROVED = auto()
    """It has found a better basin."""


@dataclass
class Context:
    """What the phases of one epoch share."""

    problem: Problem
    population: Population
    rng: np.random.Generator
    recommender: Recommender | None
    """Only a noisy run has one."""
    epoch: Epoch
    budget: int | None = None
    control: SuccessHistories = field(init=False)

    def __post_init__(self) -> None:
        self.space, self.store = self.problem.space, self.population.store
        self.rules = self.problem.rules
        self.extent = self.rules.extent if self.rules else 1.0
        """The width of what the rules leave of the box, which a first step is a share of."""
        self.size = self.epoch.size(self.space.dimension)
        """The number of classes: the paper's `gensize`."""
        self.control = SuccessHistories(HISTORY, self.size, self.size)

    def top(self, count: int) -> Members:
        """The epoch's best results."""
        return self.population.top(self.epoch.number, count)

    def spread(self) -> float:
        """Of the population, along the parameter where it is widest, as a share of the range."""
        return float(np.ptp(simulated(self.space, self.top(self.size).points), axis=0).max())

    def candidates(
        self, ids: Ints, points: Floats, origin: str, parents: Members | None = None
    ) -> Candidates:
        groups = np.full(len(ids), self.epoch.number)
        batch = Candidates.without_parents(ids, points, groups, origin)
        if parents is not None:
            batch.parents[:] = parents.ids
            batch.parent_values[:], batch.parent_violations[:] = parents.values, parents.violations
        return batch

    def random(self, ids: Ints) -> Candidates:
        points = random_points(self.space, self.rules, self.rng, len(ids))
        return self.candidates(ids, points, "random")


Memory = TypeVar("Memory")


class Phase(ABC, Generic[Memory]):
    """One way of making candidates. All that it remembers is in `memory`, a dataclass of JSON data.

    Lists in it are replaced and never changed, so a shallow copy is a snapshot.
    """

    name: ClassVar[str]
    memory_type: ClassVar[Any]

    def __init__(self, context: Context, memory: Memory) -> None:
        self.context, self.memory = context, memory

    @classmethod
    def restored(cls, context: Context, state: State) -> Self:
        return cls(context, cls.memory_type(**state))

    def state(self) -> State:
        return dict(vars(self.memory))

    @abstractmethod
    def review(self, next_id: int) -> Finding:
        """Take stock before an ask. Unless the schedule then moves on, `propose` follows."""

    @abstractmethod
    def propose(self, ids: Ints) -> Candidates:
        """Candidates for the first of these ids. If some are left, `review` is called again."""

    def adopt(self, batch: Candidates) -> None:
        """A user has brought these points, with or without their results."""

    def learn(self, results: Results) -> None:
        """Results of this epoch, whichever phase made their candidates."""

    def forget(self, ids: Ints) -> None:
        """These results are withdrawn."""

    def bytes_held(self) -> int:
        return 0
