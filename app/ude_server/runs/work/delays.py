"""What follows a failure that asks for a retry: a growing delay, and few new candidates.

The cause is usually outside the candidate, as when a licence server is away. So such a failure
must not spend the candidate, and its worker must not draw the whole budget while nothing can run.
"""

from ...problem import limits
from ...storage.candidates import Candidate
from ..run import LockedRun

DELAYS = (1, 4, 15, 60, 120, 240, 300, 300)
"""In seconds, after each quick failure of a candidate. The failure after the last one stands."""
QUICK_SECONDS = 600
"""A slower failure is costly to repeat, and spends one of the candidate's few attempts."""
OUTAGE = 2
"""When so many candidates in a row have asked for a retry, the cause is taken to be common."""
TRIAL_PAUSES = (2, 20, 200, 600)
"""Between the new candidates that failing workers get, in case the cause is not common."""


def delayed(run: LockedRun, row: Candidate) -> Candidate | None:
    """The candidate as it waits for its next attempt, or None if it has had its last."""
    state, retries = run.state, row.retries or 0
    is_quick = run.now.wall - (row.leased_at or row.created_at) < QUICK_SECONDS
    if retries >= len(DELAYS) or (not is_quick and spent_attempts(row) >= limits.ATTEMPTS):
        return None
    until = run.now.service + DELAYS[retries]
    state.delayed_until = max(state.delayed_until or 0, until)
    if not retries:
        state.retry_streak = (state.retry_streak or 0) + 1
        _put_off_trial(run)
    return row._replace(worker=None, lease_until=until, retries=retries + is_quick)


def spent_attempts(row: Candidate) -> int:
    return row.attempts - (row.retries or 0)


def admit(run: LockedRun, worker: str, wanted: int) -> int:
    """How many new candidates a worker may have, of those that it wants."""
    state, now = run.state, run.now.service
    is_outage = (state.retry_streak or 0) >= OUTAGE and now < (state.delayed_until or 0)
    if wanted <= 0 or not is_outage or not run.workers.is_retrying(worker):
        return wanted
    if now < (state.next_trial or 0):
        return 0
    _put_off_trial(run)
    return 1


def _put_off_trial(run: LockedRun) -> None:
    if (past := (run.state.retry_streak or 0) - OUTAGE) >= 0:
        run.state.next_trial = run.now.service + TRIAL_PAUSES[min(past, len(TRIAL_PAUSES) - 1)]
