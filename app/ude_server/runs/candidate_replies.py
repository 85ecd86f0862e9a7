"""Candidates as replies show them: offered to a worker, or described in full."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any

import numpy as np
import orjson
from orjson import Fragment
from typing_extensions import TypedDict

from ..optimizer.records import Candidates, unpack
from ..problem.replies import Params, moment, note, written_as
from ..storage import candidates
from ..storage.candidates import CandidateState
from .fingerprints import check
from .run import ReadRun

_ORIGINS = (
    "How it was made. By a user: `suggested`, `imported`. By any algorithm: `random`, `offspring`, "
    "`nudged`. By `auto`: `design`, `local`, `global`, `averaging`, `rotated`, `trend`, `model`, "
    "`drift`, `jump`. A later release may add others."
)
MARGINS = "How far each constraint is inside its nearer limit, in its units. Negative if outside."


class Offer(TypedDict):
    id: int
    check: Annotated[str, note("Send it back with the result.", "k3f9a61c07be2")]
    params: Params
    lease_expires_at: datetime | None
    attempt: int


class Candidate(TypedDict):
    id: int
    state: CandidateState
    params: Params
    value: Annotated[float | None, note("The first objective.")]
    constraints: dict[str, float | None]
    outputs: Annotated[dict[str, float | None], note("Every number that was told, by name.")]
    margins: Annotated[dict[str, float | None], note(MARGINS)]
    feasible: bool | None
    front: Annotated[bool | None, note("Whether it is on the front. Null with one objective.")]
    error: str | None
    info: Annotated[Fragment, written_as(dict[str, Any])] | None
    origin: Annotated[str, note(_ORIGINS)]
    source_id: Annotated[int | None, note("In a fork, its id in the run that it was copied from.")]
    parent: int | None
    F: float | None
    CR: float | None
    T: float | None
    success: Annotated[bool | None, note("It is no worse than its parent.")]
    worker: str | None
    attempts: int
    created_at: datetime
    settled_at: datetime | None
    lease_expires_at: datetime | None


def expiry(run: ReadRun, row: candidates.Candidate) -> datetime | None:
    if not row.lease_until or row.worker is None:
        return None
    return moment(row.lease_until + run.now.downtime)


def params(run: ReadRun, rows: Sequence[candidates.Candidate]) -> list[Params]:
    space = run.definition.space
    return space.to_params(unpack([row.point for row in rows], space.dimension))


def offers(run: ReadRun, rows: Sequence[candidates.Candidate]) -> list[Offer]:
    if not rows:
        return []
    return [
        {
            "id": row.id,
            "check": check(row.fingerprint),
            "params": each,
            "lease_expires_at": expiry(run, row),
            "attempt": row.attempts,
        }
        for row, each in zip(rows, params(run, rows), strict=True)
    ]


def new_offers(
    run: ReadRun, batch: Candidates, fingerprints: Sequence[int], until: float
) -> list[Offer]:
    expires = moment(until + run.now.downtime)
    points = run.definition.space.to_params(batch.points)
    return [
        {"id": id_, "check": check(of), "params": each, "lease_expires_at": expires, "attempt": 1}
        for id_, of, each in zip(batch.ids.tolist(), fingerprints, points, strict=True)
    ]


def outputs(run: ReadRun, rows: Sequence[candidates.Candidate]) -> list[dict[str, float | None]]:
    """All that each result gave: first those that the run uses, in its order."""
    declared = run.definition.outputs
    stored = declared.rows([row.outputs for row in rows])
    numbers = np.where(np.isnan(stored), None, stored).tolist()  # type: ignore[call-overload]
    found = []
    for row, each in zip(rows, numbers, strict=True):
        named = dict(zip(declared.names, each, strict=True)) if row.outputs else {}
        found.append(named | orjson.loads(row.other_outputs) if row.other_outputs else named)
    return found


def describe(run: ReadRun, rows: Sequence[candidates.Candidate]) -> list[Candidate]:
    declared = run.definition.outputs
    return [
        {
            "id": row.id,
            "state": row.state,
            "params": each,
            "value": named.get(declared.names[0]),
            "constraints": {name: named[name] for name in declared.limits} if named else {},
            "outputs": named,
            "margins": declared.margins(named) if named else {},
            "feasible": None if row.violation is None else row.violation == 0,
            "front": bool(row.front) if declared.several else None,
            "error": None if row.seq is None else row.error,
            "info": Fragment(row.info) if row.info else None,
            "origin": row.origin,
            "source_id": row.source_id,
            "parent": row.parent,
            "F": row.f,
            "CR": row.cr,
            "T": row.t,
            "success": None if row.success is None else bool(row.success),
            "worker": row.worker,
            "attempts": row.attempts,
            "created_at": moment(row.created_at),
            "settled_at": moment(row.settled_at),
            "lease_expires_at": expiry(run, row),
        }
        for row, each, named in zip(rows, params(run, rows), outputs(run, rows), strict=True)
    ]
