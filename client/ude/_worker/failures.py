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
OUTAGE_SECONDS = 720
"""How long a worker bears failures that ask for a retry. The server bears them for longer, so
a worker that cannot run anything stops before it has cost a candidate."""
OUTAGE_CANDIDATES = 3
"""If fewer keep failing, the fault may be theirs, and the server will end their attempts."""


class FailureLimit:
    def __init__(
        self, max_failures: int | None, budget: int | None, *, retries_wait: bool = False
    ) -> None:
        """`retries_wait` if the server delays a retry, which then costs nothing."""
        self.successes = 0
        self.failures = 0
        self.streak = 0
        self.doubtful: list[PendingResult] = []
        """Failures past the limit: told if this worker recovers, handed back if it does not."""
        self._last_failure: Evaluation | None = None
        self._given = max_failures
        self._least = 10 if budget is None else min(10, max(5, budget // 10))
        self._bears_retries = retries_wait and max_failures is None
        self._retried: list[tuple[int, float]] = []
        """The id and the time of each failure in a row that asked for a retry."""
        self._borne = 0

    def admit(self, ended: Evaluation) -> list[PendingResult]:
        """Count an evaluation, and give the results that may now be told."""
        assert ended.result
        is_doubtful = ended.failed and self.reached
        if self._bears_retries and ended.failed and ended.result.item.get("retry"):
            self.failures, self._borne = self.failures + 1, self._borne + 1
            self._retried.append((ended.candidate.id, ended.ended_at))
        else:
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
        self._retried.clear()

    @property
    def retrying(self) -> bool:
        return bool(self._retried)

    @property
    def limit(self) -> float:
        """How many failures in a row are too many."""
        if self._given is not None:
            return self._given or math.inf
        if not self.successes:
            return self._least
        earlier = self.failures - self._borne - self.streak
        rate = (earlier + 1) / (earlier + self.successes + 2)
        return max(self._least, math.ceil(math.log(FALSE_ALARM) / math.log(rate)))

    @property
    def reached(self) -> bool:
        return self.streak >= self.limit or self._is_outage_too_long()

    def _is_outage_too_long(self) -> bool:
        retried = self._retried
        is_long = bool(retried) and retried[-1][1] - retried[0][1] >= OUTAGE_SECONDS
        return is_long and len({id_ for id_, _ in retried}) >= OUTAGE_CANDIDATES

    def raise_if_reached(self) -> None:
        last = self._last_failure
        if self.reached and last and last.result:
            cause = " | ".join(failure_cause(last.result.item).splitlines())
            if len(cause) > 500:  # a solver's banner comes first, and its error last
                cause = f"{shorten(cause, 200)} {cause[-300:]}"
            count = self.streak + len(self._retried)
            raise TooManyFailures(
                f"this worker stopped after {counted(count, 'failure')} in a row; "
                f"the last: {printable(cause)}"
            ) from last.exception
