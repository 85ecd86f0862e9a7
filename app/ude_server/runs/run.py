"""A run inside one transaction: `ReadRun` to read it, and `LockedRun` to change it."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..optimizer.base import Optimizer
from ..optimizer.records import NO_PARENT, Candidates, Floats, pack
from ..problem.definition import Definition
from ..problem.errors import CandidateNotFoundError, RunConflictError
from ..storage import candidates, runs
from ..storage.candidates import QUEUED, Candidate
from ..storage.runs import StoredRun
from ..storage.statements import Transaction
from . import recommendation, stopping, told_outputs
from .cache import CachedRun
from .fingerprints import digest
from .front.copies import Fronts
from .front.members import Front
from .seen_workers import SeenWorkers


class ReadRun:
    def __init__(
        self, tx: Transaction, stored: StoredRun, definition: Definition, fronts: Fronts
    ) -> None:
        self.tx, self.fronts = tx, fronts
        self.key, self.id, self.name, self.created_at, self.state, self.now = stored
        self.definition = definition
        self.apply_stop_rules()  # time passes without any request

    def apply_stop_rules(self) -> None:
        stopping.apply_rules(self.state, self.definition, self.now.service)

    def candidate(self, id_: int) -> Candidate:
        if found := candidates.by_id(self.tx, self.key, [id_]):
            return found[id_]
        raise CandidateNotFoundError(f"The run {self.name!r} has no candidate {id_}.")

    def front(self) -> Front:
        """Of a run with several objectives."""
        return self.fronts.get(self.tx, self.key, self.state, self.definition.outputs)

    def check_same_problem(self, request: Mapping[str, Any]) -> None:
        """`request` is one to create a run of this name."""
        if differences := list(self.definition.differences(request)):
            raise RunConflictError(
                f"The run {self.name!r} exists with another problem: "
                f"{'; '.join(differences[:5])}. Pick another name, or delete that run."
            )


class LockedRun(ReadRun):
    """A run under its lock. Actions change `state` freely, and `save` writes what they changed."""

    def __init__(
        self, tx: Transaction, stored: StoredRun, cached: CachedRun, fronts: Fronts
    ) -> None:
        self._saved = dict(vars(stored.state))
        super().__init__(tx, stored, cached.definition, fronts)
        self._cached = cached
        self._optimizer_used = False
        self.workers = SeenWorkers(tx, self.key, self.now.wall)

    def optimizer(self) -> Optimizer:
        """Call it before storing any result, which it would otherwise count twice."""
        if not self._optimizer_used:
            self._cached.catch_up(self.tx, self.state, self.now.database_started)
            self._optimizer_used = True
            if recommendation.is_missing(optimizer := self._cached.optimizer, self.state):
                recommendation.rebuild(self.tx, self.key, optimizer, self.state)
                self.state.recommendation = optimizer.recommend()
        return self._cached.optimizer

    def excesses(self, rows: Floats) -> Floats:
        """The optimizer's constraints, for the outputs of results that are being stored."""
        outputs, store = self.definition.outputs, self._cached.store
        store.limit_sizes = told_outputs.learn_sizes(self.state, outputs, rows)
        return outputs.excesses(rows, store.limit_sizes)

    def add(
        self, batch: Candidates, worker: str | None = None, seconds: float | None = None
    ) -> list[int]:
        """Store new candidates: leased to a worker, or else queued. Gives their fingerprints."""
        until = QUEUED if seconds is None else self.now.service + seconds
        common = {
            "run_key": self.key,
            "state": "pending",
            "created_at": self.now.wall,
            "worker": worker,
            "attempts": int(seconds is not None),
            "lease_seconds": seconds,
            "lease_until": until,
        }
        figures = np.array(
            [batch.parent_values, batch.parent_violations, batch.f, batch.cr, batch.t]
        )
        scores, violations, f, cr, t = np.where(np.isnan(figures), None, figures).tolist()  # type: ignore[call-overload]
        fingerprints = list(map(digest, self.definition.space.keys(batch.points)))
        columns = {
            "id": batch.ids.tolist(),
            "point": pack(batch.points),
            "fingerprint": fingerprints,
            "pool": batch.groups.tolist(),
            "origin": batch.origins.tolist(),
            "parent": [None if id_ == NO_PARENT else id_ for id_ in batch.parents.tolist()],
            "parent_score": scores,
            "parent_violation": violations,
            "f": f,
            "cr": cr,
            "t": t,
        }
        candidates.add(self.tx, common, columns)
        self.state.pending += len(batch)
        self._expect_expiry(until)
        return fingerprints

    def set_leases(self, changed: Sequence[Candidate]) -> None:
        candidates.lease(self.tx, self.key, changed)
        for candidate in changed:
            self._expect_expiry(candidate.lease_until or QUEUED)

    def save(self) -> None:
        self.apply_stop_rules()
        self.workers.save()
        optimizer_state = None
        if self._optimizer_used:
            optimizer_state, self.state.histories = serialised(self._cached.optimizer)
            self.state.version += 1
            self._cached.reflect(self.state)
        if vars(self.state) != self._saved:
            runs.save(self.tx, self.key, self.state, optimizer_state)

    def _expect_expiry(self, at: float) -> None:
        if self.state.next_expiry is None or at < self.state.next_expiry:
            self.state.next_expiry = at


def serialised(optimizer: Optimizer) -> tuple[str, str]:
    """Its state, and its success histories."""
    return _compact(optimizer.state()), _compact(optimizer.histories())


_compact = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
