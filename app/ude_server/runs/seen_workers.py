"""What one transaction learns about a run's workers. It is written once, at the end."""

import math

from ..storage import activity
from ..storage.activity import Worker
from ..storage.statements import Transaction

ACTIVE_SECONDS = 60
"""Unless it says goodbye, a worker is active until its lease ends, and for at least this long."""


class SeenWorkers:
    def __init__(self, tx: Transaction, run: int, now: float) -> None:
        self._tx, self._run, self._now = tx, run, now
        self._seen: dict[str, Worker] = {}

    def see(
        self,
        name: str,
        *,
        done: int = 0,
        failed: int = 0,
        lease: float = 0,
        retrying: bool | None = None,
    ) -> None:
        now = self._now
        # Rounded, so that most requests leave the index on it alone.
        until = math.ceil((now + max(lease, ACTIVE_SECONDS)) / 30) * 30.0
        if seen := self._seen.get(name):
            until = max(until, seen.active_until)
            done, failed = done + seen.done, failed + seen.failed
            retrying = seen.retrying if retrying is None else retrying
        self._seen[name] = Worker(name, now, now, until, done, failed, retrying)

    def see_off(self, name: str) -> None:
        """One that has never had a candidate stays unlisted."""
        if name in self._seen or activity.worker(self._tx, self._run, name):
            self.see(name, retrying=False)
            self._seen[name] = self._seen[name]._replace(active_until=self._now)

    def is_retrying(self, name: str) -> bool:
        found = self._seen.get(name)
        if found is None or found.retrying is None:
            found = activity.worker(self._tx, self._run, name)
        return bool(found and found.retrying)

    def save(self) -> None:
        activity.add_to_workers(self._tx, self._run, list(self._seen.values()))
