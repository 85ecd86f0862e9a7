"""Runs and candidates as users see them. `api.schemas` describes these shapes."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
from orjson import Fragment

from ..optimizer.records import Candidates, unpack
from ..optimizer.space import Value
from ..storage import activity, candidates
from ..storage.candidates import Candidate
from ..storage.runs import RunState
from . import stopping
from .definition import Json
from .session import ReadRun


def moment(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)


def check(fingerprint: int) -> str:
    """What tells a point from another that is given the same id after the database is restored.

    Workers keep it on disk, so its form may never change. The letter keeps shells and
    spreadsheets from reading it as a number.
    """
    return f"k{fingerprint & 0xFFFF_FFFF_FFFF:012x}"


def expiry(run: ReadRun, row: Candidate) -> datetime | None:
    return moment(row.lease_until + run.now.downtime) if row.lease_until else None


def run(run: ReadRun) -> Json:
    state = run.state
    elapsed = stopping.elapsed(state, run.now.service)
    measured = elapsed - state.rate_since if state.state == "running" else 0.0
    active = state.state != "finished"
    return {
        "id": run.id,
        "name": run.name,
        **run.definition.fields,
        "lease_seconds": state.lease_seconds,
        "stop": {rule: getattr(state, rule) for rule in stopping.RULES},
        "state": state.state,
        "stop_reason": state.stop_reason,
        "counts": counts(state),
        "evaluations": state.evaluations,
        "imported": state.imported,
        "best": _best(run),
        "histories": Fragment(state.histories),
        "created_at": moment(run.created_at),
        "last_result_at": moment(state.last_result_at),
        "last_improved_at": moment(state.last_improved_at),
        "evaluations_since_improvement": state.evaluations - state.stalled_since,
        "elapsed_seconds": elapsed,
        "rate": (state.evaluations - state.rate_base) / measured if measured > 0 else 0.0,
        "active_workers": activity.active_workers(run.tx, run.key, run.now.wall) if active else 0,
    }


def counts(state: RunState) -> dict[str, int]:
    return {key: getattr(state, key) for key in ("pending", "done", "failed", "withdrawn")}


def _best(run: ReadRun) -> Json | None:
    if run.state.best_id is None:
        return None
    found = candidates.by_id(run.tx, run.key, [run.state.best_id])
    for best in full(run, list(found.values())):  # none if the run is being deleted
        return {key: best[key] for key in ("id", "params", "value", "feasible", "constraints")}
    return None


def params(run: ReadRun, rows: Sequence[Candidate]) -> list[dict[str, Value]]:
    space = run.definition.space
    return space.to_params(unpack([row.point for row in rows], space.dimension))


def offers(run: ReadRun, rows: Sequence[Candidate]) -> list[Json]:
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
) -> list[Json]:
    expires = moment(until + run.now.downtime)
    points = run.definition.space.to_params(batch.points)
    return [
        {"id": id_, "check": check(of), "params": each, "lease_expires_at": expires, "attempt": 1}
        for id_, of, each in zip(batch.ids.tolist(), fingerprints, points, strict=True)
    ]


def full(run: ReadRun, rows: Sequence[Candidate]) -> list[Json]:
    """`info` is a fragment of JSON, and times are datetimes: both are for orjson to write."""
    names, blank = run.definition.constraints, run.definition.no_outputs
    outputs = unpack([row.outputs or blank for row in rows], 1 + len(names))
    numbers = np.where(np.isnan(outputs), None, outputs).tolist()  # type: ignore[call-overload]
    return [
        {
            "id": row.id,
            "state": row.state,
            "params": each,
            "value": value,
            "constraints": dict(zip(names, constraints, strict=True)) if row.outputs else {},
            "feasible": None if row.violation is None else row.violation == 0,
            "error": row.error,
            "info": Fragment(row.info) if row.info else None,
            "origin": row.origin,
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
        for row, each, (value, *constraints) in zip(rows, params(run, rows), numbers, strict=True)
    ]
