"""Takes a wrong result out of the search, and leaves it on record."""

from math import inf

import numpy as np

from ...problem.errors import StateConflictError
from ...storage import candidates, history
from ...storage.candidates import Candidate
from .. import recommendation, stopping
from ..front.rebuilding import FrontWithout
from ..run import LockedRun, ReadRun

PAGE = 1000


class HiddenImprovements:
    """The improvements that a result hid. They all lie before the next marked one.

    That may be a whole run away, so they can be looked for a page at a time, with no lock held.
    """

    def __init__(self, id_: int) -> None:
        self._id = id_
        self._valid_for: tuple[int, int] | None = None
        self.ids: list[int] = []

    def look_further(self, run: ReadRun) -> bool:
        """Read one page, and say whether all are found, for the run as it is now."""
        row = run.candidate(self._id)
        if not row.improved or row.seq is None:
            self.ids = []
            return True
        # Results only ever join the end of a run, and only a withdrawal changes an earlier one.
        if self._valid_for != (run.key, run.state.withdrawn):
            self._valid_for, self._seq, self.ids = (run.key, run.state.withdrawn), row.seq, []
            earlier = history.improvements_before(run.tx, run.key, row.seq, 1)
            self._record = (earlier[0].violation, earlier[0].score) if earlier else (inf, inf)
        later = history.improvements_after(run.tx, run.key, row.seq, 1)
        results = history.results_after(run.tx, run.key, self._seq, PAGE)
        for result in results:
            if later and result.seq >= later[0].seq:
                return True
            if result.score is not None and (result.violation, result.score) < self._record:
                self._record = result.violation, result.score
                self.ids.append(result.id)
            self._seq = result.seq
        return len(results) < PAGE


class Hidden:
    """The search for what a result hid, in the way that suits its run."""

    def __init__(self, id_: int) -> None:
        self.improvements, self.front = HiddenImprovements(id_), FrontWithout(id_)

    def look_further(self, run: ReadRun) -> bool:
        search = self.front if run.definition.outputs.several else self.improvements
        return search.look_further(run)


def withdraw(run: LockedRun, id_: int, hidden: Hidden | None = None) -> Candidate:
    """`hidden` is the search for what this result hid, if it has been begun."""
    row, state = run.candidate(id_), run.state
    if row.state == "withdrawn":
        return row
    if row.state in ("pending", "cancelled"):
        remedy = " To drop it, cancel it." * (row.state == "pending")
        raise StateConflictError(
            f"Candidate {id_} is {row.state}, so it has no result to withdraw.{remedy}"
        )
    hidden = hidden or Hidden(id_)
    while not hidden.look_further(run):
        pass
    optimizer = run.optimizer()
    members = optimizer.population.store.get(np.array([id_]))
    candidates.withdraw(run.tx, run.key, id_)
    optimizer.withdraw(members.take(members.selectable))
    state.done -= row.state == "done"
    state.failed -= row.state == "failed"
    state.withdrawn += 1

    candidates.mark_improved(run.tx, run.key, hidden.improvements.ids)
    hidden.front.store(run)
    if id_ == state.best_id or run.definition.problem.noisy:
        stopping.reconsider_target(state, run.now.service)
    if id_ == state.best_id:
        state.best_id = state.best_violation = state.best_score = None
        for best in candidates.ranked(run.tx, run.key, None, 1):
            state.best_id, state.best_violation, state.best_score = (
                best.id,
                best.violation,
                best.score,
            )
        latest = history.improvements_before(run.tx, run.key, state.seq + 1, 1)
        state.last_improved_at = latest[0].settled_at if latest else None
        state.stalled_since = state.evaluations  # the wrong best hid any progress since it came
    if recommendation.is_out_of_view(optimizer, state):
        recommendation.rebuild(run.tx, run.key, optimizer, state)
    state.recommendation = optimizer.recommend()
    return run.candidate(id_)
