"""Running tallies of a run's workers and failures, so that reading them scans no candidates."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy import Double, Text, bindparam, case, func, select
from sqlalchemy.dialects import postgresql, sqlite

from .statements import Bulk, Fields, Statement, Transaction, number, of_run, upsert
from .tables import candidates, failures, workers


class Worker(NamedTuple):
    name: str
    first_seen: float
    last_seen: float
    active_until: float
    done: int
    failed: int
    retrying: bool | None = None
    """Its last result asked for a retry. In a write, None leaves that as it is."""


class Failure(NamedTuple):
    digest: int
    message: str
    occurrences: int
    last_id: int
    last_at: float


def _see(fields: Fields, unnested: bool, postgres: bool) -> Any:
    values = {"run_key": number("run"), **fields}
    insert: Any = (postgresql if postgres else sqlite).insert(workers)
    if unnested:
        insert = insert.from_select(list(values), select(*values.values()))
    else:
        insert = insert.values(values)
    old, new = workers.c, insert.excluded
    changes = {
        "last_seen": new.last_seen,
        "active_until": new.active_until,
        "done": old.done + new.done,
        "failed": old.failed + new.failed,
        "retrying": func.coalesce(new.retrying, old.retrying),
    }
    return insert.on_conflict_do_update(index_elements=workers.primary_key.columns, set_=changes)


_NOW = bindparam("now", None, type_=Double)
_TYPES = {name: workers.c[name].type for name in Worker._fields}
_SEE = {postgres: Bulk(partial(_see, postgres=postgres), **_TYPES) for postgres in (False, True)}
_ACTIVE = Statement(
    lambda _: select(func.count()).where(of_run(workers), workers.c.active_until > _NOW)
)
_WORKERS = Statement(
    lambda _: (
        select(*(workers.c[name] for name in Worker._fields))
        .where(of_run(workers), workers.c.active_until.is_not(None))
        .order_by(workers.c.active_until.desc())
        .limit(number("limit"))
    )
)
_WORKER = Statement(
    lambda _: select(*(workers.c[name] for name in Worker._fields)).where(
        of_run(workers), workers.c.name == bindparam("name", None, type_=Text)
    )
)
_LEASES = Statement(
    lambda _: (
        select(
            candidates.c.worker,
            func.count(),
            func.count(case((candidates.c.lease_until <= _NOW, 1))),
        )
        .where(of_run(candidates), candidates.c.lease_until > 0.0)
        .where(candidates.c.worker.is_not(None))
        .group_by(candidates.c.worker)
    )
)
_FAIL = Statement(
    lambda postgres: upsert(
        failures, postgres, add=("occurrences",), replace=("message", "last_id", "last_at")
    )
)
_FAILURES = Statement(
    lambda _: (
        select(*(failures.c[name] for name in Failure._fields))
        .where(of_run(failures), failures.c.occurrences.is_not(None))
        .order_by(failures.c.occurrences.desc(), failures.c.last_id.desc())
        .limit(number("limit"))
    )
)


def add_to_workers(tx: Transaction, run: int, seen: Sequence[Worker]) -> None:
    if seen:
        columns = dict(zip(Worker._fields, zip(*seen, strict=True), strict=True))
        tx.bulk(_SEE[tx.postgres], columns, run=run)


def active_workers(tx: Transaction, run: int, now: float) -> int:
    return int(tx.all(_ACTIVE, run=run, now=now)[0][0])


def recent_workers(tx: Transaction, run: int, limit: int) -> list[Worker]:
    return list(map(Worker._make, tx.all(_WORKERS, run=run, limit=limit)))


def worker(tx: Transaction, run: int, name: str) -> Worker | None:
    row = tx.first(_WORKER, run=run, name=name)
    return Worker._make(row) if row else None


def leases_by_worker(tx: Transaction, run: int, now: float) -> dict[str, tuple[int, int]]:
    """How many candidates each worker holds, and how many of those are overdue."""
    return {name: (held, late) for name, held, late in tx.all(_LEASES, run=run, now=now)}


def add_to_failures(tx: Transaction, run: int, new: Sequence[Failure]) -> None:
    tx.many(_FAIL, [{"run_key": run, **each._asdict()} for each in new])


def commonest_failures(tx: Transaction, run: int, limit: int) -> list[Failure]:
    return list(map(Failure._make, tx.all(_FAILURES, run=run, limit=limit)))
