"""Cancels a pending candidate."""

import numpy as np

from ...problem.errors import StateConflictError
from ...storage import candidates
from ...storage.candidates import Candidate
from ..run import LockedRun


def cancel(run: LockedRun, id_: int) -> Candidate:
    """Its place in the budget is free again. A result that still comes is kept as a known one."""
    row = run.candidate(id_)
    if row.state == "cancelled":
        return row
    if row.state != "pending":
        remedy = " To take its result out of the search, withdraw it." * (row.state == "done")
        raise StateConflictError(
            f"Candidate {id_} is {row.state}, and only a pending one can be cancelled.{remedy}"
        )
    run.optimizer().disregard(np.array([id_]))
    candidates.cancel(run.tx, run.key, id_)
    run.state.pending -= 1
    run.state.cancelled += 1
    return run.candidate(id_)
