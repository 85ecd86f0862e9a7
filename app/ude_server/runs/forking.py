"""Copies a run's results into its fork, a piece at a time.

A piece is read from the old run with no lock, and stored in one transaction of the fork, together
with how far the copy has got. So each result is copied once, however the work is cut or repeated.
"""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import orjson
from typing_extensions import TypedDict

from ..problem import forks as carrying
from ..problem.definition import Definition
from ..problem.errors import RunConflictError
from ..problem.forks import Source
from ..problem.replies import note
from ..problem.results import Invalid, Outcome
from ..problem.user_points import UserPoint, read_user_point
from ..storage import candidates, forks
from ..storage.candidates import Candidate
from ..storage.runs import RunState
from . import candidate_replies, stopping, told_outputs
from .results import adding
from .run import LockedRun, ReadRun

PROBLEMS = 100
REPEATED = (
    "the fork has another result at this point. To keep repeated measurements, make it noisy. "
    "If that result is wrong, withdraw it in the fork, and add this one as a known result"
)


class RejectedResult(TypedDict):
    id: Annotated[int, note("In the old run.")]
    detail: str


class ForkReport(TypedDict):
    added: int
    duplicates: Annotated[int, note("Results that the fork had before this request.")]
    skipped: Annotated[int, note("Pending, failed, withdrawn and cancelled candidates.")]
    rejected: Annotated[int, note("Results that do not fit the fork.")]
    problems: Annotated[list[RejectedResult], note(f"The first {PROBLEMS} rejected results.")]
    notes: Annotated[list[str], note("What the fork does not take over.")]


class Piece(NamedTuple):
    after: int
    until: int
    """It has the old results whose `seq` is above `after`, and at most this."""
    rows: list[Candidate]
    items: list[UserPoint | Invalid]


def as_source(run: ReadRun) -> Source:
    state, definition = run.state, run.definition
    stop = {rule: getattr(state, rule) for rule in stopping.RULES}
    outputs = definition.outputs.names + told_outputs.other_names(state) if state.done else None
    return Source(run.id, run.name, definition, stop, state.lease_seconds, outputs)


class Copy:
    """One request's part in copying. Call `read` and `store` in turn, until `read` gives None."""

    def __init__(self, fork: ReadRun, request: Mapping[str, Any]) -> None:
        """`request` is the one that would create the fork, and has to describe this run."""
        origin, wanted = fork.definition.forked_from, request["forked_from"]
        if origin is None or origin["id"] != wanted["id"]:
            raise RunConflictError(
                f"The run {fork.name!r} exists, and is no fork of {wanted['name']!r}. "
                "Pick another name."
            )
        fork.check_same_problem(request)
        if origin["fill"] != wanted["fill"]:
            raise RunConflictError(
                f"The fork {fork.name!r} exists with another fill, {origin['fill']!r:.200}. "
                "Pick another name, or delete that run."
            )
        self.fork_id, self._fill = fork.id, origin["fill"]
        self._definition: Definition = fork.definition
        self._progress = forks.progress(fork.tx, fork.key)
        self._added = 0
        self._old: RunState | None = None
        """The old run as this request first saw it. Later results are left to a later request."""

    def read(self, source: ReadRun) -> Piece | None:
        new, after = self._definition, self._progress.seq
        old = self._old = self._old or source.state
        if after >= old.seq:
            return None
        until = min(after + min(new.piece, source.definition.piece), old.seq)
        rows = candidates.settled_between(source.tx, source.key, after, until)
        rows = [row for row in rows if row.state == "done"]
        points = candidate_replies.params(source, rows)
        outputs = candidate_replies.outputs(source, rows)
        items = [
            carrying.carried_result(
                new, carrying.carried_params(new, params, self._fill), numbers, row.info
            )
            for row, params, numbers in zip(rows, points, outputs, strict=True)
        ]
        return Piece(after, until, rows, items)

    def store(self, fork: LockedRun, piece: Piece) -> None:
        before = self._progress = forks.progress(fork.tx, fork.key)
        if before.seq != piece.after:  # another request for the same fork was quicker
            return
        outcomes = adding.add(fork, piece.items, distinct=fork.definition.problem.noisy)
        paired = list(zip(piece.rows, outcomes, strict=True))
        recorded = {each["id"] or 0: row for row, each in paired if each["outcome"] == "recorded"}
        candidates.set_sources(fork.tx, fork.key, recorded)
        rejected = [_rejection(row, each) for row, each in paired if "detail" in each]
        self._added += len(recorded)
        self._progress = before._replace(
            seq=piece.until,
            copied=before.copied + len(paired) - len(rejected),
            rejected=before.rejected + len(rejected),
            problems=orjson.dumps((orjson.loads(before.problems) + rejected)[:PROBLEMS]).decode(),
        )
        forks.keep(fork.tx, fork.key, self._progress)

    def finish(self, fork: LockedRun) -> None:
        """The fork has been paused, so that no candidate is chosen from half the results."""
        self._progress = forks.progress(fork.tx, fork.key)
        if self._progress.complete:
            return
        forks.keep(fork.tx, fork.key, self._progress._replace(complete=True))
        if (start := fork.definition.start) is not None:  # it is not queued if it has a result
            adding.add(fork, [read_user_point(fork.definition, start, None)])
        stopping.open_fork(fork.state, fork.definition, fork.now.service)

    def report(self, notes: list[str]) -> ForkReport:
        old, reached = self._old, self._progress
        assert old is not None  # `read` has been called
        states = ("failed", "withdrawn", "cancelled", "pending")
        skipped = {state: count for state in states if (count := getattr(old, state))}
        notes = list(notes)
        if skipped:
            notes.append(f"Skipped: {', '.join(f'{n:,} {state}' for state, n in skipped.items())}.")
        if old.pending:
            notes.append("When the pending ones have results, repeat this fork to add them.")
        if reached.seq == old.seq and (stale := reached.copied + reached.rejected - old.done) > 0:
            notes.append(
                f"The old run has withdrawn {stale:,} of its results since they were read. "
                "The fork keeps its copies until you withdraw them there too."
            )
        return {
            "added": self._added,
            "duplicates": reached.copied - self._added,
            "skipped": sum(skipped.values()),
            "rejected": reached.rejected,
            "problems": orjson.loads(reached.problems),
            "notes": notes,
        }


def _rejection(row: Candidate, refused: Outcome) -> RejectedResult:
    detail = REPEATED if refused["outcome"] == "conflict" else refused["detail"]
    return {"id": row.id, "detail": detail or ""}
