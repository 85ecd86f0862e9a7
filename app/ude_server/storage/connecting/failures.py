"""Tells an outage, which a retry may mend, from a fault of the database, which it cannot."""

import sqlite3
from typing import Any

from sqlalchemy import exc

from ..errors import DamagedError, DatabaseFaultError, StorageError, UnavailableError

Kind = type[StorageError] | None
"""None for an error in what one request wrote, which says nothing about the database."""

_SQLITE: dict[int, Kind] = {
    sqlite3.SQLITE_CORRUPT: DamagedError,
    sqlite3.SQLITE_NOTADB: DamagedError,
    sqlite3.SQLITE_ERROR: DatabaseFaultError,
    sqlite3.SQLITE_INTERNAL: DatabaseFaultError,
}
# By SQLSTATE, or by its class, which is its first two characters.
_POSTGRES: dict[str, Kind] = {
    "08": UnavailableError,  # the connection
    "25": UnavailableError,  # a read-only standby, or a transaction that was ended
    "28": UnavailableError,  # the login
    "3D": UnavailableError,  # the database is being restored
    "40": UnavailableError,  # a deadlock
    "53": UnavailableError,  # disk, memory or connections have run out
    "55P03": UnavailableError,  # a lock was not given in time
    "57": UnavailableError,  # a shutdown, or a cancelled statement
    "58": UnavailableError,  # the disk failed to read or write
    "58P01": DamagedError,  # a file is gone
    "XX001": DamagedError,
    "XX002": DamagedError,
    "22": None,  # a value
    "23": None,  # a constraint
    "54": None,  # a size
}


def kind_of(error: BaseException, driver: Any) -> Kind:
    """`error` is the driver's, the pool's or the system's."""
    if isinstance(error, OSError | exc.TimeoutError):
        return UnavailableError
    if kind := _SQLITE.get(getattr(error, "sqlite_errorcode", 0) & 0xFF):
        return kind
    if state := getattr(error, "sqlstate", None):
        kind = _POSTGRES.get(state, _POSTGRES.get(state[:2], DatabaseFaultError))
        # Poolers and hosts end sessions with codes of their own choice.
        ended = error.diag.severity_nonlocalized in ("FATAL", "PANIC")  # type: ignore[attr-defined]
        return UnavailableError if ended and kind is not DamagedError else kind
    lost = isinstance(error, driver.OperationalError | driver.InterfaceError)
    return UnavailableError if lost else None


def reason_of(error: BaseException) -> str:
    """One line. The lines after the first may quote a row, unless they list hosts that failed."""
    first, *others = str(error).strip().splitlines() or [type(error).__name__]
    hosts = [line[2:] for line in others if line.startswith("- host: ")]
    reason = "; ".join(hosts) or first
    name = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None)
    return f"{reason} ({name})" if name else reason
