"""Scouts: searches that ignore the front, for a better basin than the one that it lies in.

On rugged ground the front's own offspring never leave its basins. A scout minimises one weighted
sum of the objectives, and what it finds joins the front like any other result. When it is done,
the next begins, with other weights.
"""

from dataclasses import dataclass

import numpy as np

from ..population import Store
from ..records import Floats, Ints, Results, State
from ..space import Space
from . import breeding
from .archive import SHRINK
from .strategy import LARGEST, Trail
from .survey import FARTHEST, Survey
from .sweep import Sweep

SWEEP_SHARE, MOST_SWEPT = 0.07, 100
"""The first scout is a sweep, and later ones are with this chance, up to so many parameters."""
WORTH_REPEATING = 0.02
"""So is the next after a sweep that gained this much on the front's scale."""


@dataclass
class Mission:
    """JSON data."""

    low: list[float]
    span: list[float]
    weights: list[float]
    first: int
    """Older candidates are another scout's, or another line's."""
    record: float = 0.0
    """The front's best sum at the start."""
    flying: int = 0

    def sums(self, values: Floats) -> Floats:
        sums: Floats = np.clip((values - self.low) / self.span, -FARTHEST, FARTHEST) @ self.weights
        return sums


class Scouts:
    def __init__(self, space: Space, store: Store, rng: np.random.Generator) -> None:
        self._space, self._store, self._rng = space, store, rng
        self._scout: tuple[Mission, Trail | Sweep] | None = None

    def propose(self, survey: Survey, ids: Ints) -> Floats:
        """Points of the unit cube."""
        if not self._scout:
            self._scout = self._begin(survey, int(ids[0]), sweep=True)
        elif not self._advance(*self._scout, int(ids[0])):
            mission, scout = self._scout
            gained = isinstance(scout, Sweep) and scout.sums[0] < mission.record - WORTH_REPEATING
            self._scout = self._begin(
                survey, int(ids[0]), gained or self._rng.random() < SWEEP_SHARE
            )
        mission, scout = self._scout
        mission.flying += len(ids)
        if isinstance(scout, Sweep):
            return scout.propose(len(ids))
        return scout.propose(self._space, self._rng, len(ids))

    def learn(self, results: Results) -> None:
        """Of candidates that scouts made."""
        if not self._scout:
            return
        mission, scout = self._scout
        results = results.take(results.candidates.ids >= mission.first)
        made, mission.flying = results.candidates, max(mission.flying - len(results.values), 0)
        if isinstance(scout, Trail):
            scout.arrived = list(dict.fromkeys(scout.arrived + made.ids.tolist()))[-LARGEST:]
        else:
            sums = np.where(
                results.violations == 0, mission.sums(results.objectives * SHRINK), np.inf
            )
            scout.learn(self._space.to_unit(made.points), sums)

    def forget(self) -> None:
        """A wrong result may have set the scale, or misled the scout."""
        self._scout = None

    def state(self) -> list[State]:
        return [dict(vars(part)) for part in self._scout or ()]

    def restore(self, state: list[State]) -> None:
        self._scout = None
        if state:
            self._scout = (
                Mission(**state[0]),
                (Sweep if "columns" in state[1] else Trail)(**state[1]),
            )

    def _begin(self, survey: Survey, first: int, sweep: bool) -> tuple[Mission, Trail | Sweep]:
        archive, space, rng = survey.archive, self._space, self._rng
        weights = rng.dirichlet(np.full(len(survey.span), 1.5))
        mission = Mission(survey.low.tolist(), survey.span.tolist(), weights.tolist(), first)
        rows = survey.front if len(survey.front) else breeding.leaders(survey, 1)
        sums = mission.sums(archive.values[rows])
        best, mission.record = archive.unit[rows[sums.argmin()]], float(sums.min())
        if sweep and len(survey.front) and 0 < (~space.discrete).sum() <= MOST_SWEPT:
            return mission, Sweep.begin(space, best, mission.record, rng)
        return mission, Trail.begin(best, rng)

    def _advance(self, mission: Mission, scout: Trail | Sweep, next_id: int) -> bool:
        """On to the next line or generation, if it is due. False if the scout is done."""
        if not scout.is_due(mission.flying):
            return True
        if isinstance(scout, Sweep):
            mission.first, mission.flying = next_id, 0
            return scout.next_line()
        members = self._store.get(np.array(scout.arrived))
        members = members.take(members.selectable)
        sums = mission.sums(members.objectives * SHRINK)
        return scout.select(self._space, members, sums, mission.record)
