"""Holding each result for a moment, in case a signal cut its evaluation short.

A scheduler signals the processes of a job one by one. If the solver's turn comes first, a wrapper
may report an unconverged value before the worker hears of anything.
"""

import math
import os
import threading
import time
from collections import Counter, deque
from collections.abc import Callable

from .evaluator import Evaluation, Exposure
from .spool import PendingResult

HOLD_SECONDS = 1.5
"""A second by which the solver's signal may precede the worker's, and a margin."""
QUICK_SECONDS = 0.2
"""So many quicker evaluations fit in one hold that the search could go without feedback."""
QUICK_SHARE = 0.05
"""Of the budget: the most quick results to hold. Beyond that, the oldest is let through."""
QUICK_SHARE_IN_JOB = 0.1
"""The same in a scheduler's job, where none is let through: the worker waits instead."""
LONG_SECONDS = 100 * HOLD_SECONDS
"""After a longer evaluation the job waits, so that its next candidate builds on the result."""
JOB_VARIABLES = (
    "SLURM_JOB_ID",
    "PBS_JOBID",
    "LSB_JOBID",
    "SGE_TASK_ID",
    "_CONDOR_JOB_AD",
    "FLUX_JOB_ID",
    "OAR_JOB_ID",
)
"""Schedulers set one of these in a job."""


class Hold:
    """Safe from any thread."""

    def __init__(self, jobs: int, budget: float) -> None:
        self._jobs = jobs
        self._in_job = any(name in os.environ for name in JOB_VARIABLES)
        share = QUICK_SHARE_IN_JOB if self._in_job else QUICK_SHARE
        # One round of signals cuts at most one evaluation of each job, so those are always held.
        self._most_quick = max(jobs, share * budget)
        self._quick: deque[Evaluation] = deque()
        self._others: deque[Evaluation] = deque()
        self._lock = threading.Lock()
        self._signals: list[tuple[float, float]] = []
        """For each, the times between which an evaluation must not have ended."""
        self._count: Counter[bool] = Counter()
        self._seconds = {False: 0.0, True: 0.0}
        """Of the evaluations so far, by whether they failed."""

    def __len__(self) -> int:
        return len(self._quick) + len(self._others)

    def add(self, ended: Evaluation) -> None:
        with self._lock:
            self._count[ended.failed] += 1
            self._seconds[ended.failed] += ended.seconds
            usual = self._seconds[ended.failed] / self._count[ended.failed]
            is_quick = max(ended.seconds, usual) < QUICK_SECONDS
            is_suspect = ended.exposure is Exposure.LIKELY
            (self._quick if is_quick and not is_suspect else self._others).append(ended)

    def results(self) -> list[PendingResult]:
        with self._lock:
            return [each.result for each in (*self._quick, *self._others) if each.result]

    def note_signal(self, *, final: bool) -> None:
        """Takes no lock, for the sake of signal handlers. After a `final` one nothing passes."""
        now = time.monotonic()
        self._signals.append((now - HOLD_SECONDS, math.inf if final else now + HOLD_SECONDS))

    @property
    def due(self) -> float:
        """When `take` next has something to give."""
        with self._lock:
            return min(self._due(self._quick), self._due(self._others))

    @property
    def jobs_waiting(self) -> int:
        """The jobs that should get no candidate until held results have been told."""
        with self._lock:
            if self._in_job and len(self._quick) > self._most_quick:
                return self._jobs
            if len(self._others) > self._most_quick:  # also these can outrun their feedback
                return self._jobs
            return sum(each.seconds >= LONG_SECONDS for each in self._others)

    def take(self) -> tuple[list[Evaluation], list[Evaluation]]:
        """Those whose wait is over, and those that a signal may have cut short."""
        sound: list[Evaluation] = []
        cut: list[Evaluation] = []
        with self._lock:
            for queue in (self._quick, self._others):
                while self._due(queue) <= time.monotonic():
                    ended = queue.popleft()
                    (cut if self._is_cut(ended) else sound).append(ended)
        return sorted(sound, key=lambda each: each.ended_at), cut

    def save_overdue(self, save: Callable[[PendingResult], None]) -> list[PendingResult]:
        """Call `save` for each sound value that the loop has been too busy to take."""
        before = time.monotonic() - HOLD_SECONDS - 0.2
        saved = []
        with self._lock:
            for each in (*self._quick, *self._others):
                sound = each.ended_at < before and not each.failed and not self._is_cut(each)
                if sound and each.result and each.result.path is None:
                    save(each.result)
                    saved.append(each.result)
        return saved

    def _is_cut(self, ended: Evaluation) -> bool:
        return any(first <= ended.ended_at <= last for first, last in self._signals)

    def _due(self, queue: deque[Evaluation]) -> float:
        if not queue:
            return math.inf
        overflows = queue is self._quick and len(queue) > self._most_quick and not self._in_job
        return 0 if overflows or self._is_cut(queue[0]) else queue[0].ended_at + HOLD_SECONDS
