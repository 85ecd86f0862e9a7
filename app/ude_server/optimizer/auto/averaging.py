"""Averaging: in a noisy run, many results around one optimum, so that the noise cancels.

A point at the optimum says little about where the optimum is. So most points go where the model
expects the value to be a few times the noise higher, in opposite pairs. The others go to the
optimum itself, and measure its value.
"""

from dataclasses import dataclass, field

import numpy as np

from ..models.features import Features
from ..models.newton import optima
from ..models.outputs import kernels
from ..models.region import Region
from ..recommending import Recommender
from ..records import Candidates, Floats, Ints
from .phase import Context, Finding, Phase

PER_PARAMETER, AT_LEAST = 100, 300
"""How many candidates it makes, unless the budget ends soon after."""
RISE = 3.0
"""At the radius, the value should be this many standard deviations of the noise from the centre."""
CYCLE = 5
"""One id in so many goes to the optimum itself. The other four are two opposite pairs."""
FIRST_RADIUS = 0.1
PROBES = 32


@dataclass
class Memory:
    first: int
    """Its first id."""
    radius: float = FIRST_RADIUS
    centre: list[float] = field(default_factory=list)
    """In the unit cube."""
    aimed_at: int = 0
    """How many results the run had when the centre and the radius were last worked out."""
    move: list[float] = field(default_factory=list)
    """From the centre to the last point handed out."""


class Averaging(Phase[Memory]):
    name, memory_type = "averaging", Memory

    @classmethod
    def begin(cls, context: Context, next_id: int) -> "Averaging":
        return cls(context, Memory(next_id))

    def review(self, next_id: int) -> Finding:
        memory, told = self.memory, self._recommender.memory.told
        if next_id >= self._end:
            return Finding.DONE
        interval = max(CYCLE, (next_id - memory.first) // 10)
        if not memory.centre or told >= memory.aimed_at + interval:
            self._aim()
        return Finding.NOTHING if memory.centre else Finding.DONE

    def propose(self, ids: Ints) -> Candidates:
        context, memory, rng = self.context, self.memory, self.context.rng
        ids, region = ids[ids < self._end], self._region(np.array(memory.centre))
        moves = region.moves(rng, np.exp(rng.normal(0, 0.25, len(ids))))
        for row, place in enumerate((ids - memory.first) % CYCLE):
            if place == 0:
                moves[row] = 0
            elif place % 2 == 0:
                moves[row] = -moves[row - 1] if row else -np.array(memory.move)
        memory.move = moves[-1].tolist()
        unit, moved = region.centre + moves, moves.any(axis=1) | ((ids - memory.first) % CYCLE > 0)
        unit[moved] = region.hopped(rng, unit[moved], 0.3)
        points = context.space.from_unit(unit.clip(0, 1))
        return context.candidates(ids, points, "averaging")

    def forget(self, ids: Ints) -> None:
        self.memory.centre = []

    @property
    def _recommender(self) -> Recommender:
        assert self.context.recommender is not None  # only a noisy run averages
        return self.context.recommender

    @property
    def _end(self) -> int:
        """Another epoch is worth starting only if the budget leaves it time to be averaged too."""
        length = max(PER_PARAMETER * self.context.space.dimension, AT_LEAST)
        end, budget = self.memory.first + length, self.context.budget
        return max(end, budget) if budget is not None and budget < end + 2 * length else end

    def _aim(self) -> None:
        memory, rng = self.memory, self.context.rng
        memory.aimed_at = self._recommender.memory.told
        if (models := self._recommender.models()) is None:
            return
        region = self._region(models.centre)
        trials = region.inside(optima(models, region, rng))
        offsets = models.offsets(trials)
        means, doubts = (column[:, 0] for column in models.objective.predict(offsets))
        best = np.lexsort((means + doubts / 2, models.violations(offsets, 1.0)))[0]
        memory.centre = trials[best].tolist()

        around = np.clip(trials[best] + region.moves(rng, np.ones(PROBES)), 0, 1)
        rise = abs(models.objective.predict(models.offsets(around))[0] - means[best]).mean()
        change = (RISE * models.objective.noises[0] / (rise + 1e-100)) ** 0.25
        memory.radius = float(np.clip(memory.radius * np.clip(change, 0.6, 1.3), 1e-9, 0.4))

    def _region(self, centre: Floats) -> Region:
        features, constrained = Features(self.context.space), bool(self.context.problem.constraints)
        kernel = kernels(features, self._recommender.memory.kernels, noisy=True)[0]
        return Region(features, centre, kernel, self.memory.radius, constrained, self.context.rules)
