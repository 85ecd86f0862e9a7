"""How long a worker's leases are, and when it renews them. It has no clock and sends nothing."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from .._models import Json, Status

SHORTEST_LEASE = 60.0
LEAST_MARGIN = 45.0
"""How long before its end a lease of at least the shortest length is renewed."""
WORKERS_PER_SECOND = 80
"""A lease lasts a second for so many workers, so a large crowd sends 160 heartbeats a second."""


def is_recent_server(status: Status) -> bool:
    """Since release 0.3.0 it delays retries, lets a heartbeat change a lease's length, and takes a
    goodbye. An older one refuses the fields for these."""
    return "retrying_until" in status.raw


class _Lease(NamedTuple):
    began: float
    due: float
    seconds: float


class Timing:
    """A lease grows as the root of an evaluation's time: 2 minutes for 10, and 5 for an hour.

    So the longer evaluations are, the fewer heartbeats they need, and the smaller is the part of
    one that a dead worker's candidate waits.
    """

    def __init__(self, status: Status, fixed: float | None = None) -> None:
        self._fixed = fixed
        self._most = fixed or status.lease_seconds
        self.crowd = status.active_workers
        """The run's active workers, as last heard."""
        self._can_change = is_recent_server(status)
        self._held: dict[int, _Lease] = {}
        self._usual = 0.0
        self.stall = 0.0
        """The longest that the worker may be unable to send a heartbeat."""

    @property
    def ids(self) -> set[int]:
        return set(self._held)

    @property
    def due(self) -> float:
        """When the next heartbeat is."""
        return min((lease.due for lease in self._held.values()), default=math.inf)

    def lease_seconds(self, age: float = 0) -> float:
        """For a candidate that has been held for so long."""
        return self._fixed or min(self._most, max(self._natural(age), 4 * self.stall))

    def note_success(self, seconds: float) -> None:
        self._usual += (seconds - self._usual) * (0.25 if self._usual else 1)

    def add(self, ids: Iterable[int], asked_at: float, seconds: float) -> None:
        lease = _Lease(asked_at, asked_at + self._interval(seconds, 0), seconds)
        self._held.update(dict.fromkeys(ids, lease))

    def remove(self, ids: Iterable[int]) -> None:
        for id_ in ids:
            self._held.pop(id_, None)

    def renewal_seconds(self, now: float) -> float | None:
        """The length for a heartbeat to ask for. None leaves each lease's as it is."""
        if not self._can_change:
            return None
        return self.lease_seconds(now - max((e.began for e in self._held.values()), default=now))

    def note_heartbeat(
        self, ids: Collection[int], sent_at: float, seconds: float | None, reply: Json | None
    ) -> None:
        """One that got no reply is repeated several times before the leases run out."""
        answered = reply is not None
        self.crowd = (reply or {}).get("active_workers") or self.crowd
        for id_ in self._held.keys() & ids:
            began, _, length = self._held[id_]
            length = seconds if answered and seconds else length
            interval = self._interval(length, sent_at - began) / (1 if answered else 5)
            self._held[id_] = _Lease(began, sent_at + interval, length)

    def _natural(self, age: float) -> float:
        return max(
            SHORTEST_LEASE, self.crowd / WORKERS_PER_SECOND, 5 * math.sqrt(max(self._usual, age))
        )

    def _interval(self, lease: float, age: float) -> float:
        lease = min(lease, self._natural(age))  # any more was asked for as a margin
        return lease / 4 if lease <= SHORTEST_LEASE else min(lease / 2, lease - LEAST_MARGIN)
