"""The course of a run: its results in order, its improvements, its snapshots and its lineages.

Every query reads a given number of rows through one index, however long the run is.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Select,
    Table,
    bindparam,
    cast,
    func,
    insert,
    literal_column,
    select,
)

from .candidates import IMPROVED, RANK, RANKED, CandidateState, c
from .statements import Bulk, Fields, Statement, Transaction, array, lookup, number, of_run
from .tables import candidates, snapshots


class ResultSummary(NamedTuple):
    """When a result arrived, and how good it was."""

    seq: int
    id: int
    settled_at: float
    violation: float | None
    score: float | None


class ScoredPoint(NamedTuple):
    """A done candidate and its point. These sort by rank."""

    violation: float
    score: float
    id: int
    seq: int
    point: bytes
    outputs: bytes
    front: bool | None


class Ancestor(NamedTuple):
    id: int
    state: CandidateState
    origin: str
    parent: int | None
    f: float | None
    cr: float | None
    t: float | None
    outputs: bytes | None
    violation: float | None


class Snapshot(NamedTuple):
    seq: int
    at: float
    f: float | None
    cr: float | None
    t: float | None
    offspring: int
    successes: int


def _select(table: Table, fields: Sequence[str], *conditions: ColumnElement[Any]) -> Select[Any]:
    return select(*(table.c[name] for name in fields)).where(of_run(table), *conditions)


def _marks(*conditions: ColumnElement[Any]) -> Select[Any]:
    return _select(candidates, ResultSummary._fields, *conditions)


def _standing(table: Table, *conditions: ColumnElement[Any]) -> Statement:
    """For each of some seqs, the greatest that the table has up to it."""

    def build(postgres: bool) -> Select[Any]:
        if postgres:
            wanted = func.unnest(array("seqs", BigInteger)).table_valued("value").render_derived()
        else:
            wanted = func.json_each(bindparam("seqs", None)).table_valued("value")
        latest = _select(table, ["seq"], table.c.seq <= wanted.c.value, *conditions)
        latest = latest.order_by(table.c.seq.desc()).limit(literal_column("1")).correlate(wanted)
        return select(latest.scalar_subquery()).select_from(wanted)

    return Statement(build)


def _seqs_standing(tx: Transaction, statement: Statement, run: int, seqs: Iterable[int]) -> object:
    found = tx.all(statement, run=run, seqs=tx.integers(seqs))
    return tx.integers({seq for (seq,) in found if seq is not None})


_BEFORE, _AFTER = c.seq < number("seq"), c.seq > number("seq")
_LIMIT = number("limit")
_EARLIER = Statement(lambda _: _marks(IMPROVED, _BEFORE).order_by(c.seq.desc()).limit(_LIMIT))
_LATER = Statement(lambda _: _marks(IMPROVED, _AFTER).order_by(c.seq).limit(_LIMIT))
_RESULTS = Statement(lambda _: _marks(_AFTER).order_by(c.seq).limit(_LIMIT))
_STANDING_IMPROVEMENTS = _standing(candidates, IMPROVED)
_IMPROVEMENTS = lookup(_marks(IMPROVED), c.seq, "seqs")


def improvements_before(tx: Transaction, run: int, seq: int, limit: int) -> list[ResultSummary]:
    """Latest first."""
    return list(map(ResultSummary._make, tx.all(_EARLIER, run=run, seq=seq, limit=limit)))


def improvements_after(tx: Transaction, run: int, seq: int, limit: int) -> list[ResultSummary]:
    return list(map(ResultSummary._make, tx.all(_LATER, run=run, seq=seq, limit=limit)))


def improvements_at(tx: Transaction, run: int, seqs: Iterable[int]) -> list[ResultSummary]:
    """Those that were the best when the run had so many results. Each stands once, in order."""
    standing = _seqs_standing(tx, _STANDING_IMPROVEMENTS, run, seqs)
    return sorted(map(ResultSummary._make, tx.all(_IMPROVEMENTS, run=run, seqs=standing)))


def results_after(tx: Transaction, run: int, seq: int, limit: int) -> list[ResultSummary]:
    return list(map(ResultSummary._make, tx.all(_RESULTS, run=run, seq=seq, limit=limit)))


# No condition on the score here: with one, a planner could walk the index by rank instead.
_LOCATED_AT = lookup(_select(candidates, ScoredPoint._fields), c.seq, "seqs")
_LOCATED_BY_ID = lookup(_select(candidates, ScoredPoint._fields), c.id, "ids")
_LOCATED_BEST = Statement(
    lambda _: _select(candidates, ScoredPoint._fields, RANKED).order_by(*RANK).limit(_LIMIT)
)


def done_at(tx: Transaction, run: int, seqs: Iterable[int]) -> list[ScoredPoint]:
    found = map(ScoredPoint._make, tx.all(_LOCATED_AT, run=run, seqs=tx.integers(seqs)))
    return [row for row in found if row.score is not None]


def done_by_id(tx: Transaction, run: int, ids: Iterable[int]) -> list[ScoredPoint]:
    found = map(ScoredPoint._make, tx.all(_LOCATED_BY_ID, run=run, ids=tx.integers(ids)))
    return [row for row in found if row.score is not None]


def best(tx: Transaction, run: int, limit: int) -> list[ScoredPoint]:
    return list(map(ScoredPoint._make, tx.all(_LOCATED_BEST, run=run, limit=limit)))


@Statement
def _lineage(_: bool) -> Select[Any]:
    one: ColumnElement[int] = literal_column("1")
    start = select(cast(number("id"), BigInteger).label("id"), one.label("depth"))
    chain = start.cte("chain", recursive=True)
    # A subquery for each step, because a join could be planned as a scan of the run.
    parent = _select(candidates, ["parent"], c.id == chain.c.id).correlate(chain).scalar_subquery()
    step = select(parent, chain.c.depth + one).where(
        chain.c.id.is_not(None), chain.c.depth < _LIMIT
    )
    chain = chain.union_all(step)
    return select(chain.c.id).where(chain.c.id.is_not(None))


_ANCESTORS = lookup(_select(candidates, Ancestor._fields), c.id, "ids")


def lineage(tx: Transaction, run: int, id_: int, limit: int) -> list[Ancestor]:
    """A candidate, its parent, that one's parent and so on."""
    ids = [each for (each,) in tx.all(_lineage, run=run, id=id_, limit=limit)]
    found = map(Ancestor._make, tx.all(_ANCESTORS, run=run, ids=tx.integers(ids)))
    return sorted(found, reverse=True)  # a parent is older than its offspring


def _add(fields: Fields, unnested: bool) -> Any:
    values = {"run_key": number("run"), **fields}
    if unnested:
        return insert(snapshots).from_select(list(values), select(*values.values()))
    return insert(snapshots).values(values)


_ADD = Bulk(_add, **{name: snapshots.c[name].type for name in Snapshot._fields})
_STANDING_SNAPSHOTS = _standing(snapshots)
_SNAPSHOTS = lookup(_select(snapshots, Snapshot._fields), snapshots.c.seq, "seqs")


def add_snapshots(tx: Transaction, run: int, new: Sequence[Snapshot]) -> None:
    tx.bulk(_ADD, {name: [getattr(e, name) for e in new] for name in Snapshot._fields}, run=run)


def snapshots_at(tx: Transaction, run: int, seqs: Iterable[int]) -> list[Snapshot]:
    """Those that were the latest when the run had so many results. Each stands once, in order."""
    standing = _seqs_standing(tx, _STANDING_SNAPSHOTS, run, seqs)
    return sorted(map(Snapshot._make, tx.all(_SNAPSHOTS, run=run, seqs=standing)))
