"""Queues failed candidates again, a piece at a time. Each keeps its place in the budget."""

from collections.abc import Collection
from typing import Annotated, NamedTuple

import numpy as np
from typing_extensions import TypedDict

from ...problem.errors import RefusedError
from ...problem.replies import note
from ...storage import candidates, requests
from ...storage.candidates import QUEUED, Candidate
from ...storage.runs import RunStateName, StopReason
from .. import stopping
from ..fingerprints import digest
from ..results.settling import failure_kind
from ..run import LockedRun, ReadRun
from .worker_request import KEY_REUSED


class RetryReply(TypedDict):
    count: Annotated[int, note("The failed candidates that were queued, or would be.")]
    state: Annotated[RunStateName, note("Unless it is `running`, they wait for a resume.")]
    stop_reason: StopReason | None


class Selection(NamedTuple):
    """A failure is chosen if it meets every condition that is given."""

    message: str | None = None
    like: str | None = None
    worker: str | None = None
    ids: Collection[int] | None = None


class Retry:
    """Call `count` or `queue`, each time in a new transaction, until it gives the reply."""

    def __init__(self, selection: Selection, key: str | None = None) -> None:
        self._selection, self._key = selection, key
        self._part = (selection.message or "").casefold()
        self._kind = None if selection.like is None else failure_kind(selection.like)
        self._ids = None if selection.ids is None else sorted(set(selection.ids))
        self._digest = digest(repr(selection).encode())
        self._after, self._count, self._finished = -1, 0, False

    def count(self, run: ReadRun) -> RetryReply | None:
        self._next_piece(run)
        return self._reply(run)

    def queue(self, run: LockedRun) -> RetryReply | None:
        """With a key, a repeat goes on where the request got to, and queues nothing twice."""
        if self._key is not None and (found := requests.find(run.tx, run.key, self._key)):
            if found[0] != self._digest:
                raise RefusedError(KEY_REUSED)
            self._after, self._count, finished = found[1]
            self._finished = bool(finished)
        if not self._finished:
            _queue(run, self._next_piece(run))
            if self._key is not None:
                reached = [self._after, self._count, int(self._finished)]
                requests.keep(run.tx, run.key, self._key, self._digest, reached, run.now.service)
        return self._reply(run)

    def _next_piece(self, run: ReadRun) -> list[Candidate]:
        size = run.definition.piece
        if self._ids is None:
            rows = candidates.page(run.tx, run.key, "failed", self._after, size, descending=False)
            ids = [row.id for row in rows]
        else:
            ids = [id_ for id_ in self._ids if id_ > self._after][:size]
            rows = list(candidates.by_id(run.tx, run.key, ids).values())
        chosen = list(filter(self._is_chosen, rows))
        self._after, self._finished = max(ids, default=self._after), len(ids) < size
        self._count += len(chosen)
        return chosen

    def _is_chosen(self, row: Candidate) -> bool:
        error = row.error or ""
        return (
            row.state == "failed"
            and self._selection.worker in (None, row.worker)
            and self._part in error.casefold()
            and (self._kind is None or self._kind == failure_kind(error))
        )

    def _reply(self, run: ReadRun) -> RetryReply | None:
        if not self._finished:
            return None
        state = run.state
        return {"count": self._count, "state": state.state, "stop_reason": state.stop_reason}


def _queue(run: LockedRun, failed: list[Candidate]) -> None:
    if not failed:
        return
    ids, state = [row.id for row in failed], run.state
    run.optimizer().disregard(np.array(ids))  # these failures say nothing about their points
    candidates.reopen(run.tx, run.key, ids)
    state.failed -= len(ids)
    state.pending += len(ids)
    state.next_expiry = QUEUED
    stopping.reconsider_failures(state, run.definition, run.now.service)
