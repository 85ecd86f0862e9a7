"""Connections to a SQLite file, with the settings that durability needs."""

import sqlite3
from contextlib import closing

from sqlalchemy import URL, Engine, create_engine, event

from ..errors import StorageError

OLDEST = (3, 26)
"""That of RHEL 8. It has no RETURNING, UPDATE FROM or FILTER, and takes 999 parameters."""


def check_library() -> None:
    remedy = "Use a Python with a newer SQLite, such as conda's or uv's, or use PostgreSQL."
    found = f"This Python has SQLite {sqlite3.sqlite_version}"
    if sqlite3.sqlite_version_info < OLDEST:
        raise StorageError(f"{found}, and ude needs {OLDEST[0]}.{OLDEST[1]} or later. {remedy}")
    with closing(sqlite3.connect(":memory:")) as connection:
        try:
            connection.execute("SELECT * FROM json_each('[]')")
        except sqlite3.OperationalError:
            raise StorageError(f"{found} without JSON, which ude needs. {remedy}") from None


def open_engine(url: URL, *, writer: bool) -> Engine:
    engine = create_engine(
        url,
        # The driver's own transactions start too late to protect a read followed by a write.
        connect_args={"isolation_level": None, "timeout": 30, "cached_statements": 256},
        pool_size=1 if writer else 8,
        max_overflow=0,
        pool_use_lifo=True,
        pool_reset_on_return=None,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        if not writer:
            connection.execute("PRAGMA query_only = ON")
            return
        connection.execute("PRAGMA synchronous = FULL")  # with less, WAL can lose commits
        connection.execute("PRAGMA fullfsync = ON")  # on macOS, a plain fsync is not durable
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA cache_size = -32000")
        connection.execute("PRAGMA wal_autocheckpoint = 8000")
        connection.execute("PRAGMA journal_size_limit = 67108864")

    return engine
