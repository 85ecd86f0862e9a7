"""The ask/tell interface, and what every algorithm behind it shares."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .population import Population, Store
from .recommending import Recommendation, Recommender
from .records import NO_PARENT, Candidates, Floats, Ints, Members, Results, State
from .repeats import RepeatFilter
from .rules import Rules, random_points
from .space import Space


@dataclass(frozen=True)
class Problem:
    space: Space
    constraints: int = 0
    noisy: bool = False
    """Whether a point may be handed out again."""
    objectives: int = 1
    rules: Rules | None = None
    """No candidate that `ask` returns breaks them."""


class Optimizer(ABC):
    """A search with no barrier: asks and tells come in any number and order.

    The caller owns the store. It stores what `ask` and `adopt` return before its next call, and
    what `judge` returns before it calls `tell`. The next candidates depend on `state()` and the
    store alone, so a new object that is given both continues exactly where this one would.
    """

    discard_unsuccessful = False

    def __init__(self, problem: Problem, store: Store, seed: int) -> None:
        self.problem = problem
        self.space = problem.space
        self.population = Population(store, problem.space.dimension, problem.constraints)
        self.rng = np.random.Generator(np.random.PCG64(seed))
        self.created = 0
        self.budget: int | None = None
        """A hint that the caller may set at any time. It is not part of the state."""
        self.recommender = Recommender(problem.space, store) if problem.noisy else None
        self._repeats = RepeatFilter(problem.space, store, self.rng, problem.rules)

    def ask(self, count: int) -> Candidates:
        """New candidates. Fewer than `count` only when the space has no unseen point left."""
        ids = np.arange(self.created, self.created + count)
        batch = self._propose(ids) if self.space.dimension else self._random(ids)
        if self.problem.rules:
            batch.points = self.problem.rules.repair(batch.points)
        if not self.problem.noisy:
            batch = self._repeats.apply(batch)
        self.created += len(batch)
        return batch

    def adopt(self, points: Floats, origin: str) -> Candidates:
        """Make candidates of points that a user brought."""
        ids = np.arange(self.created, self.created + len(points))
        self.created += len(points)
        return Candidates.without_parents(ids, points, self._groups(ids), origin)

    def judge(self, candidates: Candidates, values: Floats, constraints: Floats | None) -> Results:
        """Compare results with their parents. Changes nothing. What is not finite has failed."""
        done = np.isfinite(values)
        if constraints is None or not constraints.size:
            constraints, violations = np.empty((len(values), 0)), np.zeros(len(values))
        else:
            done &= np.isfinite(constraints).all(axis=1)
            with np.errstate(over="ignore"):
                violations = np.minimum(np.maximum(constraints, 0).sum(axis=1), np.finfo(float).max)
        if not done.all():
            values, violations = np.where(done, [values, violations], np.nan)
            constraints = np.where(done[:, None], constraints, np.nan)
        successes = (violations < candidates.parent_violations) | (
            (violations == candidates.parent_violations) & (values <= candidates.parent_values)
        )
        selectable = done
        if self.discard_unsuccessful:
            selectable = done & (successes | (candidates.parents == NO_PARENT))
        return Results(candidates, values, constraints, violations, successes, selectable)

    def tell(self, results: Results) -> None:
        """A candidate is told once; or twice, when a real result follows a failure."""
        self.population.add(results.members().take(results.selectable))
        self._learn(results)
        if self.recommender:
            self.recommender.learn(results)

    def withdraw(self, members: Members) -> None:
        """Members that were selectable have left the store's rankings for good."""
        self.population.clear()
        if self.recommender:
            self.recommender.forget()

    def disregard(self, ids: Ints) -> None:  # noqa: B027
        """Wait for these candidates no more, and make nothing of it if they have failed.

        Each may still be told.
        """

    def recommend(self) -> Recommendation | None:
        """The point to take from a noisy run. None in other runs, or with too few results."""
        return self.recommender.recommendation if self.recommender else None

    def state(self) -> State:
        random = self.rng.bit_generator.state
        # As strings, because the words are 128 bits wide and JSON readers round such numbers.
        words = {name: str(word) for name, word in random["state"].items()}
        return {
            "random": {**random, "state": words},
            "created": self.created,
            **self._repeats.state(),
        } | ({"recommender": self.recommender.state()} if self.recommender else {})

    def restore(self, state: State) -> None:
        """Works on a new object, and on a used one whose `population` was told of new members."""
        words = {name: int(word) for name, word in state["random"]["state"].items()}
        self.rng.bit_generator.state = {**state["random"], "state": words}
        self.created = state["created"]
        self._repeats.restore(state)
        if self.recommender:  # release 0.1.0 stored none
            self.recommender.restore(state.get("recommender", {"latest": self.created - 1}))

    def bytes_held(self) -> int:
        """Roughly how much memory the caches take."""
        return self.population.bytes_held()

    @abstractmethod
    def histories(self) -> dict[str, list[float]]:
        """The success histories, under `F`, `CR` and `T`."""

    @abstractmethod
    def _propose(self, ids: Ints) -> Candidates: ...

    @abstractmethod
    def _groups(self, ids: Ints) -> Ints:
        """The pools, numbered from 0, that new candidates will join."""

    @abstractmethod
    def _learn(self, results: Results) -> None: ...

    def _random(self, ids: Ints) -> Candidates:
        points = random_points(self.space, self.problem.rules, self.rng, len(ids))
        return Candidates.without_parents(ids, points, self._groups(ids), "random")
