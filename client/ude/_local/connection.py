"""A connection that starts its own server when it is needed, and stops it when it is not.

The server runs while anything holds it: a request, a worker loop, an open client, or a run that
has shown a link. In between there is only the database file.
"""

import atexit
import os
import threading
import weakref
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ude_server.embedded import EmbeddedServer
from ude_server.storage.connecting.backup import back_up
from ude_server.storage.connecting.database import Database
from ude_server.storage.errors import InUseError

from .._errors import Conflict
from .._extras import server_extra
from .._http import Connection
from .._protocol import DEFAULT_URL, Link, Reply, Request, Steps, T
from .temporary import TemporaryFolder

_connections: weakref.WeakValueDictionary[str, "LocalConnection"] = weakref.WeakValueDictionary()
_opening = threading.Lock()
_inherited: list[EmbeddedServer] = []
"""In a forked child. Collecting them would close the parent's database from here."""


def connect(address: str | None, content: bytes | None = None) -> "LocalConnection":
    """The one connection of this process to a database; or to a temporary one, of `content`."""
    folder = None
    with server_extra():
        if address is None:
            folder = TemporaryFolder()
            address = str(folder.path / "ude.db")
            if content is not None:
                Path(address).write_bytes(content)
        with Database(address) as database:
            name = database.name
            address = name if database.path else address  # the current directory may change
    with _opening:
        if (connection := _connections.get(address)) is None:
            link = Link.resolve(DEFAULT_URL, "", None, 30, None, 0)
            connection = _connections[address] = LocalConnection(link, name, address, folder)
    return connection


class LocalConnection(Connection):
    """With no `address` it is another process's guest, and only talks to that one's server."""

    def __init__(
        self,
        link: Link,
        name: str,
        address: str | None = None,
        folder: TemporaryFolder | None = None,
    ) -> None:
        super().__init__(link)
        self.name, self.address, self.folder = name, address, folder
        self.server: EmbeddedServer | None = None
        self.loops: Counter[str] = Counter()
        """How many worker loops of this process each run has, by its id."""
        self.lock = threading.RLock()
        self._holders: set[object] = set()
        self._links: list[weakref.finalize[Any, Any]] = []
        self._changing = False

    @contextmanager
    def held(self) -> Iterator[None]:
        holder = object()
        try:
            self._hold(holder)
            yield
        finally:
            self._release(holder)

    def hold_for(self, owner: object) -> "weakref.finalize[Any, Any]":
        """Until the result is called, `owner` is collected, or Python exits."""
        holder = object()
        release = weakref.finalize(owner, self._release_when_safe, holder, owner_pid=os.getpid())
        try:
            self._hold(holder)
        except BaseException:
            release()
            raise
        return release

    def hold_for_link(self, run: object) -> None:
        self._links = [*(link for link in self._links if link.alive), self.hold_for(run)]

    def drop_links(self) -> None:
        for release in self._links:
            release()

    def perform(self, steps: Steps[T]) -> T:
        with self.held():
            return super().perform(steps)

    def send_once(self, request: Request) -> Reply:
        with self.held():
            return super().send_once(request)

    def __reduce__(self) -> tuple[Any, ...]:
        """While it is in use, a guest. Else its database, by address or, if temporary, whole."""
        if self.address is None or len(self._holders) > sum(each.alive for each in self._links):
            return LocalConnection, (self.link, self.name)
        if self.folder is None:
            return connect, (self.address,)
        copy = self.folder.path / "copy.db"
        with self.lock, server_extra(), Database(self.address) as database:
            back_up(database, copy)
            content = copy.read_bytes()
            copy.unlink()
        return connect, (None, content)

    def _hold(self, holder: object) -> None:
        self._holders.add(holder)
        self._start_or_stop()

    def _release(self, holder: object) -> None:
        self._holders.discard(holder)
        self._start_or_stop(may_start=False)

    def _release_when_safe(self, holder: object, owner_pid: int) -> None:
        """The garbage collector calls this, perhaps on a thread that a stop would wait for."""
        if os.getpid() != owner_pid:
            return
        if threading.current_thread() is threading.main_thread() and not self._changing:
            self._release(holder)
        else:
            threading.Thread(target=self._release, args=[holder]).start()

    def _start_or_stop(self, may_start: bool = True) -> None:
        with self.lock:
            self._changing = True
            try:
                if self._holders and not self.server and self.address and may_start:
                    self._start(self.address)
                elif self.server and not self._holders:
                    self._transport.close()
                    server, self.server = self.server, None
                    server.stop()
            finally:
                self._changing = False

    def _start(self, address: str) -> None:
        with server_extra():
            try:
                self.server = EmbeddedServer(address)
            except InUseError:
                raise Conflict(
                    f"{self.name} is being served already, by `ude serve` or inside another "
                    "program. Stop that one, or reach the run through it: "
                    "ude.Client(URL).get_run(NAME)"
                ) from None
        self.link.url, self.link.token = self.server.url, self.server.token
        super().__init__(self.link)  # it has read the link


def _after_fork() -> None:
    global _opening
    _opening = threading.Lock()
    for address, connection in list(_connections.items()):
        connection.lock = threading.RLock()
        if connection.server:
            connection.server.disown()
            _inherited.append(connection.server)
            connection.server = connection.address = None
            del _connections[address]


def _before_exit() -> None:
    for connection in list(_connections.values()):
        for holder in list(connection._holders):
            connection._release(holder)


# Before `atexit`, Python closes all thread pools, and a server that is up then logs errors.
getattr(threading, "_register_atexit", atexit.register)(_before_exit)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
