"""The optimizer's view of the candidates in the database."""

from collections.abc import Collection, Sequence

import numpy as np

from ..optimizer.population import ALL
from ..optimizer.records import NO_PARENT, Candidates, Ints, Members, unpack
from ..problem.definition import Definition
from ..storage import candidates
from ..storage.candidates import Candidate
from ..storage.statements import Row, Transaction
from .fingerprints import digest


class SqlStore:
    """Outlives a transaction, with its optimizer; `tx` is set for each one."""

    tx: Transaction

    def __init__(self, run: int, definition: Definition) -> None:
        self._run = run
        self._definition = definition
        self.limit_sizes = definition.outputs.sizes

    def top(self, group: int, limit: int) -> Members:
        pool = None if group == ALL else int(group)
        return self._members(candidates.top(self.tx, self._run, pool, int(limit)))

    def get(self, ids: Ints) -> Members:
        wanted, places = np.unique(ids, return_inverse=True)
        found = self._members(candidates.members(self.tx, self._run, wanted.tolist()))
        return found.take(found.ids.argsort()[places])

    def seen(self, keys: Sequence[bytes]) -> Collection[bytes]:
        by_fingerprint = {digest(key): key for key in keys}
        return [by_fingerprint[f] for f in candidates.seen(self.tx, self._run, by_fingerprint)]

    def since(self, seq: int) -> Members:
        """The members that joined the population after result number `seq`."""
        found = self._members(candidates.members_since(self.tx, self._run, seq))
        return found.take(found.selectable)

    def _members(self, rows: list[Row]) -> Members:
        declared = self._definition.outputs
        head = np.array([row[: Members.HEAD] for row in rows], dtype=float)
        head = head.reshape(len(rows), Members.HEAD).T
        not_done = np.isnan(head[Members.VALUE])
        head[Members.VIOLATION, not_done] = np.nan
        head[Members.SELECTABLE] = head[Members.SELECTABLE] == 1
        points = unpack([row[-2] for row in rows], self._definition.space.dimension)
        outputs = declared.rows([None if row[Members.VALUE] is None else row[-1] for row in rows])
        further = declared.scores(outputs)[:, 1:] if declared.several else None
        return Members.of(list(head), points, declared.excesses(outputs, self.limit_sizes), further)


def as_batch(rows: Sequence[Candidate], dimension: int) -> Candidates:
    """Stored candidates, as the optimizer made them."""
    figures = [(row.parent_score, row.parent_violation, row.f, row.cr, row.t) for row in rows]
    return Candidates(
        np.array([row.id for row in rows]),
        unpack([row.point for row in rows], dimension),
        np.array([row.pool for row in rows]),
        np.array([row.origin for row in rows], dtype=object),
        np.array([NO_PARENT if row.parent is None else row.parent for row in rows]),
        *np.array(figures, dtype=float).T,
    )
