"""The front of a run with several objectives, and the results that once entered it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Double, Select, bindparam, func, literal_column, select

from .candidates import IMPROVED, RANKED, c
from .statements import Statement, Transaction, lookup, number, of_run
from .tables import candidates

Member = tuple[int, bytes]
"""An id, and the stored outputs."""


class Arrival(NamedTuple):
    seq: int
    id: int
    feasible: bool | None
    improved: bool | None
    outputs: bytes


FRONT: ColumnElement[Any] = literal_column("front")
_LIMIT, _AFTER = number("limit"), c.seq > number("seq")
_ZERO: ColumnElement[Any] = literal_column("0")


def _members(*conditions: ColumnElement[Any]) -> Select[Any]:
    return select(c.id, c.outputs).where(of_run(candidates), *conditions)


_ALL = Statement(lambda _: _members(FRONT).order_by(c.seq))
_ENTERED = Statement(lambda _: _members(IMPROVED, _AFTER, c.seq <= number("last")).order_by(c.seq))
_BY_ID = lookup(_members(), c.id, "ids")
_ARRIVALS = Statement(
    lambda _: (
        select(c.seq, c.id, RANKED & (c.violation == _ZERO), c.improved, c.outputs)
        .where(of_run(candidates), _AFTER)
        .order_by(c.seq)
        .limit(_LIMIT)
    )
)
_TIES = Statement(
    lambda _: select(func.count()).where(
        of_run(candidates),
        RANKED,
        c.violation == _ZERO,
        c.score == bindparam("score", None, Double),
    )
)


def pages(tx: Transaction, run: int) -> Iterator[list[Member]]:
    """Every member, by one statement, so that they are those of one moment."""
    return tx.pages(_ALL, 2000, run=run)


def entered(tx: Transaction, run: int, after: int, last: int) -> list[Member]:
    """The results between two seqs that entered the front, whether or not they are still on it."""
    return tx.all(_ENTERED, run=run, seq=after, last=last)


def by_id(tx: Transaction, run: int, ids: list[int]) -> list[Member]:
    return tx.all(_BY_ID, run=run, ids=tx.integers(ids))


def arrivals(tx: Transaction, run: int, after: int, limit: int) -> list[Arrival]:
    return list(map(Arrival._make, tx.all(_ARRIVALS, run=run, seq=after, limit=limit)))


def ties(tx: Transaction, run: int, score: float) -> int:
    """How many feasible results have this score."""
    return int(tx.all(_TIES, run=run, score=score)[0][0])
