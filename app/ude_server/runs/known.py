"""Candidates that users bring: known results, and points to try first."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..storage import candidates
from .archive import digest
from .definition import Definition, Json
from .results import Invalid, Result, outcome, read_result
from .session import OpenRun
from .settling import settle


class Known(NamedTuple):
    point: Sequence[float]
    result: Result | None
    """None for a point to try."""
    candidate: int | None = None
    """The id of the candidate at this point whose result it is, if that is known."""


class _Twin(NamedTuple):
    """A candidate at the same point."""

    id: int
    state: str
    outputs: bytes | None


def read_known(
    definition: Definition,
    params: Mapping[str, object],
    value: float | None,
    constraints: Mapping[str, float | None] | None = None,
    info: str | None = None,
) -> Known | Invalid:
    """Needs no transaction. Nothing is ever clipped or rounded to make it fit."""
    try:
        point = definition.space.to_point(params)
    except ValueError as error:
        return Invalid(None, f"params: {error}")
    if value is None:
        if constraints or info:
            return Invalid(None, "value: constraints and info go with a value")
        return Known(point, None)
    try:
        result = read_result(definition.constraints, value, constraints, info=info)
    except ValueError as error:
        return Invalid(None, str(error))
    if result.error:
        return Invalid(None, f"value: a known result must be finite, but {result.error}")
    return Known(point, result)


def add(run: OpenRun, items: Sequence[Known | Invalid]) -> list[Json]:
    """One outcome for each item. The same item counts once, however often it is sent."""
    space = run.definition.space
    valid = [item for item in items if isinstance(item, Known)]
    points = np.array([item.point for item in valid], float).reshape(len(valid), space.dimension)
    fingerprints = list(map(digest, space.keys(points)))
    twins: dict[int, list[_Twin]] = defaultdict(list)
    rows = candidates.by_fingerprint(run.tx, run.key, set(fingerprints))
    for fingerprint, row in rows:
        twins[fingerprint].append(_Twin(row.id, row.state, row.outputs))

    adding, at = _Adding(run), iter(fingerprints)
    outcomes = [
        adding.decide(item, twins[next(at)])
        if isinstance(item, Known)
        else outcome(None, "invalid", item.detail)
        for item in items
    ]
    adding.store()
    return outcomes


class _Adding:
    def __init__(self, run: OpenRun) -> None:
        self.run = run
        self.new: list[Known] = []
        self.results: dict[int, Result] = {}
        budget = run.state.max_evaluations
        self.room = None if budget is None else budget - run.state.allotted

    def decide(self, item: Known, twins: list[_Twin]) -> Json:
        if item.result is not None:
            return self._decide_result(item, item.result, twins)
        if standing := [twin for twin in twins if twin.state != "withdrawn"]:
            return outcome(standing[0].id, "duplicate")
        if self.room is not None:
            if self.room <= 0:
                return outcome(None, "invalid", "the budget is taken. Raise stop.max_evaluations")
            self.room -= 1
        return outcome(self._create(item, twins), "recorded")

    def _decide_result(self, item: Known, result: Result, twins: list[_Twin]) -> Json:
        standing = [twin for twin in twins if twin.state != "withdrawn"]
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

    def _create(self, item: Known, twins: list[_Twin]) -> int:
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
            batch.origins[[item.result is None for item in self.new]] = "suggested"
            run.add(batch)
        rows = candidates.by_id(run.tx, run.key, self.results)
        settle(run, [(rows[id_], result) for id_, result in self.results.items()])
