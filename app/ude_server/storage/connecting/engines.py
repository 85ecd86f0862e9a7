"""From a database address to connections with the settings that durability needs."""

import sqlite3
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from ..errors import StorageError

POSTGRES_CONNECTIONS = 14
"""The most that one server process opens."""

POSTGRES_SETTINGS = {
    # Every query here is written for one index. A run that is newer than the planner's statistics
    # looks empty to it, and it would scan that run; these settings take the choice away.
    "plan_cache_mode": "force_generic_plan",
    "enable_seqscan": "off",
    "enable_bitmapscan": "off",
    "enable_sort": "off",
    "enable_hashjoin": "off",
    "enable_mergejoin": "off",
    "jit": "off",
    # A frozen server must not hold a run's lock for ever.
    "idle_in_transaction_session_timeout": "10min",
    # Waiting for a run's lock and then reading its newest state needs this level.
    "default_transaction_isolation": "read committed",
}


def parse_address(address: str) -> URL:
    """A PostgreSQL URL, a SQLite URL, or the path of a SQLite file."""
    scheme, separator, _ = address.partition("://")
    if not separator:
        if "password=" in address or address.startswith(("postgres:", "postgresql:", "sqlite:")):
            raise StorageError(_ADDRESS_HELP)
        url = URL.create("sqlite", database=address)
    else:
        try:
            url = make_url(address)
        except (ArgumentError, ValueError):
            raise StorageError(_ADDRESS_HELP) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        if "@" in (url.host or ""):  # the rest of a password, which errors would quote
            raise StorageError(
                "The database URL has more than one @. Write one in a password as %40."
            )
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise StorageError(f"ude cannot use a {scheme} database. {_ADDRESS_HELP}")
    if url.database in (None, "", ":memory:"):
        raise StorageError("A database in memory would lose every result. Give a file's path.")
    return URL.create("sqlite", database=str(Path(url.database or "").expanduser().resolve()))


_ADDRESS_HELP = "Give the database as postgresql://user:password@host:5432/name, or a file's path."


def describe(url: URL) -> str:
    """The address without any secret, for messages and logs."""
    if url.get_backend_name() == "sqlite":
        return str(url.database)
    public = {key: value for key, value in url.query.items() if key in ("host", "port")}
    shown = URL.create("postgresql", url.username, None, url.host, url.port, url.database, public)
    return shown.render_as_string()


def postgres_engine(url: URL) -> Engine:
    defaults = {
        "connect_timeout": "5",
        "keepalives_idle": "30",
        "tcp_user_timeout": "30000",
        "application_name": "ude",
        "client_encoding": "utf8",
    }
    engine = create_engine(
        url.set(query=defaults | dict(url.query)),
        pool_size=POSTGRES_CONNECTIONS,
        max_overflow=0,
        pool_use_lifo=True,
        pool_reset_on_return=None,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        for setting in POSTGRES_SETTINGS.items():
            connection.execute("SELECT set_config(%s, %s, false)", setting)
        if connection.execute("SHOW synchronous_commit").fetchone() == ("off",):
            connection.execute("SET synchronous_commit = on")
        connection.commit()

    return engine


def sqlite_engine(url: URL, *, writer: bool) -> Engine:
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
