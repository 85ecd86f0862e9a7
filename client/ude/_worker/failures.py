"""When to stop a worker whose evaluations keep failing.

In many problems some points simply fail, so the limit grows with the failure rate seen so far.
"""

import math

from .._errors import TooManyFailures
from .._results import failure_cause
from .._text import counted, printable, shorten
from .evaluator import Evaluation
from .spool import PendingResult

FALSE_ALARM = 1e-6
"""The chance that a healthy worker's next failures are enough to stop it."""


class FailureLimit:
    def __init__(self, max_failures: int | None, budget: int | None) -> None:
        self.successes = 0
        self.failures = 0
        self.streak = 0
        self.doubtful: list[PendingResult] = []
        """Failures past the limit: told if this worker recovers, handed back if it does not."""
        self._last_failure: Evaluation | None = None
        self._given = max_failures
        self._least = 10 if budget is None else min(10, max(5, budget // 10))

    def admit(self, ended: Evaluation) -> list[PendingResult]:
        """Count an evaluation, and give the results that may now be told."""
        assert ended.result
        is_doubtful = ended.failed and self.reached
        self.record(ended.failed)
        if ended.failed:
            self._last_failure = ended
        self.doubtful.append(ended.result)
        if is_doubtful:
            return []
        admitted, self.doubtful = self.doubtful, []
        return admitted

    def record(self, failed: bool) -> None:
        self.successes += not failed
        self.failures += failed
        self.streak = self.streak + 1 if failed else 0

    @property
    def limit(self) -> float:
        """How many failures in a row are too many."""
        if self._given is not None:
            return self._given or math.inf
        if not self.successes:
            return self._least
        earlier = self.failures - self.streak
        rate = (earlier + 1) / (earlier + self.successes + 2)
        return max(self._least, math.ceil(math.log(FALSE_ALARM) / math.log(rate)))

    @property
    def reached(self) -> bool:
        return self.streak >= self.limit

    def raise_if_reached(self) -> None:
        last = self._last_failure
        if self.reached and last and last.result:
            cause = " | ".join(failure_cause(last.result.item).splitlines())
            raise TooManyFailures(
                f"this worker stopped after {counted(self.streak, 'failure')} in a row; "
                f"the last: {printable(shorten(cause, 500))}"
            ) from last.exception
