"""Decides what becomes of each result that a worker tells."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...problem.results import LOST, Invalid, Outcome, OutcomeName, Result, outcome, read_result
from ...storage import candidates
from ...storage.candidates import Candidate
from ..fingerprints import check
from ..results.settling import count_failures, settle
from ..run import LockedRun
from . import delays, leases

AFTER_A_RESTORE = (
    "This happens when the database has lost its latest changes, as after a restore from a backup. "
    "To keep the result, add it with its params as a known result (`ude add`, or POST candidates)"
)


class ToldResult(NamedTuple):
    id: int
    value: float | None
    constraints: Mapping[str, float | None] | None = None
    error: str | None = None
    info: str | None = None
    """As JSON."""
    retry: bool = False
    check: str | None = None
    """That of the offer which was evaluated."""
    outputs: Mapping[str, float | None] | None = None


def tell(
    run: LockedRun,
    results: Sequence[ToldResult | Invalid],
    worker: str | None,
    *,
    repeated: bool = False,
) -> list[Outcome]:
    """One outcome for each result. `repeated` says that this very request was served before."""
    ids = [told.id for told in results if isinstance(told, ToldResult)]
    telling = _Telling(run, candidates.by_id(run.tx, run.key, ids), worker, repeated)
    outcomes = [telling.decide(told) for told in results]
    telling.store()
    return outcomes


def compare(standing: Result, new: Result) -> OutcomeName:
    """The outcome of a result for a candidate that has one. A value beats any failure."""
    if standing.error == new.error and (new.error or standing.outputs == new.outputs):
        return "duplicate"
    if standing.error == LOST or (standing.error and not new.error):
        return "recorded"
    return "conflict"


def _is_past(row: Candidate, error: str) -> bool:
    """Nobody wants the candidate any more, or it is queued again after this very failure."""
    return row.state == "cancelled" or (row.error == error and not leases.is_held(row, None))


class _Telling:
    def __init__(
        self, run: LockedRun, rows: dict[int, Candidate], worker: str | None, repeated: bool
    ) -> None:
        self.run, self.rows, self.worker, self.repeated = run, rows, worker, repeated
        self.settled: dict[int, tuple[Candidate, Result]] = {}
        self.retried: dict[int, str] = {}
        self.tally: Counter[tuple[str | None, bool]] = Counter()
        self.retrying: dict[str | None, bool] = {}
        """For each worker, whether its last result asked for a retry."""

    def decide(self, told: ToldResult | Invalid) -> Outcome:
        if isinstance(told, Invalid):
            return outcome(told.id, "invalid", told.detail)
        row = self.rows.get(told.id)
        if row is None:
            detail = f"id: this run has no candidate {told.id}"
            if told.check is not None:
                detail = f"{detail}. {AFTER_A_RESTORE}"
            return outcome(told.id, "unknown", detail)
        if told.check is not None and told.check != check(row.fingerprint):
            detail = (
                f"check: candidate {row.id} now has other params than the ones that were evaluated"
            )
            return outcome(row.id, "mismatch", f"{detail}. {AFTER_A_RESTORE}")
        try:
            declared = self.run.definition.outputs
            result = read_result(
                declared, told.value, told.constraints, told.error, told.info, told.outputs
            )
        except ValueError as error:
            return outcome(row.id, "invalid", str(error))

        if row.id in self.settled or row.state not in ("pending", "cancelled"):
            return self._decide_again(row, result)
        if result.error and _is_past(row, result.error):
            return outcome(row.id, "duplicate")
        if told.retry and result.error:
            if self.repeated or not leases.is_held(row, self.worker):
                return outcome(row.id, "duplicate")  # this attempt is over already
            self.retrying[self.worker or row.worker] = True
            if waiting := delays.delayed(self.run, row):
                self.rows[row.id], self.retried[row.id] = waiting, result.error
                self.tally[self.worker or row.worker, False] += 1
                return outcome(row.id, "recorded")
        else:
            self.retrying[self.worker or row.worker] = False
            self.run.state.retry_streak = None
        return self._record(row, result)

    def store(self) -> None:
        self.run.set_leases([self.rows[id_] for id_ in self.retried])
        count_failures(self.run, list(self.retried.items()))
        settle(self.run, list(self.settled.values()))
        for (name, done), count in self.tally.items():
            if name is not None:
                self.run.workers.see(
                    name,
                    done=count * done,
                    failed=count * (not done),
                    lease=max(delays.DELAYS) if self.retrying.get(name) else 0,  # it may idle
                    retrying=self.retrying.get(name),
                )

    def _decide_again(self, row: Candidate, result: Result) -> Outcome:
        standing = Result(row.outputs, row.error)
        if row.id in self.settled:
            standing = self.settled[row.id][1]
        verdict = compare(standing, result)
        if verdict == "duplicate":
            return outcome(row.id, verdict)
        if row.state == "withdrawn":
            detail = "it was withdrawn. Add the right result as a known result (POST candidates)"
            return outcome(row.id, "conflict", f"id {row.id}: {detail}")
        if verdict == "conflict":
            return outcome(
                row.id, verdict, f"id {row.id}: it already has another result, which is kept"
            )
        return self._record(row, result)

    def _record(self, row: Candidate, result: Result) -> Outcome:
        if self.worker not in (None, row.worker):
            row = row._replace(worker=self.worker)
        self.settled[row.id] = row, result
        self.tally[row.worker, result.error is None] += 1
        return outcome(row.id, "recorded")
