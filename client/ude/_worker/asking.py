"""When a worker asks for candidates, and for how many."""

import math
import time
from dataclasses import dataclass

from .._errors import InvalidRequest
from .._models import Batch, Status
from .._operations.ask_tell import MOST_ITEMS
from .._protocol import LONGEST_PAUSE, log

POLLS_A_SECOND = 50
"""Idle workers send no more than this between them, but each asks once a minute."""
MOST_NUMBERS = 500_000
"""The server's limit on candidates × (parameters + constraints) in one ask."""


@dataclass(frozen=True)
class Limits:
    jobs: int = 1
    max_evaluations: int | None = None
    max_seconds: float | None = None
    max_failures: int | None = None
    lease_seconds: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least = {"jobs": 1, "lease_seconds": 0.05}.get(name, 0)
            if value is not None and not value >= least:
                raise InvalidRequest(f"{name} must be at least {least}, not {value}")


class Asking:
    """Goes by the worker's limits, the time that evaluations take, and the server's replies."""

    def __init__(self, status: Status, limits: Limits) -> None:
        self.deadline = time.monotonic() + (
            math.inf if limits.max_seconds is None else limits.max_seconds
        )
        self.due = 0.0
        """The earliest time for the next ask."""
        self.run_state = "running"
        self.closed = False
        """Once set, the worker completes what it has, and asks for no more."""
        self._status = status
        self._limits = limits
        self._pause = 0.0
        self._successes = 0
        self._seconds = 0.0

    def count(self, busy_jobs: int, started: int) -> int:
        """How many candidates to ask for, once `started` evaluations have been started in all."""
        if self.closed:
            return 0
        typical = self._seconds / max(1, self._successes)
        if time.monotonic() + typical >= self.deadline or self.run_state == "finished":
            return 0
        width = len(self._status.parameters) + len(self._status.constraints)
        count = min(max(0, self._limits.jobs - busy_jobs), MOST_ITEMS, MOST_NUMBERS // width)
        if self._limits.max_evaluations is not None:
            count = min(count, self._limits.max_evaluations - started)
        return count

    def note_success(self, seconds: float) -> None:
        self._successes += 1
        self._seconds += seconds

    def note_reply(
        self, batch: Batch, *, idle: bool, retrying: bool = False, crowd: int = 0
    ) -> None:
        """Pause for longer after each reply that brings no candidate.

        Polling, unlike a long poll, leaves no ask in flight for a signal to orphan.
        """
        if batch.state == "paused" != self.run_state:
            log.info("the run is paused; waiting for it to be resumed")
        self.run_state = batch.state
        longest = max(
            1, min(LONGEST_PAUSE, batch.retry_after or 0), min(60, crowd / POLLS_A_SECOND)
        )
        before = self._pause
        self._pause = 0 if batch else min(longest, 2 * before + longest / 50)
        if before < longest == self._pause and batch.state == "running" and idle:
            others = "other workers to report their results"
            log.info("no candidate for now; waiting for %s", "a retry" if retrying else others)
        self.due = time.monotonic() + self._pause
