"""The phase itself: which ids go to offspring, and which to the models' optima."""

import numpy as np

from ...models.features import simulated
from ...records import Candidates, Ints, Members, Results
from ...variation import hop
from ..phase import Context, Finding, Phase
from .breeding import HOP_RATE, leaders_and_parents, offspring, screen
from .fitting import gather, latest_fitted
from .memory import Memory
from .steps import Descent
from .surrogate import Surrogate

DEPTH = 4
"""A class takes part while it has a member among the epoch's best `DEPTH × size`."""
TRIALS = {1: 20, 2: 10}
"""Offspring bred for each one handed out, by the epoch's growth. Screening would cost larger
epochs the diversity that they are there for."""
SCREENING_SUCCESS = 0.15, 0.4
"""A misleading model picks offspring that fail. Screening fades out as their success falls through
this range, which leaves plain selection."""
MOST_TRIALS = 500
"""A large ask is screened less, so that its cost stays low."""
CYCLE, STEPS = 4, ("model", "trend")
"""In a quick epoch, two ids in every four are for the optima of the local model and of the trend.
They have classes of their own, so they do not crowd out the offspring."""
TRUSTED = 0.25
"""With less success than this at the local model's optimum, the ground is not smooth: steps become
rare, and the trend does the screening."""
SCATTER = 0.6
"""The typical distance of a step from the model's optimum, as `Descent.around` takes it."""
RUGGED_AFTER = 40
"""The results for each parameter that the models get to prove themselves."""


class Evolution(Phase[Memory]):
    name, memory_type = "evolution", Memory
    _models: Surrogate | None = None

    @classmethod
    def begin(cls, context: Context, begun_at: int | None = None) -> "Evolution":
        told = context.epoch.told
        return cls(context, Memory(told if begun_at is None else begun_at, marked_at=told))

    def review(self, next_id: int) -> Finding:
        context, memory, epoch = self.context, self.memory, self.context.epoch
        if memory.fitted and epoch.told < memory.fitted_at + self._refit_interval():
            return Finding.NOTHING
        memory.fitted = []
        found = memory.examine(context, context.top(context.size + 1), patience=1)
        proven = epoch.told > memory.begun_at + RUGGED_AFTER * context.space.dimension
        return found | Finding.RUGGED if self._quick and proven and memory.nothing_works else found

    def propose(self, ids: Ints) -> Candidates:
        if not self.memory.fitted:
            self._refit()
        top, batches = self.context.top(DEPTH * self.context.size), []
        for origin in STEPS:
            if len(slots := self._slots(ids, origin)):
                batches.append(self._steps(top.take(slice(1)), slots, origin))
                ids = np.delete(ids, ids.searchsorted(batches[-1].ids))
        if len(ids):
            batches.append(self._breed(top, ids))
        if len(batches) == 1:
            return batches[0]
        batch = Candidates.join(batches)
        return batch.take(batch.ids.argsort())

    def learn(self, results: Results) -> None:
        context, memory = self.context, self.memory
        memory.note(results, latest_fitted(context.space.dimension))
        memory.adapt(results, context.size, widening=self._quick)
        if context.epoch.told > memory.probed_at + 4 * context.size:
            memory.probe = None

    def forget(self, ids: Ints) -> None:
        self.memory.forget(ids)

    def bytes_held(self) -> int:
        count = len(self.memory.fitted) * (self._models is not None)
        return 8 * count * (count + 4 * self.context.space.dimension)

    @property
    def _quick(self) -> bool:
        return self.context.epoch.growth == 1

    @property
    def _surrogate(self) -> Surrogate:
        if self._models is None:
            # A failure stays one for these models, even if a result has since followed it.
            memory, count = self.memory, len(self.memory.fitted)
            rows = self.context.store.get(np.array(memory.fitted + memory.fitted_failures))
            members, failures = rows.take(slice(count)), rows.points[count:]
            self._models = Surrogate(self.context.space, members, failures)
        return self._models

    def _refit(self) -> None:
        memory = self.memory
        members, failures = gather(self.context, memory.recent + memory.failures)
        memory.fitted, memory.fitted_failures = members.ids.tolist(), failures.ids.tolist()
        memory.fitted_at, memory.steps = self.context.epoch.told, 0
        self._models = Surrogate(self.context.space, members, failures.points)

    def _refit_interval(self) -> int:
        """In results. Fresh models matter most while their steps succeed."""
        size, growth = self.context.size, self.context.epoch.growth
        if growth > 1:
            return size * min(growth**2, 12) // 6
        return size // (6 if self.memory.local_success > TRUSTED / 2 else 2)

    def _slots(self, ids: Ints, origin: str) -> Ints:
        """Those of the ids that go to a model's optimum. One fit is good for only so many."""
        memory, local = self.memory, origin == "model"
        if not self._quick or self._surrogate.frame.axes is None:
            return ids[:0]
        slots, room = ids[ids % CYCLE == (not local)], self.context.size // 2 - memory.steps
        chance = max((memory.local_success / TRUSTED) ** 2, 0.25)
        taken: Ints = slots[self.context.rng.random(len(slots)) < chance]
        return taken[: room // 2 if local else room]

    def _steps(self, best: Members, ids: Ints, origin: str) -> Candidates:
        """Candidates near a model's optimum, for those of the ids for which it has a sound one."""
        context, memory, surrogate = self.context, self.memory, self._surrogate
        rng, space = context.rng, context.space
        reach = float(np.exp(0.5 * rng.standard_normal()))
        scatters = SCATTER * np.exp(0.7 * rng.standard_normal(len(ids)))
        if origin == "trend":
            # The second step knows the curvature of constraints and rules.
            iterations = 2 if context.problem.constraints or context.rules else 1
            descent = Descent(
                surrogate.trend, reach * surrogate.trend_radius, iterations, context.rules
            )
        else:
            descent = Descent(surrogate.local, reach * surrogate.local_radius, 3, context.rules)
            scatters = np.maximum(scatters / 3, SCATTER * descent.length)
            # Only one at a time goes right to the optimum: two would be near-copies.
            if memory.probe is None and memory.probed_at < memory.fitted_at:
                scatters[0] = 0.1 * descent.length
                memory.probe, memory.probed_at = int(ids[0]), context.epoch.told
        memory.steps += len(ids)
        if not descent.length:  # a flat model has no optimum to offer
            return context.random(ids[:0])
        points = space.from_unit(descent.around(rng, scatters))
        sound = np.isfinite(points).all(axis=1) & ~surrogate.doomed(simulated(space, points))
        points = context.rules.repair(points, keep_levels=True) if context.rules else points
        return context.candidates(ids[sound], points[sound], origin, best)

    def _breed(self, top: Members, ids: Ints) -> Candidates:
        context, memory, surrogate, count = self.context, self.memory, self._surrogate, len(ids)
        rng, space = context.rng, context.space
        trials = TRIALS.get(context.epoch.growth, 1)
        trials = round(trials ** np.interp(memory.offspring_success, SCREENING_SUCCESS, (0, 1)))
        trials = max(min(trials, MOST_TRIALS // count), 1)

        leaders, ranks = leaders_and_parents(top, context.size, ids)
        unit, parents = space.to_unit(leaders.points), ranks.repeat(trials)
        f, cr, _ = context.control.draw(rng, count * trials)
        rotated = rng.random(count * trials) < memory.rotated
        bred = offspring(rng, surrogate.frame, unit, unit[parents], f, cr, rotated, memory.noise)
        # An inherited coordinate is the parent's to the bit, not its image through the cube.
        points = np.where(bred == unit[parents], leaders.points[parents], space.from_unit(bred))
        if space.discrete.any():
            hop(rng, space, points, np.flatnonzero((rng.random(count) < HOP_RATE).repeat(trials)))
        if context.rules:
            points = context.rules.repair_offspring(points, leaders.points[parents])
        if trials > 1:
            trusted = self._quick and memory.local_success >= TRUSTED
            best = screen(surrogate.local if trusted else surrogate.trend, points, trials)
            points, f, cr, rotated = points[best], f[best], cr[best], rotated[best]

        batch = context.candidates(ids, points, "offspring", leaders.take(ranks))
        batch.origins[rotated], batch.f, batch.cr = "rotated", f, cr
        batch.t[:] = context.size  # at this T, the paper's tournament takes the best of a class
        return batch
