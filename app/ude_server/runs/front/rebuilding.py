"""The front as it would be if one result had never come."""

import numpy as np

from ...optimizer.records import Floats
from ...storage import candidates
from ...storage import front as stored
from ..run import LockedRun, ReadRun
from . import keeping
from .copies import columns
from .members import Front, beats

PAGE = 500


class FrontWithout:
    """Goes through the run's results again, a page at a time, so that it needs no lock."""

    def __init__(self, id_: int) -> None:
        self._id = id_
        self._valid_for: tuple[int, int] | None = None
        self._front: Front | None = None
        self._ids: list[int] = []
        """Those that this result alone kept from entering the front."""

    def look_further(self, run: ReadRun) -> bool:
        """Read one page, and say whether all are read, for the run as it is now."""
        row, outputs = run.candidate(self._id), run.definition.outputs
        if not row.improved or row.seq is None or row.outputs is None:
            self._front, self._ids = None, []  # whatever it dominates, an earlier result does too
            return True
        # Results only ever join the end of a run, and only a withdrawal changes an earlier one.
        if self._front is None or self._valid_for != (run.key, run.state.withdrawn):
            self._valid_for, self._seq, self._ids = (run.key, run.state.withdrawn), 0, []
            self._front = Front.of(columns(outputs, []))
        page = stored.arrivals(run.tx, run.key, self._seq, PAGE)
        feasible = [each for each in page if each.feasible and each.id != self._id]
        members = columns(outputs, [(each.id, each.outputs) for each in feasible])
        hidden = beats(columns(outputs, [(row.id, row.outputs)])[:-1], members[:-1])
        for each, member, suspect in zip(feasible, members.T, hidden.tolist(), strict=True):
            scores: Floats = member[:-1]
            if not each.improved:
                if not suspect or each.seq < row.seq or self._front.dominates(scores):
                    continue
                self._ids.append(each.id)
            self._front, _ = self._front.joined_by(scores, each.id)
        self._seq = page[-1].seq if page else self._seq
        return len(page) < PAGE

    def store(self, run: LockedRun) -> None:
        """Once all are read, and the result is marked as withdrawn."""
        if self._front is None:
            return
        candidates.mark_improved(run.tx, run.key, self._ids)
        entered = np.setdiff1d(self._front.ids(), run.front().ids()).tolist()
        keeping.replace(run, self._front, entered, [self._id])
        # The wrong result may have hidden any progress since it came.
        run.state.stalled_since, run.state.front_gain = run.state.evaluations, 0.0
