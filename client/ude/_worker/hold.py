"""Holding each result for a moment, in case a signal cut its evaluation short.

A scheduler signals the processes of a job one by one. If the solver's turn comes first, a wrapper
may report an unconverged value before the worker hears of anything.
"""

import math
import threading
import time
from collections import Counter, deque
from collections.abc import Callable

from .evaluator import Evaluation, Exposure
from .spool import PendingResult

HOLD_SECONDS = 1.5
"""A second by which the solver's signal may precede the worker's, and a margin."""
QUICK_SECONDS = 0.2
"""So many quicker evaluations fit in one hold that the search could go blind."""
SHORT_SECONDS = 1.0
"""To wait out the hold after each shorter evaluation would take most of a job's time."""
LONG_SECONDS = 60.0
"""After a longer one the job does wait, at little cost, so its next candidate builds on it."""
BLIND_SHARE = 0.05
"""Of the budget: how many quick results may be held while more candidates are asked for."""


class Hold:
    """Results in the order in which they came. Safe from any thread."""

    def __init__(self, jobs: int, budget: float) -> None:
        self._most_quick = max(jobs, BLIND_SHARE * budget)
        self._waiting: deque[Evaluation] = deque()
        self._lock = threading.Lock()
        self._signals: list[tuple[float, float]] = []
        """For each, the times between which an evaluation must not have ended."""
        self._count: Counter[bool] = Counter()
        self._seconds = {False: 0.0, True: 0.0}
        """Of the evaluations that were let through, by whether they failed."""
        self._starved = self._drained = self._throttled = False

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, ended: Evaluation) -> None:
        with self._lock:
            self._waiting.append(ended)

    def results(self) -> list[PendingResult]:
        with self._lock:
            return [each.result for each in self._waiting if each.result]

    def note_signal(self, *, final: bool) -> None:
        """Takes no lock, for the sake of signal handlers. After a `final` one nothing passes."""
        now = time.monotonic()
        self._signals.append((now - HOLD_SECONDS, math.inf if final else now + HOLD_SECONDS))

    def note_reply(self, asked: int, given: int) -> None:
        """Learn whether the run has no more candidates until it hears of the held ones.

        At the end of its budget it gives none afterwards either, so nothing is hurried there.
        """
        self._throttled = self._throttled or (self._drained and given > 0)
        self._starved, self._drained = given < asked and bool(self), False

    @property
    def due(self) -> float:
        """When `take` next has something to give."""
        with self._lock:
            return self._due() if self._waiting else math.inf

    @property
    def jobs_waiting(self) -> int:
        """After a long evaluation; or after a first quick one, which shows what is usual here."""
        least = 0 if self._count else QUICK_SECONDS
        with self._lock:
            return sum(not least <= each.seconds < LONG_SECONDS for each in self._waiting)

    def take(self) -> tuple[list[Evaluation], list[Evaluation]]:
        """Those whose wait is over, and those that a signal may have cut short."""
        sound, cut = [], []
        with self._lock:
            while self._waiting and self._due() <= time.monotonic():
                ended = self._waiting.popleft()
                if self._is_cut(ended):
                    cut.append(ended)
                    continue
                sound.append(ended)
                self._count[ended.failed] += 1
                self._seconds[ended.failed] += ended.seconds
        if sound and self._starved:
            self._starved, self._drained = False, True
        return sound, cut

    def save_overdue(self, save: Callable[[PendingResult], None]) -> list[PendingResult]:
        """Call `save` for each sound value that the loop has been too busy to take."""
        before = time.monotonic() - HOLD_SECONDS - 0.2
        saved = []
        with self._lock:
            for each in self._waiting:
                sound = each.ended_at < before and not each.failed and not self._is_cut(each)
                if sound and each.result and each.result.path is None:
                    save(each.result)
                    saved.append(each.result)
        return saved

    def _is_cut(self, ended: Evaluation) -> bool:
        return any(first <= ended.ended_at <= last for first, last in self._signals)

    def _due(self) -> float:
        first = self._waiting[0]
        if self._is_cut(first):
            return 0
        # Where holding would stall or blind the search, results that look as usual go at once.
        if self._starved and self._throttled and self._is_usual(first, SHORT_SECONDS):
            return 0
        if len(self) >= self._most_quick and self._is_usual(first, QUICK_SECONDS):
            return 0
        return first.ended_at + HOLD_SECONDS

    def _is_usual(self, ended: Evaluation, limit: float) -> bool:
        """Whether it and its like take less than `limit`, and no held result shows a signal."""
        return (
            ended.seconds < limit
            and self._seconds[ended.failed] < limit * self._count[ended.failed]
            and all(each.exposure is not Exposure.LIKELY for each in self._waiting)
        )
