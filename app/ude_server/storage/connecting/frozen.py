"""Keeps a server that has frozen inside a transaction from holding a run's lock on PostgreSQL.

PostgreSQL ends a transaction that has been silent for a while. A server that is only slow, say at
fitting a model, keeps its own from falling silent.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

SILENT_SECONDS = 15.0
LOCK_SECONDS = 5.0
"""A wait for a lock ends after this long, and only a live server waits again. Otherwise each of a
frozen server's waiting transactions would hold the lock in its turn."""
LOCK_TRIES = 8

# PostgreSQL's own timeout misses a client that stopped halfway through a request or a reply.
_END_STALLED = """SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = session_user
    AND application_name = 'ude' AND backend_xid IS NOT NULL
    AND state = 'active' AND wait_event_type = 'Client'
    AND state_change < clock_timestamp() - make_interval(secs => %s)"""


def timeouts() -> dict[str, str]:
    return {
        "idle_in_transaction_session_timeout": f"{SILENT_SECONDS * 1000:.0f}",
        "lock_timeout": f"{LOCK_SECONDS * 1000:.0f}",
    }


def wait_for_lock(cursor: Any, begin: Callable[[], None], sql: str, values: list[Any]) -> None:
    """Run a transaction's first statement, beginning anew whenever its wait for a lock ends."""
    connection = cursor.connection
    for _ in range(LOCK_TRIES - 1):
        try:
            cursor.execute(sql, values)
            return
        except connection.OperationalError as error:
            if error.sqlstate != "55P03":
                raise
        connection.rollback()
        with suppress(connection.ProgrammingError):  # a host may withhold the function
            connection.execute(_END_STALLED, [SILENT_SECONDS])
        begin()
    cursor.execute(sql, values)


class KeepAlive:
    """Sends an empty statement in each long transaction, from a thread that lasts until `close`."""

    def __init__(self) -> None:
        self._open: dict[Any, tuple[float, threading.Lock]] = {}
        self._closed: threading.Event | None = None
        self._starting = threading.Lock()

    @contextmanager
    def during(self, connection: Any) -> Iterator[None]:
        with self._starting:
            if self._closed is None:
                self._closed = threading.Event()
                threading.Thread(target=self._run, args=[self._closed], daemon=True).start()
        sending = threading.Lock()
        self._open[connection] = time.monotonic(), sending
        try:
            yield
        finally:
            del self._open[connection]
            sending.acquire()  # for good: the connection goes back to the pool

    def close(self) -> None:
        with self._starting:
            if self._closed:
                self._closed.set()
            self._closed = None

    def _run(self, closed: threading.Event) -> None:
        while not closed.wait(pause := SILENT_SECONDS / 10):
            for connection, (since, sending) in self._open.copy().items():
                if time.monotonic() - since > pause and sending.acquire(blocking=False):
                    try:
                        with suppress(connection.Error):  # its own thread will meet it too
                            if connection.info.transaction_status.name == "INTRANS":
                                connection.execute("", prepare=False)
                    finally:
                        sending.release()
