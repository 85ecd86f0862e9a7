"""The search: epochs of Unbounded DE, in which models screen the offspring and add candidates."""

import numpy as np

from ..base import Optimizer, Problem
from ..control import SuccessHistories
from ..population import ALL, Archive
from ..records import Candidates, Floats, Ints, Members, Results, State
from .breeding import HOP_RATE, hop, leaders_and_parents, offspring, screen
from .design import Design
from .drift import Drift, Trail
from .epoch import LEAST_BLUR, Epoch, first_size
from .fitting import Fitting
from .steps import Descent
from .surrogate import simulated
from .sweep import Sweep, is_settled

FORMAT = 1
HISTORY = 6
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
CYCLE, LOCAL, TREND = 4, 0, 1
"""In a quick epoch, two ids in every four are for the models' optima. They have classes of their
own, so they do not crowd out the offspring."""
TRUSTED = 0.25
"""With less success than this at the local model's optimum, the ground is not smooth: steps become
rare, and the trend does the screening."""
SCATTER = 0.6
"""The typical distance of a step from the model's optimum, as `Descent.around` takes it."""
ESCAPE = 3.0
"""A drift starts this much wider than the cloud that it leaves."""
SMOOTH = 0.75
"""A quick epoch's drift hands back to the models once their foresight is this good. At two thirds,
chance would often end it on ground that is still rugged."""
SWEEP_AFTER = 200
"""Results for each parameter. Before that, a sweep would take too much of the run."""


class Auto(Optimizer):
    def __init__(
        self, problem: Problem, archive: Archive, seed: int, design: Design | None = None
    ) -> None:
        super().__init__(problem, archive, seed)
        self.design = design or Design()
        self._fitting = Fitting(self.space, archive, self.design.warps)
        self._begin(Epoch())

    def _begin(self, epoch: Epoch) -> None:
        self.epoch = epoch
        self.size = first_size(self.space.dimension) * epoch.growth
        """The number of classes: the paper's `gensize`."""
        self.control = SuccessHistories(HISTORY, self.size, self.size)
        self._fitting.forget()
        self._drift: Drift | None = None
        self._sweep: Sweep | None = None

    def _restart(self, start: int) -> None:
        self._begin(self.epoch.next(start, self.space.dimension))
        self.population.clear()  # or it would hold the top of every past epoch

    def _propose(self, ids: Ints) -> Candidates:
        epoch, fitting, start = self.epoch, self._fitting, int(ids[0])
        if self._sweep:
            return self._jumps(self._sweep, ids)
        top = self.population.top(epoch.number, max(DEPTH * self.size, fitting.size))
        initial = max(epoch.start + self.size - start, 0)
        if initial >= len(ids) or len(top) < self.size // 2:
            return self._random(ids)

        if (
            self._drift.is_due(flying=start - epoch.start - epoch.told)
            if self._drift
            else fitting.is_due(epoch.told, self._refit_interval())
        ):
            self._review(top, start)
            if self.epoch is not epoch or self._sweep:
                return self._propose(ids)
        if self._drift:
            return self._children(ids, *self._drift.offspring(self.rng, len(ids)), "drift")

        batches = [self._random(ids[:initial])] if initial else []
        left = ids[initial:]
        for place in LOCAL, TREND:
            if len(slots := self._slots(left, place)):
                batches.append(self._steps(top.take(slice(1)), slots, place))
                left = np.delete(left, left.searchsorted(batches[-1].ids))
        if len(left):
            batches.append(self._breed(top.take(slice(DEPTH * self.size)), left))
        if len(batches) == 1:
            return batches[0]
        batch = Candidates.join(batches)
        return batch.take(batch.ids.argsort())

    def _review(self, top: Members, start: int) -> None:
        """Choose what makes the candidates from id `start` on."""
        epoch, design, dimension = self.epoch, self.design, self.space.dimension
        record, best = self.population.top(ALL, 1), top.take(slice(self.size))
        over = design.restarts and epoch.is_over(top, record, self.size, bool(self._drift))
        if (
            design.sweeps
            and start > SWEEP_AFTER * dimension
            and epoch.swept != record.groups[0]
            and (over or (not epoch.moved_at and is_settled(self.space, best)))
        ):
            self._sweep = Sweep(start, [0] * dimension)
        elif over:
            self._restart(start)
        elif self._drift and self._is_smooth(top, self._drift):
            self._settle()
            self._refit(top)
        elif self._drift:
            self._drift = self._drift.advanced(start)
        elif design.drift and (epoch.is_born_to_drift or epoch.is_rugged(dimension)):
            scale = ESCAPE if epoch.growth == 1 else 1.0
            trail = Trail(2 * self.size, scale, [start, start], [best.ids.tolist()], [1.0])
            self._drift, epoch.mark = Drift(self.space, self.population.archive, trail), None
            self._fitting.forget()
        else:
            self._refit(top)

    def _refit(self, top: Members) -> None:
        self._fitting.refit(top, self.epoch.recent + self.epoch.failures, self.epoch.told)
        self.epoch.steps = 0

    def _is_smooth(self, top: Members, drift: Drift) -> bool:
        return (
            self.design.handback
            and self.epoch.growth == 1
            and self._fitting.foresight(top, drift.trail.arrived) > SMOOTH
        )

    def _settle(self) -> None:
        """The epoch has come to new ground, where its models get a new chance."""
        epoch, self._drift = self.epoch, None
        epoch.moved_at, epoch.local_success, epoch.mark = epoch.told, 0.5, None

    def _jumps(self, sweep: Sweep, ids: Ints) -> Candidates:
        epoch, best = self.epoch, self.population.top(ALL, 1)
        points = sweep.jumps(self.space, best, len(ids))
        batch = self._children(ids[: len(points)], points, best, "jump")
        if len(batch) == len(ids):
            return batch
        rest, self._sweep, epoch.mark = ids[len(batch) :], None, None
        self._fitting.forget()
        if sweep.won:  # a new basin, to settle in and then sweep again
            self._settle()
        else:
            epoch.swept = int(best.groups[0])
            if epoch.swept != epoch.number:  # the jumps would lead it back to a known basin
                self._restart(int(rest[0]))
            elif self._drift:
                self._drift.trail.starts = [int(rest[0])] * 2
        return Candidates.join([batch, self._propose(rest)])

    def _refit_interval(self) -> int:
        """In results. Fresh models matter most while their steps succeed."""
        if self.epoch.growth > 1:
            return self.size * min(self.epoch.growth**2, 12) // 6
        return self.size // (6 if self.epoch.local_success > TRUSTED / 2 else 2)

    def _slots(self, ids: Ints, place: int) -> Ints:
        """Those of the ids that go to a model's optimum. One fit is good for only so many."""
        epoch = self.epoch
        wanted = self.design.local_steps if place == LOCAL else self.design.trend_steps
        if not wanted or epoch.growth > 1 or self._fitting.surrogate.frame.axes is None:
            return ids[:0]
        slots, room = ids[ids % CYCLE == place], self.size // 2 - epoch.steps
        chance = max((epoch.local_success / TRUSTED) ** 2, 0.25)
        taken: Ints = slots[self.rng.random(len(slots)) < chance]
        return taken[: room // 2 if place == LOCAL else room]

    def _steps(self, best: Members, ids: Ints, place: int) -> Candidates:
        """Candidates near a model's optimum, for those of the ids for which it has a sound one."""
        epoch, rng, surrogate = self.epoch, self.rng, self._fitting.surrogate
        reach = float(np.exp(0.5 * rng.standard_normal()))
        scatters = SCATTER * np.exp(0.7 * rng.standard_normal(len(ids)))
        if place == TREND:
            iterations = 2 if self.problem.constraints else 1  # the second knows their curvature
            descent = Descent(surrogate.trend, reach * surrogate.trend_radius, iterations)
        else:
            descent = Descent(surrogate.local, reach * surrogate.local_radius, 3)
            scatters = np.maximum(scatters / 3, SCATTER * descent.length)
            # Only one at a time goes right to the optimum: two would be near-copies.
            if epoch.probe is None and epoch.probed_at < self._fitting.made_at:
                scatters[0] = 0.1 * descent.length
                epoch.probe, epoch.probed_at = int(ids[0]), epoch.told
        epoch.steps += len(ids)
        if not descent.length:  # a flat model has no optimum to offer
            return self._random(ids[:0])
        points = self.space.from_unit(descent.around(rng, scatters))
        sound = np.isfinite(points).all(axis=1) & ~surrogate.doomed(simulated(self.space, points))
        origin = "trend" if place == TREND else "model"
        return self._children(ids[sound], points[sound], best, origin)

    def _breed(self, top: Members, ids: Ints) -> Candidates:
        epoch, rng, space, count = self.epoch, self.rng, self.space, len(ids)
        surrogate = self._fitting.surrogate
        trials = TRIALS.get(epoch.growth, 1) if self.design.screening else 1
        trials = round(trials ** np.interp(epoch.offspring_success, SCREENING_SUCCESS, (0, 1)))
        trials = max(min(trials, MOST_TRIALS // count), 1)

        leaders, ranks = leaders_and_parents(top, self.size, ids)
        unit, parents = space.to_unit(leaders.points), ranks.repeat(trials)
        f, cr, _ = self.control.draw(rng, count * trials)
        rotated = rng.random(count * trials) < epoch.rotated * self.design.rotation
        blur = epoch.blur if self.design.widening else LEAST_BLUR
        bred = offspring(rng, surrogate.frame, unit, unit[parents], f, cr, rotated, blur)
        # An inherited coordinate is the parent's to the bit, not its image through the cube.
        points = np.where(bred == unit[parents], leaders.points[parents], space.from_unit(bred))
        if space.discrete.any():
            hop(rng, space, points, np.flatnonzero((rng.random(count) < HOP_RATE).repeat(trials)))
        if trials > 1:
            trusted = epoch.growth == 1 and epoch.local_success >= TRUSTED
            best = screen(surrogate.local if trusted else surrogate.trend, points, trials)
            points, f, cr, rotated = points[best], f[best], cr[best], rotated[best]

        batch = self._children(ids, points, leaders.take(ranks), "offspring")
        batch.origins[rotated], batch.f, batch.cr = "rotated", f, cr
        batch.t[:] = self.size  # at this T, the paper's tournament takes the best of a class
        return batch

    def _children(self, ids: Ints, points: Floats, parents: Members, origin: str) -> Candidates:
        batch = Candidates.without_parents(ids, points, self._groups(ids), origin)
        batch.parents[:] = parents.ids
        batch.parent_values[:], batch.parent_violations[:] = parents.values, parents.violations
        return batch

    def _groups(self, ids: Ints) -> Ints:
        return np.full(len(ids), self.epoch.number)

    def _learn(self, results: Results) -> None:
        self.epoch.learn(results, self.size, self._fitting.memory)
        self.control.learn(results)
        if self._sweep:
            self._sweep.learn(results, self.population.archive)
        elif self._drift:
            self._drift.learn(results)

    def withdraw(self, members: Members) -> None:
        super().withdraw(members)
        self.epoch.forget(members.ids)
        self._fitting.forget()
        self._drift = self._sweep = None

    def histories(self) -> dict[str, list[float]]:
        return self.control.histories()

    def bytes_held(self) -> int:
        return super().bytes_held() + self._fitting.bytes_held()

    def state(self) -> State:
        return super().state() | {
            "format": FORMAT,
            "epoch": dict(vars(self.epoch)),  # its lists are replaced, never changed
            "fitting": self._fitting.state(),
            "control": self.control.state(),
            "drift": self._drift and dict(vars(self._drift.trail)),
            "sweep": self._sweep and dict(vars(self._sweep)),
        }

    def restore(self, state: State) -> None:
        if state["format"] != FORMAT:
            raise ValueError(f"this release cannot read format {state['format']} of auto's state")
        super().restore(state)
        self._begin(Epoch(**state["epoch"]))
        self._fitting.restore(state["fitting"])
        self.control.restore(state["control"])
        if trail := state.get("drift"):
            self._drift = Drift(self.space, self.population.archive, Trail(**trail))
        if sweep := state.get("sweep"):
            self._sweep = Sweep(**sweep)
