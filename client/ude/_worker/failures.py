"""When to stop a worker whose evaluations keep failing.

In many problems some points simply fail, so the limit grows with the failure rate seen so far.
"""

import math

FALSE_ALARM = 1e-6
"""The chance that a healthy worker's next failures are enough to stop it."""


class FailureLimit:
    def __init__(self, max_failures: int | None, budget: int | None) -> None:
        self.successes = 0
        self.failures = 0
        self.streak = 0
        self._given = max_failures
        self._least = 10 if budget is None else min(10, max(5, budget // 10))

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
