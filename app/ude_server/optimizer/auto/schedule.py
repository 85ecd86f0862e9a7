"""The schedule: which phase makes the next candidates.

A run is a series of epochs, and the first begins with the opening, which makes the most of each
result. If the opening is still making progress when its candidates are spent, evolution carries on
from its results. If it has converged, or has found one of many small basins, the next epoch begins.
So it does if evolution then finds itself trapped in such a basin.

Early in a run, on ground that the opening found smooth, the next epoch has an opening too. Any
other epoch begins by sampling, and then evolves; every second large one drifts instead.
Evolution gives way to a drift when the ground proves rugged, and a drift gives way to evolution
when it proves smooth. When either has converged, the next epoch begins.

In a long run, the run's best point gets a sweep before its epoch is left. If that finds a better
basin, the epoch evolves there. In a noisy run, each epoch ends with averaging instead.

With more parameters than the opening's models can take, every epoch samples and then drifts.
"""

from dataclasses import replace
from typing import Any

from ..population import ALL
from ..records import Ints
from .averaging import Averaging
from .drift import Drift
from .evolution import Evolution
from .opening import Opening
from .phase import Context, Finding, Phase
from .sampling import Sampling, is_short
from .sweep import Sweep

SWEEP_AFTER = 200
"""Candidates for each parameter. Before that, a sweep would take too much of the run."""
OPENINGS_UNTIL, CONSTRAINED_OPENINGS_UNTIL, OPENINGS_AT_LEAST = 15, 100, 100
"""Likewise, and in all. Later, evolution is far cheaper, and better at ground with many small
basins. But it is much slower than an opening to follow constraints."""
TRAPPED = 0.1
"""The spread of a population, as a share of each parameter's range."""

AnyPhase = Phase[Any]


class Schedule:
    def __init__(self, context: Context, phase: AnyPhase, paused: AnyPhase | None = None) -> None:
        self.context, self.phase = context, phase
        self.paused = paused
        """The phase that a sweep interrupted."""

    @classmethod
    def begin(cls, context: Context) -> "Schedule":
        return cls(context, (Opening if Opening.suits(context) else Sampling).begin(context))

    def advance(self, next_id: int) -> AnyPhase:
        """The phase that makes the candidate with this id."""
        while (following := self._follow(next_id)) is not self.phase:
            self.phase = following
        return self.phase

    def forget(self, ids: Ints) -> None:
        for phase in filter(None, (self.phase, self.paused)):
            phase.forget(ids)

    def _follow(self, next_id: int) -> AnyPhase:
        context, phase = self.context, self.phase
        if isinstance(phase, Evolution | Drift | Sweep) and is_short(context):
            self.paused = None
            return Sampling.begin(context)  # failures or withdrawals have left too few results
        found = phase.review(next_id)
        if not found:
            return phase
        match phase:
            case Opening():
                return self._after_opening(found, next_id)
            case Sampling() if context.epoch.starts_with_drift or not Opening.suits(context):
                return Drift.begin(context, next_id)
            case Sampling():
                return Evolution.begin(context, begun_at=0)
            case Sweep():
                return self._after_sweep(found, next_id)
            case Averaging():
                return self._next_epoch(next_id)
        return self._during_search(found, next_id)

    def _after_opening(self, found: Finding, next_id: int) -> AnyPhase:
        if self.context.problem.noisy and not is_short(self.context):
            return Averaging.begin(self.context, next_id)
        self.context.epoch.opened, self.context.epoch.smooth = True, Finding.SMOOTH in found
        if found & (Finding.CONVERGED | Finding.RUGGED):
            return self._next_epoch(next_id)
        return Evolution.begin(self.context, begun_at=0)

    def _during_search(self, found: Finding, next_id: int) -> AnyPhase:
        """What evolution or a drift has found, in order of weight."""
        context = self.context
        if self._wants_sweep(found, next_id):
            self.paused = self.phase
            return Sweep.begin(context, next_id)
        if Finding.CONVERGED in found:
            if context.problem.noisy and Opening.suits(context):
                return Averaging.begin(context, next_id)
            return self._next_epoch(next_id)
        if Finding.RUGGED in found and self._is_trapped():
            context.epoch.smooth = False
            return self._next_epoch(next_id)
        if Finding.RUGGED in found:
            return Drift.begin(context, next_id)
        if Finding.SMOOTH in found:
            context.epoch.moved = True
            return Evolution.begin(context)
        return Sampling.begin(context) if Finding.DONE in found else self.phase

    def _is_trapped(self) -> bool:
        """Whether an opening has led the epoch into a basin too small for a drift to leave."""
        context = self.context
        return context.epoch.opened and not context.epoch.moved and context.spread() < TRAPPED

    def _wants_sweep(self, found: Finding, next_id: int) -> bool:
        context, epoch = self.context, self.context.epoch
        return (
            next_id > SWEEP_AFTER * context.space.dimension
            and not context.problem.noisy
            and (Finding.CONVERGED in found or (Finding.NARROW in found and not epoch.moved))
            and epoch.swept != self._best_epoch()
        )

    def _after_sweep(self, found: Finding, next_id: int) -> AnyPhase:
        epoch, paused, self.paused = self.context.epoch, self.paused, None
        if Finding.IMPROVED in found:
            epoch.moved = True
            return Evolution.begin(self.context)
        epoch.swept = self._best_epoch()
        if epoch.swept != epoch.number:  # the jumps would lead it back to a known basin
            return self._next_epoch(next_id)
        return paused or Evolution.begin(self.context)

    def _next_epoch(self, next_id: int) -> AnyPhase:
        old = self.context
        self.context = replace(old, epoch=old.epoch.next(next_id, old.space.dimension))
        old.population.clear()  # or it would hold the top of every past epoch
        each = CONSTRAINED_OPENINGS_UNTIL if old.problem.constraints else OPENINGS_UNTIL
        again = old.epoch.smooth and next_id < max(each * old.space.dimension, OPENINGS_AT_LEAST)
        return (Opening if again else Sampling).begin(self.context)

    def _best_epoch(self) -> int:
        return int(self.context.population.top(ALL, 1).groups[0])
