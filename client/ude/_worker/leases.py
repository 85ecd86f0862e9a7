"""The candidates that are leased to a worker, and the requests that renew and release them."""

import math
import threading
import time
from collections.abc import Callable, Collection, Iterable

from .._errors import UdeError
from .._models import Batch, Json, Status
from .._operations.ask_tell import MOST_ITEMS, lease_request
from .._operations.methods import BlockingRun
from .._protocol import Reply, Request
from .sender import Sender
from .timing import Timing, is_recent_server

GOODBYE_SECONDS = 3.0
"""How long a worker with nothing to hand back waits for the server to see it off."""


class Leases:
    """Each request gets one try: at worst the leases run out, which loses nothing."""

    def __init__(
        self,
        run: BlockingRun,
        sender: Sender,
        status: Status,
        fixed: float | None,
        *,
        may_stall: bool,
    ) -> None:
        """`may_stall` if an evaluation can keep the thread that calls `beat` from running."""
        self._run = run
        self._sender = sender
        self._timing = Timing(status, fixed)
        self._lock = threading.Lock()
        self._says_goodbye = is_recent_server(status)
        self._tick = min(1.0, (fixed or status.lease_seconds) / 8)
        self._may_stall = may_stall
        self._timing.stall = math.inf if may_stall else 0.0
        self._longest_stall = 0.0
        self._next_tick = math.inf

    @property
    def ids(self) -> set[int]:
        with self._lock:
            return self._timing.ids

    @property
    def seconds(self) -> float:
        """The length to ask for."""
        return self._timing.lease_seconds()

    @property
    def crowd(self) -> int:
        return self._timing.crowd

    def update(
        self, batch: Batch, in_hand: Collection[int], asked_at: float, seconds: float | None
    ) -> None:
        """After a restore, an id that has been told may still be `in_hand` for another point."""
        with self._lock:
            told = (each.id for each in batch.receipts)
            self._timing.remove(id_ for id_ in told if id_ is not None and id_ not in in_hand)
            self._timing.add((each.id for each in batch), asked_at, seconds or self.seconds)

    def note_success(self, seconds: float) -> None:
        self._timing.note_success(seconds)
        if self._may_stall:
            self._timing.stall = self._note_stall()

    def beat(self, closed: threading.Event) -> None:
        """Renew the leases until `closed`. It needs a thread of its own."""
        while True:
            self._next_tick = time.monotonic() + self._tick
            if closed.wait(self._tick):
                return
            self._note_stall()
            self._renew_if_due()

    def release(self, ids: Iterable[int], *, leaving: bool = False) -> int:
        """Gives how many were handed back."""
        ids = list(ids)
        with self._lock:
            self._timing.remove(ids)
        fields = {"leaving": True} if leaving and self._says_goodbye else {}
        if not ids:
            if not fields:
                return 0
            self._sender.deadline = min(self._sender.deadline, time.monotonic() + GOODBYE_SECONDS)
        return len(ids) if self._send("release", ids, self._sender.send, fields) else 0

    def _note_stall(self) -> float:
        self._longest_stall = max(self._longest_stall, time.monotonic() - self._next_tick)
        return self._longest_stall

    def _renew_if_due(self) -> None:
        with self._lock:
            if (now := time.monotonic()) < self._timing.due:
                return
            ids, seconds = self._timing.ids, self._timing.renewal_seconds(now)
        fields = {"lease_seconds": seconds} if seconds else {}
        reply = self._send("heartbeat", list(ids), self._run._connection.send_once, fields)
        with self._lock:
            self._timing.note_heartbeat(ids, now, seconds, reply.data if reply else None)

    def _send(
        self, action: str, ids: list[int], send: Callable[[Request], Reply], fields: Json
    ) -> Reply | None:
        """The last reply, if all the requests got one."""
        try:
            for start in range(0, len(ids) or 1, MOST_ITEMS):
                part = ids[start : start + MOST_ITEMS]
                reply = send(lease_request(self._run, action, part, **fields))
        except UdeError:
            return None
        return reply
