"""Database maintenance that no request waits for. Each step is one short transaction."""

from collections.abc import Iterator

from ..problem import limits
from ..storage import clock, requests, runs
from ..storage.connecting.database import Database

ROWS_PER_STEP = 1000


def mark_alive(database: Database, *, after_outage: bool = False) -> None:
    with database.write() as tx:
        clock.tick(tx, after_outage=after_outage)


def check(database: Database) -> None:
    """Raises UnavailableError unless the database answers."""
    with database.read() as tx:
        clock.now(tx)


def tidy(database: Database) -> Iterator[bool]:
    """Free the rows of deleted runs, and forget old idempotency keys. Yields after each step."""
    while True:
        with database.write() as tx:
            busy = runs.purge(tx, ROWS_PER_STEP)
        if not busy:
            break
        yield True
    with database.read() as tx:
        keys, before = runs.keys(tx), clock.now(tx).service - limits.KEY_SECONDS
    for key in keys:
        busy = True
        while busy:
            with database.write() as tx:
                busy = requests.prune(tx, key, before, ROWS_PER_STEP) == ROWS_PER_STEP
            yield True
