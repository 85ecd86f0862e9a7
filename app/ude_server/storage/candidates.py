"""Candidates. Every query here reads one index, and none scans a run."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, get_args

from sqlalchemy import (
    ColumnElement,
    Double,
    Select,
    Text,
    bindparam,
    func,
    insert,
    literal_column,
    select,
    tuple_,
    update,
)

from .statements import (
    Bulk,
    Columns,
    Fields,
    Row,
    Statement,
    Transaction,
    Values,
    bound,
    lookup,
    number,
    of_run,
)
from .tables import candidates

CandidateState = Literal["pending", "done", "failed", "withdrawn", "cancelled"]

QUEUED = 0.0
"""The `lease_until` of a pending candidate that no worker holds."""


class Candidate(NamedTuple):
    id: int
    state: CandidateState
    point: bytes
    pool: int
    """Its group, for the optimizer."""
    origin: str
    parent: int | None
    parent_score: float | None
    parent_violation: float | None
    f: float | None
    cr: float | None
    t: float | None
    created_at: float
    worker: str | None
    attempts: int
    lease_seconds: float | None
    lease_until: float | None
    """In service time. With no `worker`, it is when the candidate may be offered again."""
    seq: int | None
    """Its place in the run's order of results."""
    settled_at: float | None
    outputs: bytes | None
    """The objectives and the constraints, exactly as told, as `problem.outputs` lays them out."""
    score: float | None
    """The first objective, negated if it is maximised. Null unless it is done."""
    violation: float | None
    selectable: bool | None
    success: bool | None
    improved: bool | None
    """It became the best when it arrived; with several objectives, it entered the front."""
    error: str | None
    """If it is pending or cancelled, that of the failure after which it was queued again."""
    info: str | None
    fingerprint: int
    """A digest of its params, which is equal for equal params."""
    other_outputs: str | None
    """Those that the run does not use, as a JSON object."""
    front: bool | None
    """True while it is on the front of a run with several objectives, and else null."""
    source_id: int | None
    """Its id in the run from which a fork copied it."""
    retries: int | None
    """Those of its attempts that failed quickly and asked for a retry."""
    leased_at: float | None
    """When its last attempt began, unless that was as it was created."""


c = candidates.c
# Spelt as in the partial indexes, which SQLite matches by their text.
SELECTABLE: ColumnElement[Any] = literal_column("selectable")
IMPROVED: ColumnElement[Any] = literal_column("improved")
RANKED = c.score.is_not(None)
RANK = (c.violation, c.score, c.id)
_MEMBER = (c.pool, c.violation, c.score, c.id, c.selectable, c.point, c.outputs)


def rows(*conditions: ColumnElement[Any]) -> Select[Any]:
    return select(*(c[name] for name in Candidate._fields)).where(of_run(candidates), *conditions)


def fetch(tx: Transaction, statement: Statement, **values: Any) -> list[Candidate]:
    return list(map(Candidate._make, tx.all(statement, **values)))


def _members(*conditions: ColumnElement[Any]) -> Select[Any]:
    return select(*_MEMBER).where(of_run(candidates), *conditions)


def _first(build: Callable[[], Select[Any]]) -> Statement:
    return Statement(lambda _: build().limit(number("limit")))


def _types(*names: str) -> dict[str, Any]:
    return {name: c[name].type for name in names}


def _insert(*names: str, common: Sequence[str]) -> Bulk:
    def build(fields: Fields, unnested: bool) -> Any:
        values = {**fields, **bound(*(c[name] for name in common))}
        if unnested:
            return insert(candidates).from_select(list(values), select(*values.values()))
        return insert(candidates).values(values)

    return Bulk(build, **_types(*names))


def _change(*names: str, common: Sequence[str] = ()) -> Bulk:
    def build(fields: Fields, unnested: bool) -> Any:
        target = update(candidates).where(of_run(candidates), c.id == fields["id"])
        if unnested:  # by row address, which leaves the planner no way to scan the run
            same = candidates.alias("same")
            address: Select[Any] = select(literal_column("same.ctid")).select_from(same)
            address = address.where(same.c.run_key == number("run"), same.c.id == fields["id"])
            found = address.correlate_except(same).scalar_subquery()
            given = fields["id"].is_not(None)
            target = update(candidates).where(literal_column("candidates.ctid") == found, given)
        return target.values(
            {name: fields[name] for name in names} | bound(*(c[n] for n in common))
        )

    return Bulk(build, **_types("id", *names))


_MADE = ("id", "point", "fingerprint", "pool", "origin")
_LEASED = ("worker", "attempts", "lease_seconds", "lease_until")
_SETTLED = (
    *("state", "worker", "seq", "outputs", "score", "violation"),
    *("selectable", "success", "improved", "error", "info", "other_outputs"),
)
_INSERT = _insert(
    *(*_MADE, "parent", "parent_score", "parent_violation", "f", "cr", "t"),
    common=("run_key", "state", "created_at", *_LEASED),
)
_INSERT_SETTLED = _insert(
    *_MADE, *_SETTLED, common=("run_key", "created_at", "settled_at", "attempts")
)
_LEASED_AGAIN = (*_LEASED, "retries", "leased_at")
_LEASE = _change(*_LEASED_AGAIN)
_SETTLE = _change(*_SETTLED, common=("settled_at", "lease_until"))
_WITHDRAW = _change(common=("state", "score", "selectable", "improved"))
_CANCEL = _change(common=("state", "lease_until"))
_FORGOTTEN = ("worker", "seq", "settled_at", "outputs", "other_outputs", "info", "success")
_REOPEN = _change(common=("state", "attempts", "retries", "lease_until", *_FORGOTTEN))
_SOURCES = _change("source_id", "worker")
_MARK = _change(common=("improved",))
_MARK_FRONT = _change("front")


def add(tx: Transaction, common: Values, columns: Columns) -> None:
    tx.bulk(_INSERT, columns, **common)


def add_settled(
    tx: Transaction, run: int, now: float, made: Sequence[Candidate], columns: Columns
) -> None:
    """`add` and `settle` in one write, for candidates with no parent and no lease."""
    both = {**{name: [getattr(each, name) for each in made] for name in _MADE}, **columns}
    tx.bulk(_INSERT_SETTLED, both, run_key=run, created_at=now, settled_at=now, attempts=0)


def settle(tx: Transaction, run: int, now: float, columns: Columns) -> None:
    tx.bulk(_SETTLE, columns, run=run, settled_at=now, lease_until=None)


def lease(tx: Transaction, run: int, leased: Sequence[Candidate]) -> None:
    columns = {name: [getattr(each, name) for each in leased] for name in ("id", *_LEASED_AGAIN)}
    tx.bulk(_LEASE, columns, run=run)


def withdraw(tx: Transaction, run: int, id_: int) -> None:
    nothing = dict.fromkeys(("score", "selectable", "improved"))
    tx.bulk(_WITHDRAW, {"id": [id_]}, run=run, state="withdrawn", **nothing)


def cancel(tx: Transaction, run: int, id_: int) -> None:
    tx.bulk(_CANCEL, {"id": [id_]}, run=run, state="cancelled", lease_until=None)


def reopen(tx: Transaction, run: int, ids: Sequence[int]) -> None:
    """Queue failed candidates, with all their attempts."""
    queued = {"state": "pending", "attempts": 0, "retries": None, "lease_until": QUEUED}
    tx.bulk(_REOPEN, {"id": ids}, run=run, **queued, **dict.fromkeys(_FORGOTTEN))


def set_sources(tx: Transaction, run: int, sources: Mapping[int, Candidate]) -> None:
    """For each id, the candidate of another run whose result it has."""
    columns: Columns = {
        "id": list(sources),
        "source_id": [each.id for each in sources.values()],
        "worker": [each.worker for each in sources.values()],
    }
    tx.bulk(_SOURCES, columns, run=run)


def mark_improved(tx: Transaction, run: int, ids: Sequence[int]) -> None:
    tx.bulk(_MARK, {"id": ids}, run=run, improved=True)


def mark_front(tx: Transaction, run: int, columns: Columns) -> None:
    tx.bulk(_MARK_FRONT, columns, run=run)


_BY_ID = lookup(rows(), c.id, "ids")
_BY_POINT = lookup(rows(), c.fingerprint, "fingerprints")
_SEEN = lookup(select(c.fingerprint).where(of_run(candidates)), c.fingerprint, "fingerprints")


def by_id(tx: Transaction, run: int, ids: Iterable[int]) -> dict[int, Candidate]:
    return {each.id: each for each in fetch(tx, _BY_ID, run=run, ids=tx.integers(ids))}


def by_fingerprint(tx: Transaction, run: int, wanted: Iterable[int]) -> list[tuple[int, Candidate]]:
    found = fetch(tx, _BY_POINT, run=run, fingerprints=tx.integers(wanted))
    return sorted((each.fingerprint, each) for each in found)


def seen(tx: Transaction, run: int, fingerprints: Iterable[int]) -> set[int]:
    return {found for (found,) in tx.all(_SEEN, run=run, fingerprints=tx.integers(fingerprints))}


_BETWEEN = Statement(
    lambda _: rows(c.seq > number("after"), c.seq <= number("until")).order_by(c.seq)
)


def settled_between(tx: Transaction, run: int, after: int, until: int) -> list[Candidate]:
    """By `seq`, in their order of arrival."""
    return fetch(tx, _BETWEEN, run=run, after=after, until=until)


_DUE = _first(
    lambda: rows(c.lease_until <= bindparam("now", None, type_=Double)).order_by(
        c.lease_until, c.id
    )
)
_NEXT_EXPIRY = Statement(
    lambda _: select(func.min(c.lease_until)).where(of_run(candidates), c.lease_until.is_not(None))
)


def due(tx: Transaction, run: int, now: float, limit: int) -> list[Candidate]:
    """Pending candidates that nobody holds: the queued, then those past a lease or a delay."""
    return fetch(tx, _DUE, run=run, now=now, limit=limit)


def next_expiry(tx: Transaction, run: int) -> float | None:
    earliest: float | None = tx.all(_NEXT_EXPIRY, run=run)[0][0]
    return earliest


# The coalesce keeps the planner off the index by pool, which would need a sort.
_TOP = _first(lambda: _members(RANKED, func.coalesce(c.selectable, False)).order_by(*RANK))
_POOL_TOP = _first(lambda: _members(SELECTABLE, c.pool == number("pool")).order_by(*RANK))
_MEMBERS_BY_ID = lookup(_members(), c.id, "ids")
_MEMBERS_SINCE = Statement(lambda _: _members(c.seq > number("seq")).order_by(c.seq))


def top(tx: Transaction, run: int, pool: int | None, limit: int) -> list[Row]:
    """Rows of (pool, violation, score, id, selectable, point, outputs), as the next two give."""
    return tx.all(_TOP if pool is None else _POOL_TOP, run=run, pool=pool, limit=limit)


def members(tx: Transaction, run: int, ids: Iterable[int]) -> list[Row]:
    return tx.all(_MEMBERS_BY_ID, run=run, ids=tx.integers(ids))


def members_since(tx: Transaction, run: int, seq: int) -> list[Row]:
    return tx.all(_MEMBERS_SINCE, run=run, seq=seq)


def _page(state: str | None, descending: bool) -> Statement:
    # Adding zero keeps the planner off the primary key, which would scan for the few pending.
    key = c.id + literal_column("0") if state == "pending" else c.id
    conditions: list[ColumnElement[bool]] = [
        key < number("after") if descending else key > number("after")
    ]
    if state == "pending":
        conditions.append(c.lease_until >= literal_column("0"))
    elif state:
        conditions.append(c.state == bindparam("state", None, type_=Text))
        if state != "done":
            conditions += [c.score.is_(None), c.lease_until.is_(None)]
    return _first(lambda: rows(*conditions).order_by(key.desc() if descending else key))


_PAGES = {
    (state, descending): _page(state, descending)
    for state in (None, *get_args(CandidateState))
    for descending in (False, True)
}
_PAST = tuple_(*(bindparam(f"after_{column.name}", None, type_=column.type) for column in RANK))
_RANKED_PAGE = _first(lambda: rows(RANKED, tuple_(*RANK) > _PAST).order_by(*RANK))


def page(
    tx: Transaction, run: int, state: str | None, after: int | None, limit: int, *, descending: bool
) -> list[Candidate]:
    if after is None:
        after = 2**62 if descending else -1
    return fetch(tx, _PAGES[state, descending], run=run, state=state, after=after, limit=limit)


def ranked(
    tx: Transaction, run: int, after: tuple[float, float, int] | None, limit: int
) -> list[Candidate]:
    """Done candidates, best first, past a (violation, score, id)."""
    past = dict(
        zip(("after_violation", "after_score", "after_id"), after or (-1, 0, 0), strict=True)
    )
    return fetch(tx, _RANKED_PAGE, run=run, limit=limit, **past)
