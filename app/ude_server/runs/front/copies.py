"""Copies of fronts, kept between requests. Losing one costs time, and nothing else."""

import threading
from collections import OrderedDict
from typing import NamedTuple

import numpy as np

from ...optimizer.records import Floats
from ...problem.outputs import Outputs
from ...storage import front as stored
from ...storage.front import Member
from ...storage.runs import RunState
from ...storage.statements import Transaction
from .members import Front

MOST_RUNS = 64
MOST_MEMBERS = 2_000_000
COPIES = 3
"""Of each run. A reader may be a commit behind the writer."""
LONGEST_CATCH_UP = 2000


class _Copy(NamedTuple):
    seq: int
    front: Front


class Fronts:
    """A copy counts only if it has the digest in the run's row.

    So none is trusted after a rollback, a withdrawal by another server, or a restore.
    """

    def __init__(self) -> None:
        self._copies: OrderedDict[int, list[_Copy]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, tx: Transaction, run: int, state: RunState, outputs: Outputs) -> Front:
        copies, wanted = self._copies.get(run, []), state.front_digest or 0
        for copy in copies:
            if copy.front.digest == wanted:
                return copy.front
        front = None
        if behind := [each for each in copies if 0 < state.seq - each.seq <= LONGEST_CATCH_UP]:
            seq, front = behind[0]
            for member in columns(outputs, stored.entered(tx, run, seq, state.seq)).T:
                front, _ = front.joined_by(member[:-1], int(member[-1]))
        if front is None or front.digest != wanted:
            front = Front.of(np.hstack([columns(outputs, page) for page in stored.pages(tx, run)]))
        if front.digest == wanted:  # else a commit came between a reader's statements
            self.put(run, state.seq, front)
        return front

    def put(self, run: int, seq: int, front: Front) -> None:
        with self._lock:
            older = [each for each in self._copies.pop(run, []) if each.front is not front]
            self._copies[run] = [_Copy(seq, front), *older][:COPIES]
            while len(self._copies) > 1 and (
                len(self._copies) > MOST_RUNS
                or sum(each[0].front.size for each in self._copies.values()) > MOST_MEMBERS
            ):
                self._copies.popitem(last=False)


def columns(outputs: Outputs, rows: list[Member]) -> Floats:
    """As a `Front` holds its members."""
    scores = outputs.scores(outputs.rows([row[1] for row in rows]))
    return np.vstack([scores.T + 0.0, [row[0] for row in rows]])
