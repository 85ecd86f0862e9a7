"""The database under test, and what an operator or an accident can do to it."""

import resource
import sqlite3
import subprocess
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import psycopg

from tests.support.databases import Postgres, name_in, on_either
from tests.support.servers import Server, wait_until
from ude_server.storage.connecting.backup import back_up
from ude_server.storage.connecting.database import Database
from ude_server.storage.connecting.locks import locked

from .disk import Disk

# The error of a full disk, raised at the last moment: when a transaction commits.
FAILING_COMMITS = """
CREATE TABLE full_disk (since timestamptz);
CREATE FUNCTION check_disk() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF EXISTS (SELECT FROM full_disk) THEN RAISE disk_full; END IF;
    RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER check_disk AFTER UPDATE ON run_states
    INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION check_disk();
"""


class SqliteFile:
    servers = 1

    def __init__(self, stack: ExitStack, folder: Path) -> None:
        self.disk = stack.enter_context(closing(Disk(folder / "disk", 96)))
        self.address = str(self.disk.folder / "ude.db")

    def prepare(self) -> None:
        """Once the tables exist."""

    @contextmanager
    def failing_writes(self, servers: Sequence[Server]) -> Iterator[None]:
        """The kernel refuses every write of the server to a file."""
        pid = servers[0].process.pid
        limits = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, limits[1]))
        try:
            yield
        finally:
            resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)

    @contextmanager
    def full_disk(self) -> Iterator[None]:
        # A log that is being reused has room for 32 MB, which would take minutes to write.
        with locked(f"{self.address}-write"), closing(sqlite3.connect(self.address)) as file:
            file.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        with self.disk.full():
            yield

    @contextmanager
    def freezable(self, write_on_each: Callable[[], object]) -> Iterator[None]:
        """The one server may be stopped at any point."""
        yield

    def back_up(self) -> Any:
        with Database(self.address) as database:
            back_up(database, copy := self.disk.folder / "backup")
        return copy

    def restore(self, backup: Path) -> None:
        for file in self.disk.folder.glob("ude.db*"):
            file.unlink()
        backup.rename(self.address)


class PostgresPair:
    """A primary and a standby, each on a disk of its own."""

    servers = 2

    def __init__(self, stack: ExitStack, folder: Path) -> None:
        folder.chmod(0o711)  # for PostgreSQL's user
        disks = [stack.enter_context(closing(Disk(folder / name, 320))) for name in "ab"]
        self.primary = stack.enter_context(
            closing(Postgres(within=disks[0].folder, replicated=True))
        )
        self._name = name_in(self.primary.new_database())
        self.standby = stack.enter_context(
            closing(Postgres(within=disks[1].folder, standby_of=self.primary))
        )
        self._disks = dict(zip((self.primary, self.standby), disks, strict=True))

    @property
    def address(self) -> str:
        return on_either(self._disks, self._name)

    @property
    def disk(self) -> Disk:
        return self._disks[self.primary]

    def prepare(self) -> None:
        self._sql(FAILING_COMMITS)

    @contextmanager
    def failing_writes(self, servers: Sequence[Server]) -> Iterator[None]:
        self._sql("INSERT INTO full_disk VALUES (now())")
        yield
        self._sql("DELETE FROM full_disk")

    @contextmanager
    def full_disk(self) -> Iterator[None]:
        with self.disk.full():
            yield
        wait_until(self._is_back, 180)

    @contextmanager
    def freezable(self, write_on_each: Callable[[], object]) -> Iterator[None]:
        """Every server waits for the run's lock. One that is stopped now gets it afterwards."""
        waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
        with psycopg.connect(self.primary.address(self._name)) as connection:
            connection.execute("SELECT FROM run_states FOR UPDATE")
            write_on_each()
            wait_until(lambda: self._sql(waiting)[0][0] >= self.servers, 180)
            yield

    def back_up(self) -> Any:
        return self.primary.dump(self.primary.address(self._name))

    def restore(self, backup: bytes) -> None:
        self.primary.sql(f"DROP DATABASE {self._name} WITH (FORCE)")
        self._name = name_in(self.primary.restore(backup))

    def crash(self) -> None:
        self.primary.stop("immediate")
        self.primary.start()

    def switch_over(self) -> None:
        self.primary.switch_over_to(self.standby)
        self.primary, self.standby = self.standby, self.primary

    def _is_back(self) -> bool:
        """PostgreSQL ends when its log has no room, and its recovery has none either."""
        with suppress(psycopg.OperationalError, subprocess.CalledProcessError):
            if not self.primary.running:
                self.primary.start()
            return bool(self._sql("SELECT 1"))
        return False

    def _sql(self, statements: str) -> Any:
        return self.primary.sql(statements, self._name)
