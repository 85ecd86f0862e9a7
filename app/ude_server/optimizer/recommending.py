"""What to recommend in a noisy run, where the best result is only the luckiest.

A Gaussian process is fitted to the latest results, chosen by age and never by luck. The
recommendation is the evaluated point whose value that model is surest is low.
"""

from dataclasses import asdict, dataclass, field
from typing import NamedTuple

import numpy as np

from .models.features import Features
from .models.outputs import Models, kernels
from .population import Store
from .records import Floats, Members, Results, State
from .space import Space

WINDOW = 600
"""The model takes the results among so many of the latest candidates."""
FEWEST = 5
RENEWAL, REFIT = 0.04, 0.2
"""The recommendation, and the kernel, are made anew when the results have grown by these shares."""
EACH_RESULT_UNTIL = 100
CAUTION = 1.0
"""Points are compared, and constraints met, with this many standard errors to spare."""
INFLATION = 1.3
"""The model's own standard error is too small: it takes its kernel as known, and the point that
looks best tends to be one that it flatters. With few results it is raised further."""
FENCE = 3.0
"""Values so many interquartile ranges above the upper quartile are far from any optimum, and
would only distort the model. For normal noise that is 4.7 standard deviations."""


class Recommendation(NamedTuple):
    id: int
    """The candidate whose point it is."""
    estimate: float
    """Of the value there, without noise."""
    standard_error: float
    feasible: bool
    """Whether the constraints are expected to hold there."""

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.feasible, self.estimate + 2 * self.standard_error


@dataclass
class Memory:
    told: int = 0
    latest: int = -1
    """The highest id that has a result."""
    renewed_at: int = 0
    fitted_at: int = 0
    kernels: list[list[float]] = field(default_factory=list)
    centre: int | None = None
    """The best point among the latest results. An older one may still be the recommendation."""
    recommendation: list[float] | None = None


class Recommender:
    """It draws no random numbers, so it changes no algorithm's candidates."""

    def __init__(self, space: Space, store: Store) -> None:
        self._features, self._store = Features(space), store
        self.memory = Memory()

    @property
    def recommendation(self) -> Recommendation | None:
        if self.memory.recommendation is None:
            return None
        id_, estimate, error, feasible = self.memory.recommendation
        return Recommendation(int(id_), estimate, error, bool(feasible))

    def learn(self, results: Results) -> None:
        memory = self.memory
        memory.told += len(results.values)
        memory.latest = int(results.candidates.ids.max(initial=memory.latest))
        if memory.told <= EACH_RESULT_UNTIL or memory.told >= (1 + RENEWAL) * memory.renewed_at:
            self._renew()

    def forget(self) -> None:
        """A result is withdrawn, and may have misled every model so far."""
        self.memory = Memory(self.memory.told, self.memory.latest)
        self._renew()

    def models(self, refit: bool = False) -> Models | None:
        """Of the latest results, around the best point among them. None if they are too few."""
        memory, features = self.memory, self._features
        first = max(memory.latest + 1 - WINDOW, 0)
        if memory.latest + 1 < FEWEST or not features.size:
            return None
        data = self._store.get(np.arange(first, memory.latest + 1))
        data = data.take(np.isfinite(data.values))
        if len(data) < FEWEST:
            return None
        data = _centred(_without_outliers(data), memory.centre)
        start = kernels(features, memory.kernels, noisy=True)
        return Models(features, data, start, refit=refit, warp=False)

    def state(self) -> State:
        return asdict(self.memory)

    def restore(self, state: State) -> None:
        self.memory = Memory(**state)

    def _renew(self) -> None:
        memory = self.memory
        refit = memory.told >= (1 + REFIT) * memory.fitted_at
        memory.renewed_at = memory.told
        if (models := self.models(refit)) is None:
            return
        if refit:
            memory.kernels, memory.fitted_at = models.hyperparameters, memory.told
        new, old = _best_of(models), self.recommendation
        memory.centre = new.id
        # An older one is judged again with the others while it is among them, and stands after.
        if old is None or old.id > memory.latest - WINDOW or new.rank <= old.rank:
            memory.recommendation = list(new)


def _without_outliers(data: Members) -> Members:
    lower, upper = np.quantile(data.values / 16, [0.25, 0.75])
    return data.take(data.values / 16 <= upper + FENCE * (upper - lower)) if upper > lower else data


def _centred(data: Members, centre: int | None) -> Members:
    """The centre first, or else the best result; and then the others in their order."""
    found = np.flatnonzero(data.ids == centre)
    row = found[0] if len(found) else np.lexsort((data.values, data.violations))[0]
    return data.take(np.append(row, np.delete(np.arange(len(data)), row)))


def _best_of(models: Models) -> Recommendation:
    offsets = models.offsets(models.unit)
    means, doubts = (column[:, 0] for column in models.objective.predict(offsets))
    violations = models.violations(offsets, CAUTION)
    row = np.lexsort((means + CAUTION * doubts, violations))[0]
    doubt = float(doubts[row]) * (INFLATION + FEWEST / len(means))
    half = _half_unit(models.data.values, models.objective.outputs[:, 0])
    estimate = float(models.data.values[0]) / 2 + half * float(means[row])
    estimate, error = (min(max(2 * x, -1e308), 1e308) for x in (estimate, half * doubt))
    feasible = models.violations(offsets[row, None], 0)[0] == 0
    return Recommendation(int(models.data.ids[row]), estimate, error, bool(feasible))


def _half_unit(values: Floats, outputs: Floats) -> float:
    """Half of what 1 on the model's scale is in the run's units. Halves cannot overflow."""
    row = np.argsort(np.where(outputs == 0, np.inf, abs(outputs)))[np.count_nonzero(outputs) // 2]
    return (float(values[row]) / 2 - float(values[0]) / 2) / (float(outputs[row]) or 1.0)
