"""Connections to PostgreSQL's primary, and the start of a transaction on one.

No setting outlives its transaction, because a pooler may run the next one in another session.
"""

from typing import Any

from sqlalchemy import URL, Engine, create_engine, event
from sqlalchemy.exc import ArgumentError

from ..errors import StorageError
from . import frozen
from .addresses import ADDRESS_HELP, describe

CONNECTIONS = 14
"""The most that one server process opens."""

DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "30000",
    "application_name": "ude",
    "client_encoding": "utf8",
}
# Every query here is written for one index. A run that is newer than the planner's statistics
# looks empty to it, and it would scan that run; these settings take the choice away.
PLANNER = {
    "plan_cache_mode": "force_generic_plan",
    "enable_seqscan": "off",
    "enable_bitmapscan": "off",
    "enable_sort": "off",
    "enable_hashjoin": "off",
    "enable_mergejoin": "off",
    "jit": "off",
}
# A migration waits for another however long that takes.
PATIENT = {"idle_in_transaction_session_timeout": "10min", "lock_timeout": "0"}
ENCODINGS = ("UTF8", "SQL_ASCII")
"""Those that store any text. The second keeps UTF-8's bytes as they come."""

_SESSION = """SELECT pg_backend_pid(), current_setting('server_encoding'),
    current_setting('transaction_read_only'), current_setting('synchronous_commit')"""


def open_engine(url: URL) -> Engine:
    try:
        engine = create_engine(
            url.set(query=DEFAULTS | dict(url.query)),
            pool_size=CONNECTIONS,
            max_overflow=0,
            pool_use_lifo=True,
            pool_reset_on_return=None,
            hide_parameters=True,
        )
    except ArgumentError:
        raise StorageError(ADDRESS_HELP) from None

    @event.listens_for(engine, "do_connect")
    def connect(dialect: Any, record: Any, arguments: Any, options: dict[str, Any]) -> Any:
        # libpq passes over standbys by what they say at the login. A pooler repeats that even
        # after a promotion, so a single host is asked by `_prepare` instead.
        host = options.get("host")
        choice = {} if host and "," not in host else {"target_session_attrs": "read-write"}
        connection = dialect.loaded_dbapi.connect(*arguments, **choice | options, autocommit=True)
        try:
            record.info.update(_prepare(connection, describe(url)))
        except BaseException:
            connection.close()
            raise
        return connection

    return engine


def begin(pooled: Any, *, patient: bool = False) -> None:
    """In one round trip."""
    pooled.dbapi_connection.execute(pooled.info["patient" if patient else "usual"], prepare=False)


def is_read_only(error: BaseException) -> bool:
    """The connection no longer leads to the primary, and a new one might."""
    return getattr(error, "sqlstate", None) == "25006"


def _prepare(connection: Any, name: str) -> dict[str, str]:
    """Checks a new connection, and gives the statements that begin its transactions."""
    process, encoding, read_only, synchronous = connection.execute(_SESSION).fetchone()
    if encoding not in ENCODINGS:
        raise StorageError(
            f"The database {name} has the encoding {encoding}, which cannot hold every text that "
            "a solver prints. Make one with `createdb --encoding UTF8 --template template0 "
            "--locale C NAME`, and move any runs to it with pg_dump."
        )
    if read_only == "on":
        raise connection.OperationalError("it is read-only, as a standby is")
    if process != connection.info.backend_pid:  # a pooler, which makes up a number for its client
        connection.prepare_threshold = None
    durable = {"synchronous_commit": "on"} if synchronous == "off" else {}
    return {
        "usual": _beginning(PLANNER | frozen.timeouts() | durable),
        "patient": _beginning(PATIENT | durable),
    }


def _beginning(settings: dict[str, str]) -> str:
    # Waiting for a run's lock and then reading its newest state needs this level.
    changes = (f"SET LOCAL {name} = '{value}'" for name, value in settings.items())
    return "; ".join(["BEGIN ISOLATION LEVEL READ COMMITTED", *changes])
