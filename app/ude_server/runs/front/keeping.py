"""Brings the stored front up to date with new results, and the run's best and progress with it."""

from collections.abc import Sequence

from ...optimizer.records import Floats
from ...storage import candidates
from ...storage.candidates import Candidate
from ..run import LockedRun
from . import measures
from .members import Front

LEAST_GAIN = 0.001
"""Something enters a front all the time. It has improved when its hypervolume has risen by this."""


class Arrivals:
    """The results of one batch, in their order."""

    def __init__(self, run: LockedRun, scores: Floats) -> None:
        """Before any of them is counted. `scores` has a row for each."""
        self._run, self._scores = run, scores
        self.front = run.front()
        self._entered: list[int] = []
        self._left: list[int] = []

    def consider(self, row: Candidate, at: int) -> bool:
        """Whether a feasible result enters the front."""
        state, front, scores = self._run.state, self.front, self._scores[at]
        if front.dominates(scores):
            return False
        measured = front.size and row.origin != "imported"
        gain = (state.front_gain or 0.0) + (measures.gain(front, scores) if measured else 1.0)
        state.front_gain = gain if gain < LEAST_GAIN else 0.0
        if gain >= LEAST_GAIN:
            state.last_improved_at, state.stalled_since = self._run.now.wall, state.evaluations
        self.front, left = front.joined_by(scores, row.id)
        self._entered.append(row.id)
        self._left += left
        return True

    def store(self) -> None:
        if entered := set(self._entered):
            left = set(self._left)
            replace(self._run, self.front, sorted(entered - left), sorted(left - entered))
        else:
            self._run.fronts.put(self._run.key, self._run.state.seq, self.front)


def replace(run: LockedRun, front: Front, entered: Sequence[int], left: Sequence[int]) -> None:
    state = run.state
    marks = [True] * len(entered) + [None] * len(left)
    candidates.mark_front(run.tx, run.key, {"id": [*entered, *left], "front": marks})
    state.front_size, state.front_digest = front.size, front.digest
    run.fronts.put(run.key, state.seq, front)
    if best := measures.compromise(front):
        state.best_violation, state.best_score, state.best_id = 0.0, best[3], int(best[-1])
