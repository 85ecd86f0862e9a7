"""A database, and the transactions on it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, Self

from sqlalchemy import Connection, Engine, exc

from ..errors import InUseError, StorageError, UnavailableError
from ..statements import Transaction
from .engines import describe, parse_address, postgres_engine, sqlite_engine
from .locks import locked

MIGRATION_LOCK = 0x756465  # "ude"


class Database:
    """Connects only when it is first used."""

    def __init__(self, address: str) -> None:
        url = parse_address(address)
        self.name = describe(url)
        self.path = Path(self.name) if url.get_backend_name() == "sqlite" else None
        """The file, if it is SQLite."""
        self._held = ExitStack()
        if self.path is None:
            self._writer = self._reader = postgres_engine(url)
        else:
            if not self.path.parent.is_dir():
                raise StorageError(f"Cannot open {self.name}: its folder does not exist.")
            if self.path.is_dir():
                raise StorageError(f"Cannot open {self.name}: it is a folder. Name a file in it.")
            self._writer = sqlite_engine(url, writer=True)
            self._reader = sqlite_engine(url, writer=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._reader.dispose()
        self._writer.dispose()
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
                cursor = self._driver.RawCursor(connection)
                cursor.format = self._driver.pq.Format.BINARY
            else:
                cursor = connection.execute(sqlite_begin)
            transaction = Transaction(cursor, self.path is None)
            yield transaction
            transaction.flush()
            connection.commit()
        except BaseException:
            try:
                connection.rollback()
            except self._driver.Error:
                pooled.invalidate()
                engine.dispose()  # what broke this connection has broken the idle ones too
            raise
        finally:
            pooled.close()

    @property
    def _driver(self) -> Any:
        return self._writer.dialect.loaded_dbapi

    @contextmanager
    def _translated(self, *, everything: bool = False) -> Iterator[None]:
        try:
            yield
        except (exc.DBAPIError, exc.TimeoutError, self._driver.Error, OSError) as error:
            cause = getattr(error, "orig", None) or error
            if not (everything or self._is_outage(cause)):
                raise
            reason = str(cause).strip().partition("\n")[0]
            raise UnavailableError(f"Cannot use the database {self.name}: {reason}") from error

    def _is_outage(self, error: BaseException) -> bool:
        away = (self._driver.OperationalError, self._driver.InterfaceError, exc.TimeoutError)
        # Classes 25 and XX: a standby that is read-only, or a session that the database ended.
        return (
            isinstance(error, (*away, OSError))
            or str(getattr(error, "sqlstate", "")).startswith(("25", "XX"))
            or type(error) is sqlite3.DatabaseError
        )
