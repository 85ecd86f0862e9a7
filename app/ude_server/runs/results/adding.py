"""Adds the candidates that users bring: known results, and points to try first."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from typing_extensions import TypedDict

from ...optimizer.records import Candidates, pack
from ...problem.definition import Definition
from ...problem.results import Invalid, Outcome, Result, outcome
from ...problem.user_points import UserPoint
from ...storage import candidates
from ...storage.candidates import Candidate
from ...storage.runs import RunStateName
from ..fingerprints import digest
from ..run import LockedRun
from .settling import settle

NO_BUDGET_LEFT = (
    "the run's budget has no room for another point to try. "
    "Raise stop.max_evaluations, as `ude resume RUN --max-evaluations N` does"
)


class AddReply(TypedDict):
    state: RunStateName
    results: list[Outcome]


class _Twin(NamedTuple):
    """A candidate at the same point."""

    id: int
    state: str
    outputs: bytes | None


def add(
    run: LockedRun, items: Sequence[UserPoint | Invalid], *, distinct: bool = False
) -> list[Outcome]:
    """One outcome for each item. The same item counts once, however often it is sent.

    With `distinct`, each is known to be a new measurement for a noisy run, even if two are equal.
    """
    space = run.definition.space
    if run.definition.problem.rules:
        items = _within_rules(run.definition, items)
    valid = [item for item in items if isinstance(item, UserPoint)]
    points = np.array([item.point for item in valid], float).reshape(len(valid), space.dimension)
    fingerprints = list(map(digest, space.keys(points)))
    twins: dict[int, list[_Twin]] = defaultdict(list)
    rows = [] if distinct else candidates.by_fingerprint(run.tx, run.key, set(fingerprints))
    for fingerprint, row in rows:
        twins[fingerprint].append(_Twin(row.id, row.state, row.outputs))

    adding, at = _Adding(run), iter(fingerprints)
    outcomes = [
        adding.decide(item, [] if distinct else twins[next(at)])
        if isinstance(item, UserPoint)
        else outcome(None, "invalid", item.detail)
        for item in items
    ]
    adding.store()
    return outcomes


def _within_rules(
    definition: Definition, items: Sequence[UserPoint | Invalid]
) -> list[UserPoint | Invalid]:
    """A result that breaks a rule is refused as one beyond a bound is: it could become the best."""
    valid = {at: item for at, item in enumerate(items) if isinstance(item, UserPoint)}
    points, breaches = definition.rule_set.admit(
        np.array([item.point for item in valid.values()], dtype=float),
        np.array([item.result is None for item in valid.values()], dtype=bool),
    )
    judged = list(items)
    for row, (at, item) in enumerate(valid.items()):
        kept = item._replace(point=points[row].tolist())
        judged[at] = Invalid(None, breaches[row]) if row in breaches else kept
    return judged


class _Adding:
    def __init__(self, run: LockedRun) -> None:
        self.run = run
        self.new: list[UserPoint] = []
        self.results: dict[int, Result] = {}
        budget = run.state.max_evaluations
        self.room = None if budget is None else budget - run.state.allotted

    def decide(self, item: UserPoint, twins: list[_Twin]) -> Outcome:
        if item.result is not None:
            return self._decide_result(item, item.result, twins)
        if standing := [twin for twin in twins if twin.state not in ("withdrawn", "cancelled")]:
            return outcome(standing[0].id, "duplicate")
        if self.room is not None:
            if self.room <= 0:
                return outcome(None, "invalid", NO_BUDGET_LEFT)
            self.room -= 1
        return outcome(self._create(item, twins), "recorded")

    def _decide_result(self, item: UserPoint, result: Result, twins: list[_Twin]) -> Outcome:
        standing = [twin for twin in twins if twin.state != "withdrawn"]
        standing.sort(key=lambda twin: twin.state == "cancelled")  # its point may have come again
        waiting = [twin for twin in standing if twin.state != "done"]
        named = [twin for twin in waiting if twin.id == item.candidate]
        for twin in twins:
            if twin.outputs == result.outputs and twin.state != "failed" and not named:
                return outcome(twin.id, "duplicate")
        noisy = self.run.definition.problem.noisy
        if named or (waiting and (noisy or standing[0].state != "done")):
            twin = (named or waiting)[0]  # now it need not be simulated
            id_ = twin.id
            twins[twins.index(twin)] = _Twin(id_, "done", result.outputs)
        elif noisy or not standing:
            id_ = self._create(item, twins)
        else:
            detail = (
                f"candidate {standing[0].id} has this point with another result. To keep repeated "
                "measurements, create a run with noisy = true. To replace that result, withdraw it"
            )
            return outcome(standing[0].id, "conflict", detail)
        self.results[id_] = result
        return outcome(id_, "recorded")

    def _create(self, item: UserPoint, twins: list[_Twin]) -> int:
        id_ = self.run.state.created + len(self.new)
        self.run.state.repeats += bool(twins)
        self.new.append(item)
        result = item.result
        twins.append(_Twin(id_, "done", result.outputs) if result else _Twin(id_, "pending", None))
        return id_

    def store(self) -> None:
        run = self.run
        if self.new:
            points = np.array([item.point for item in self.new], dtype=float)
            batch = run.optimizer().adopt(points, "imported")
            if all(item.result for item in self.new) and len(self.results) == len(self.new):
                run.state.pending += len(batch)
                settled = zip(_unstored(run, batch), self.results.values(), strict=True)
                settle(run, list(settled), stored=False)
                return
            batch.origins[[item.result is None for item in self.new]] = "suggested"
            run.add(batch)
        rows = candidates.by_id(run.tx, run.key, self.results)
        settle(run, [(rows[id_], result) for id_, result in self.results.items()])


def _unstored(run: LockedRun, batch: Candidates) -> list[Candidate]:
    """Known results as pending candidates, so that each row is written once, with its result."""
    fields: dict[str, Iterable[Any]] = {
        **{name: repeat(None) for name in Candidate._fields},
        "id": batch.ids.tolist(),
        "state": repeat("pending"),
        "point": pack(batch.points),
        "pool": batch.groups.tolist(),
        "origin": repeat("imported"),
        "fingerprint": map(digest, run.definition.space.keys(batch.points)),
    }
    return list(map(Candidate._make, zip(*fields.values(), strict=False)))
