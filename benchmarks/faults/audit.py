"""Compares what is stored with the workers' own ledgers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .worker import evaluate

MOST_REACH = 3.0
"""The constraint of a run with two objectives, which cuts off one end of its front."""

Stored = Sequence[dict[str, Any]]
Spans = Sequence[tuple[float, float]]


class Entry(NamedTuple):
    id: int
    params: dict[str, float]
    outputs: dict[str, float]
    outcome: str
    offered_at: float
    answered_at: float

    @property
    def acknowledged(self) -> bool:
        return self.outcome in ("recorded", "duplicate")


def owed(ledger: Sequence[Entry], undone: Spans) -> list[Entry]:
    """`undone` has the times from each backup to the restore of it."""
    return [e for e in ledger if e.acknowledged and not _within(e.answered_at, undone)]


def violations(
    ledger: Sequence[Entry], undone: Spans, status: dict[str, Any], stored: Stored
) -> Iterator[str]:
    """Of a run that should have spent its budget."""
    by_id, promised = {each["id"]: each for each in stored}, owed(ledger, undone)
    for entry in promised:
        found = [by_id.get(entry.id, {}).get(field) for field in ("state", "params", "outputs")]
        if found != ["done", entry.params, entry.outputs]:
            yield f"the acknowledged result of candidate {entry.id} is not stored"
    for id_, count in Counter(entry.id for entry in promised).items():
        if count > 1:
            yield f"{count} results of candidate {id_} were acknowledged"
    for entry in ledger:
        forgotten = entry.outcome in ("unknown", "mismatch") and _within(entry.offered_at, undone)
        if not (entry.acknowledged or entry.outcome == "conflict" or forgotten):
            yield f"candidate {entry.id} was handed out, and its result was then {entry.outcome}"

    done = [each for each in stored if each["state"] == "done"]
    for each in done:
        if each["outputs"] != evaluate(each["params"], each["outputs"]["noise"]):
            yield f"candidate {each['id']} has the result of another point"
    if len({each["outputs"]["noise"] for each in done}) != len(done):
        yield "a result is stored twice"

    budget, states = status["stop"]["max_evaluations"], Counter(each["state"] for each in stored)
    if [each["id"] for each in stored] != list(range(budget)):
        yield f"there are {len(stored)} candidates for a budget of {budget}"
    if len({tuple(each["params"].values()) for each in stored}) != len(stored):
        yield "a point is stored twice"
    if states["pending"] or status["stop_reason"] != "max_evaluations":
        yield f"the run is stuck: {states['pending']} candidates are pending"
    if states != Counter(status["counts"]):
        yield f"the counts are {status['counts']}, but the rows say {dict(states)}"
    several = len(status["objectives"]) > 1
    if not several and status["best"]["value"] != min(each["value"] for each in done):
        yield "the best is not the best that is stored"


def front_violations(stored: Stored, **claims: set[int]) -> Iterator[str]:
    """The candidates' marks, and any other `claims` of the front's ids, against every pair."""
    feasible = {
        each["id"]: (each["outputs"]["near"], each["outputs"]["far"])
        for each in stored
        if each["state"] == "done" and each["outputs"]["reach"] <= MOST_REACH
    }
    front = {
        id_
        for id_, (near, far) in feasible.items()
        if not any(n <= near and f <= far and (n, f) != (near, far) for n, f in feasible.values())
    }
    for name, ids in {"marks": {each["id"] for each in stored if each["front"]}, **claims}.items():
        if ids != front:
            yield f"by its {name}, the front is wrong about the candidates {sorted(ids ^ front)}"


def _within(moment: float, spans: Spans) -> bool:
    return any(start <= moment <= end for start, end in spans)
