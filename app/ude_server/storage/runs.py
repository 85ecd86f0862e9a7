"""Runs and their states."""

import json
import time
from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple

from sqlalchemy import (
    Select,
    Table,
    Text,
    bindparam,
    delete,
    func,
    insert,
    select,
    tuple_,
    update,
)

from ..optimizer.recommending import FEWEST, Recommendation
from . import clock
from .statements import Row, Statement, Transaction, bound, number, of_run, upsert
from .tables import candidates, failures, forks, requests, run_states, runs, snapshots, workers

RunStateName = Literal["running", "paused", "finished"]
StopReason = Literal[
    "max_evaluations",
    "target",
    "max_seconds",
    "patience",
    "max_consecutive_failures",
    "exhausted",
    "stopped",
]


@dataclass
class RunState:
    """All that changes in a run, but for its candidates and its optimizer's own state."""

    lease_seconds: float
    state: RunStateName = "running"
    stop_reason: StopReason | None = None
    was_paused: bool | None = None
    """When a stop rule finished it."""
    max_evaluations: int | None = None
    target: float | None = None
    max_seconds: float | None = None
    patience: int | None = None
    max_consecutive_failures: int | None = None

    version: int = 0
    """Counts the changes of the optimizer's state."""
    seq: int = 0
    """Counts results in their order of arrival."""
    histories: str = "{}"

    pending: int = 0
    done: int = 0
    failed: int = 0
    withdrawn: int = 0
    cancelled: int = 0
    imported: int = 0
    repeats: int = 0
    """Candidates whose point an earlier one has: corrections of withdrawn results."""
    exhausted: bool = False

    best_id: int | None = None
    best_score: float | None = None
    best_violation: float | None = None
    last_result_at: float | None = None
    last_improved_at: float | None = None
    stalled_since: int = 0
    """The number of evaluations at the last improvement."""
    failure_streak: int = 0

    # What the optimizer recommends in a noisy run, kept here so that a status need not load it.
    recommended_id: int | None = None
    recommended_score: float | None = None
    recommended_error: float | None = None
    recommended_feasible: bool | None = None

    elapsed: float = 0.0
    """Seconds of running before `running_since`."""
    running_since: float | None = None
    next_expiry: float | None = None
    """No lease runs out before this. Like `running_since`, it is in service time."""

    # The rate is measured since one moment, until a later one is old enough to replace it.
    rate_since: float = 0.0
    rate_base: int = 0
    next_rate_since: float = 0.0
    next_rate_base: int = 0

    next_snapshot: int = 0
    offspring: int = 0
    successes: int = 0

    other_names: str | None = None
    """A JSON list of the outputs that have been told and that the run does not use."""
    limit_sizes: bytes | None = None
    """`Outputs.sizes`, once a result has had to give one of them."""

    # With several objectives, once a result is feasible.
    front_size: int | None = None
    front_digest: int | None = None
    front_gain: float | None = None
    """The rise of the hypervolume since it last counted as an improvement."""

    # After failures that ask for a retry; see `runs.work.delays`. The times are in service time.
    retry_streak: int | None = None
    """The candidates that have begun to fail so since the last result of another kind."""
    delayed_until: float | None = None
    """No candidate's delay lasts beyond this."""
    next_trial: float | None = None

    @property
    def recommendation(self) -> Recommendation | None:
        id_, score, error = self.recommended_id, self.recommended_score, self.recommended_error
        if id_ is None or score is None or error is None:
            return None
        return Recommendation(id_, score, error, bool(self.recommended_feasible))

    @recommendation.setter
    def recommendation(self, new: Recommendation | None) -> None:
        (
            self.recommended_id,
            self.recommended_score,
            self.recommended_error,
            self.recommended_feasible,
        ) = new or (None, None, None, None)

    @property
    def created(self) -> int:
        return self.pending + self.done + self.failed + self.withdrawn + self.cancelled

    @property
    def allotted(self) -> int:
        """How much of the budget is taken."""
        return self.created - self.imported - self.cancelled

    @property
    def evaluations(self) -> int:
        return self.allotted - self.pending


class StoredRun(NamedTuple):
    key: int
    id: str
    name: str
    created_at: float
    state: RunState
    now: clock.Now


_STATE = [run_states.c[field.name] for field in fields(RunState)]


def _selection() -> Select[Any]:
    return select(runs.c.key, runs.c.id, runs.c.name, runs.c.created_at, *_STATE).join(run_states)


def _find(by: str, lock: bool) -> Statement:
    def build(postgres: bool) -> Select[Any]:
        found = _selection().where(runs.c[by] == bindparam("reference", None, type_=Text))
        if lock:
            found = found.with_for_update(key_share=True, of=run_states)
        # The outer query reads the clock after the inner one has waited for the lock.
        return select(found.subquery(), *clock.columns(postgres))

    return Statement(build)


_FIND = {(by, lock): _find(by, lock) for by in ("id", "name") for lock in (False, True)}


def _stored(row: Row, locked_in: Transaction | None = None) -> StoredRun:
    (key, id_, name, created_at, *state), times = row[: -clock.COLUMNS], row[-clock.COLUMNS :]
    now = clock.after_lock(locked_in, *times) if locked_in else clock.reading(*times)
    return StoredRun(key, id_, name, created_at, RunState(*state), now)


def find(tx: Transaction, by: str, reference: str, *, lock: bool = False) -> StoredRun | None:
    """`by` is "id" or "name". A lock lasts to the end of the transaction."""
    row = tx.first(_FIND[by, lock], reference=reference, wall=time.time())
    return _stored(row, tx if lock else None) if row else None


@Statement
def _page(postgres: bool) -> Select[Any]:
    position = func.strpos if postgres else func.instr
    found = position(func.lower(runs.c.name), func.lower(bindparam("search", None, type_=Text)))
    return (
        _selection()
        .add_columns(*clock.columns(postgres))
        .where(runs.c.key < number("before"), found > 0)
        .order_by(runs.c.key.desc())
        .limit(number("limit"))
    )


def page(tx: Transaction, before: int | None, limit: int, search: str) -> list[StoredRun]:
    """Newest first."""
    rows = tx.all(_page, before=before or 2**62, limit=limit, search=search, wall=time.time())
    return [_stored(row) for row in rows]


@Statement
def _insert(postgres: bool) -> Any:
    columns = [runs.c.id, runs.c.name, runs.c.created_at, runs.c.definition]
    return upsert(runs, postgres, columns=columns)


_KEY = Statement(lambda _: select(runs.c.key).where(runs.c.id == bindparam("id", None, type_=Text)))
_INSERT_STATE = Statement(lambda _: insert(run_states).values(bound(*run_states.c)))


def create(
    tx: Transaction, id_: str, name: str, definition: Any, state: RunState, optimizer: str
) -> bool:
    """False if the name is taken."""
    at = clock.now(tx).wall
    tx.run(_insert, id=id_, name=name, created_at=at, definition=json.dumps(definition))
    row = tx.first(_KEY, id=id_)
    if row:
        tx.run(_INSERT_STATE, run_key=row[0], optimizer=optimizer, **vars(state))
    return row is not None


_DEFINITION = Statement(lambda _: select(runs.c.definition).where(runs.c.key == number("run")))
_OPTIMIZER = Statement(lambda _: select(run_states.c.optimizer).where(of_run(run_states)))


def definition(tx: Transaction, run: int) -> Any:
    row = tx.first(_DEFINITION, run=run)
    return json.loads(row[0]) if row else None


def optimizer_state(tx: Transaction, run: int) -> Any:
    return json.loads(tx.all(_OPTIMIZER, run=run)[0][0])


@Statement
def _save(_: bool) -> Any:
    optimizer = func.coalesce(bindparam("changed", None, type_=Text), run_states.c.optimizer)
    return (
        update(run_states).where(of_run(run_states)).values(**bound(*_STATE), optimizer=optimizer)
    )


def save(tx: Transaction, run: int, state: RunState, optimizer: str | None) -> None:
    """`optimizer` is None if its state has not changed."""
    tx.write(_save, run=run, changed=optimizer, **vars(state))


_DROP_STATE = Statement(lambda _: delete(run_states).where(of_run(run_states)))
_DROP_NAME = Statement(
    lambda _: update(runs).where(runs.c.key == number("run")).values(bound(runs.c.name))
)
_DELETED = Statement(
    lambda _: (
        select(runs.c.key)
        .where(runs.c.name.is_(None))
        .limit(1)
        .with_for_update(skip_locked=True, key_share=True)
    )
)
_DROP_RUN = Statement(lambda _: delete(runs).where(runs.c.key == number("run")))
_KEYS = Statement(lambda _: select(run_states.c.run_key))


def _purge(table: Table) -> Statement:
    key = list(table.primary_key.columns)
    chunk = select(*key).where(of_run(table)).limit(number("limit"))
    return Statement(lambda _: delete(table).where(tuple_(*key).in_(chunk)))


_PURGES = [_purge(table) for table in (candidates, requests, workers, failures, snapshots, forks)]


def remove(tx: Transaction, run: int) -> None:
    """The run is gone at once. `purge` frees its rows in pieces, so that no other run waits."""
    tx.run(_DROP_STATE, run=run)
    tx.run(_DROP_NAME, run=run, name=None)


def purge(tx: Transaction, limit: int) -> bool:
    """Delete up to `limit` rows of a removed run. False if there was nothing to do."""
    row = tx.first(_DELETED)
    if row is None:
        return False
    for statement in _PURGES:
        limit -= tx.run(statement, run=row[0], limit=limit)
        if limit <= 0:
            return True
    tx.run(_DROP_RUN, run=row[0])
    return True


def keys(tx: Transaction) -> list[int]:
    return [key for (key,) in tx.all(_KEYS)]


@Statement
def _unrecommended(_: bool) -> Select[Any]:
    lacking = run_states.c.recommended_id.is_(None), run_states.c.done >= number("fewest")
    noisy = runs.c.definition.like(bindparam("pattern", None, type_=Text))
    return select(runs.c.id).join(run_states).where(*lacking, noisy)


def unrecommended(tx: Transaction) -> list[str]:
    """The ids of noisy runs that have enough results for a recommendation, and have none."""
    return [id_ for (id_,) in tx.all(_unrecommended, fewest=FEWEST, pattern='%"noisy": true%')]
