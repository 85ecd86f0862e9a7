"""The client and the runs of a server inside this process."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import Any

from .._client import Client, Run
from .._errors import UdeError
from .._http import Connection
from .._models import Status
from .._notebook.table import dashboard_page, run_table
from .._operations.ask_tell import lease_request
from .._operations.methods import BlockingRun
from .._worker.spool import Spool
from .connection import LocalConnection

LOOP_SUFFIX = " (local)"
"""Ends the name of a worker loop that shares the server's process, and so cannot outlive it."""


class LocalRun(Run):
    _connection: LocalConnection

    def __repr__(self) -> str:
        where = "a temporary database" if self._connection.folder else self._connection.name
        return f"<Run {self.name!r} in {where}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _link=state["_connection"].link)

    @contextmanager
    def _working(self) -> Iterator[tuple[BlockingRun, str | None]]:
        """The loop gets a connection of its own, so that its garbage keeps no database alive."""
        local = self._connection
        if local.address is None:
            yield self, None
            return
        with local.held():
            link = replace(local.link, worker=local.link.worker_name + LOOP_SUFFIX)
            try:
                with local.lock:
                    local.loops[self.id] += 1
                    status = self.status()
                    if local.loops[self.id] == 1:
                        self._take_back_from_the_dead(status)
                if local.folder:
                    local.folder.note_spool(self.id)
                with closing(Connection(link)) as connection:
                    yield BlockingRun(connection, status), self._dashboard()
            finally:
                with local.lock, suppress(OSError):
                    local.loops[self.id] -= 1
                    Spool(self.id).folder.rmdir()

    def _take_back_from_the_dead(self, status: Status) -> None:
        """After a crash, the last candidates would be waited for until their leases ran out."""
        # PostgreSQL takes several servers, so there the other loop may be alive.
        if not status.counts.pending or "://" in self._connection.name:
            return
        pending = self.candidates("pending")
        for worker in {each.worker for each in pending}:
            if worker and worker.endswith(LOOP_SUFFIX):
                dead = BlockingRun(self._connection, status)
                dead._link = replace(self._link, worker=worker)
                theirs = [each for each in pending if each.worker == worker]
                self._connection.send(lease_request(dead, "release", theirs))

    def _dashboard(self) -> str | None:
        """A link gets saved with its notebook, so its token can only look."""
        if (server := self._connection.server) is None:
            return None
        return f"{dashboard_page(server.url, self.id)}?token={server.viewer_token}"

    def _repr_html_(self) -> str | None:
        with suppress(UdeError):
            self._connection.hold_for_link(self)
            return run_table(self._link, self.id, self._dashboard())
        return None


class LocalClient(Client):
    _connection: LocalConnection

    def __init__(self, connection: LocalConnection) -> None:
        self._connection, self._link = connection, connection.link
        self._release = connection.hold_for(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return LocalClient, (self._connection,)

    def close(self) -> None:
        """Stop the server, unless another call is using it. Links to its dashboard end too."""
        self._connection.drop_links()
        self._release()

    def _attach(self, status: Status) -> Run:
        return LocalRun(self._connection, status)
