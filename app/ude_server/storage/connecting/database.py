"""A database, and the transactions on it."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

from sqlalchemy import Connection, Engine, exc

from ..errors import InUseError, StorageError
from ..statements import Transaction
from . import failures, frozen, postgres, sqlite
from .addresses import describe, parse_address
from .locks import locked

MIGRATION_LOCK = 0x756465  # "ude"


class Database:
    """Connects only when it is first used."""

    def __init__(self, address: str) -> None:
        url = parse_address(address)
        self.name = describe(url)
        self.path = Path(self.name) if url.get_backend_name() == "sqlite" else None
        """The file, if it is SQLite."""
        self.on_error: Callable[[StorageError], None] = lambda _: None
        """Sees each outage and fault before it is raised, in the thread that met it."""
        self._held = ExitStack()
        self._keep_alive = frozen.KeepAlive()
        if self.path is None:
            self._writer = self._reader = postgres.open_engine(url)
        else:
            sqlite.check_library()
            if not self.path.parent.is_dir():
                raise StorageError(f"Cannot open {self.name}: its folder does not exist.")
            if self.path.is_dir():
                raise StorageError(f"Cannot open {self.name}: it is a folder. Name a file in it.")
            self._writer = sqlite.open_engine(url, writer=True)
            self._reader = sqlite.open_engine(url, writer=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._reader.dispose()
        self._writer.dispose()
        self._keep_alive.close()
        self._held.close()

    def claim(self) -> None:
        """Be the one server of a SQLite file, until `close`. PostgreSQL takes any number."""
        if self.path is None:
            return
        try:
            self._held.enter_context(locked(f"{self.path}-server", wait=False))
        except BlockingIOError:
            raise InUseError(
                f"Another ude server is using {self.name}. A SQLite file takes one server: "
                "stop the other, pick another --database, or share a PostgreSQL."
            ) from None
        except (OSError, NotImplementedError) as error:
            raise StorageError(f"Cannot lock {self.name}: {error}") from None
        self._held.callback(self._remove_lock_files, os.getpid())

    def _remove_lock_files(self, claimant: int) -> None:
        if os.getpid() == claimant:
            with suppress(OSError), locked(f"{self.path}-write", wait=False):
                Path(f"{self.path}-write").unlink()
            with suppress(OSError):
                Path(f"{self.path}-server").unlink()

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """Commits, durably, when the block ends; an exception rolls it back."""
        with (
            self._translated(),
            self._sole_writer(),
            self._transaction(self._writer, "BEGIN IMMEDIATE") as transaction,
        ):
            yield transaction

    @contextmanager
    def read(self) -> Iterator[Transaction]:
        with self._translated(), self._transaction(self._reader, "BEGIN") as transaction:
            yield transaction

    @contextmanager
    def for_migration(self) -> Iterator[Connection]:
        """One transaction, under a lock that every other migration waits for."""
        with (
            self._translated(everything=True),
            self._sole_writer(),
            self._writer.connect() as connection,
        ):
            if self.path is None:
                postgres.begin(connection.connection, patient=True)
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({MIGRATION_LOCK})")
            else:
                # With foreign keys on, Alembic's way of altering a table deletes its child rows.
                connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            try:
                yield connection
                connection.commit()
                if self.path is not None:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            finally:
                connection.invalidate()  # its settings are not for other work

    @contextmanager
    def for_inspection(self) -> Iterator[Connection]:
        with self._translated(everything=True), self._reader.connect() as connection:
            yield connection

    def _sole_writer(self) -> AbstractContextManager[Any]:
        # Before SQLite 3.51.3, a commit during another connection's checkpoint can corrupt the
        # file. SQLite's own lock does not cover checkpoints; this one does.
        return nullcontext() if self.path is None else locked(f"{self.path}-write")

    @contextmanager
    def _transaction(self, engine: Engine, sqlite_begin: str) -> Iterator[Transaction]:
        pooled = engine.raw_connection()
        connection: Any = pooled.dbapi_connection
        try:
            if self.path is None:
                begin = partial(postgres.begin, pooled)
                begin()
                cursor = self._driver.RawCursor(connection)
                cursor.format = self._driver.pq.Format.BINARY
                transaction = Transaction(
                    cursor, True, partial(frozen.wait_for_lock, cursor, begin)
                )
            else:
                transaction = Transaction(connection.execute(sqlite_begin), False)
            with self._keep_alive.during(connection) if self.path is None else nullcontext():
                yield transaction
            transaction.flush()
            connection.commit()
        except BaseException as error:
            if not self._roll_back(connection) or postgres.is_read_only(error):
                pooled.invalidate()
                engine.dispose()  # what ails this connection ails the idle ones too
            raise
        finally:
            pooled.close()

    def _roll_back(self, connection: Any) -> bool:
        try:
            connection.rollback()
        except self._driver.Error:
            return False
        return True

    @property
    def _driver(self) -> Any:
        return self._writer.dialect.loaded_dbapi

    @contextmanager
    def _translated(self, *, everything: bool = False) -> Iterator[None]:
        try:
            yield
        except (exc.DBAPIError, exc.TimeoutError, self._driver.Error, OSError) as error:
            cause = getattr(error, "orig", None) or error
            kind = failures.kind_of(cause, self._driver)
            if kind is None and not everything:
                raise
            message = f"Cannot use the database {self.name}: {failures.reason_of(cause)}"
            translated = (kind or StorageError)(message)
            translated.__cause__ = error
            self.on_error(translated)
            raise translated from error
