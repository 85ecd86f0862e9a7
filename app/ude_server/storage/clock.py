"""Service time: the wall clock less all the time that no server could reach the database.

Leases and time limits run on it, so an outage costs nobody, and recovery rewrites no row but this
one. Every server marks the database as alive every few seconds; a longer gap is downtime.
"""

import time
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Double, bindparam, literal_column, select, update

from .statements import Statement, Transaction, bound
from .tables import uptime

TICK_SECONDS = 1.0
LONGEST_TICK_SECONDS = 4.0
COLUMNS = 4


class Now(NamedTuple):
    wall: float
    downtime: float
    database_started: float = 0.0
    """When PostgreSQL did. It changes with a failover, which may have lost the last commits."""

    @property
    def service(self) -> float:
        return self.wall - self.downtime


def columns(postgres: bool) -> list[ColumnElement[Any]]:
    """What `reading` needs. On PostgreSQL the clock is the database's, so that replicas agree."""
    epoch = literal_column("date_part('epoch', clock_timestamp())", Double)
    started = literal_column("date_part('epoch', pg_postmaster_start_time())", Double)
    return [
        epoch if postgres else bindparam("wall", None, type_=Double),
        select(uptime.c.alive_at).where(uptime.c.id == literal_column("1")).scalar_subquery(),
        select(uptime.c.downtime).where(uptime.c.id == literal_column("1")).scalar_subquery(),
        started if postgres else literal_column("0.0"),
    ]


def reading(wall: float, alive_at: float, downtime: float, started: float) -> Now:
    gap = wall - alive_at
    return Now(wall, downtime + gap if gap > LONGEST_TICK_SECONDS else downtime, started)


def after_lock(tx: Transaction, wall: float, alive_at: float, *others: float) -> Now:
    """The `reading` of a statement that may have waited for a lock.

    It saw the uptime as it was before the wait, so a long wait would pass for downtime.
    """
    return now(tx) if wall - alive_at > LONGEST_TICK_SECONDS else reading(wall, alive_at, *others)


_READ = Statement(lambda postgres: select(*columns(postgres)))
_LOCK = Statement(lambda _: select(uptime.c.id).with_for_update(skip_locked=True))
_MARK = Statement(lambda _: update(uptime).values(bound(uptime.c.alive_at, uptime.c.downtime)))


def now(tx: Transaction) -> Now:
    return reading(*tx.all(_READ, wall=time.time())[0])


def tick(tx: Transaction, *, after_outage: bool = False) -> None:
    """Mark the service as alive. After a known outage, even a short gap counts as downtime."""
    if not tx.all(_LOCK):
        return  # another server is doing it, and must not hold this one up if it has frozen
    wall, alive_at, downtime, _ = tx.all(_READ, wall=time.time())[0]
    if after_outage or wall - alive_at > LONGEST_TICK_SECONDS:
        downtime += wall - alive_at
    tx.run(_MARK, alive_at=wall, downtime=downtime)
