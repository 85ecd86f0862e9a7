"""Leases: handing candidates out to workers, renewing their time, and taking them back."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, NamedTuple

from typing_extensions import TypedDict

from ...problem import limits
from ...problem.replies import note
from ...problem.results import LOST, Result
from ...storage import candidates
from ...storage.candidates import QUEUED, Candidate
from ...storage.runs import RunStateName
from .. import candidate_replies, crowds, stopping
from ..candidate_replies import Offer
from ..results.settling import settle
from ..run import LockedRun
from . import delays


class Ask(NamedTuple):
    size: int
    worker: str
    lease_seconds: float | None = None


class Heartbeat(NamedTuple):
    ids: Sequence[int]
    worker: str | None = None
    lease_seconds: float | None = None


class Lease(TypedDict):
    id: int
    lease_expires_at: Annotated[datetime | None, note("Null if it is no longer held.")]


class HeartbeatReply(TypedDict):
    state: RunStateName
    leases: list[Lease]
    active_workers: Annotated[
        int | None, note("If `lease_seconds` was given, so that a crowd can take longer leases.")
    ]


class ReleaseReply(TypedDict):
    released: list[int]


def hand_out(run: LockedRun, ask: Ask, overdue_at: float) -> list[Offer]:
    """Candidates that wait for a worker come first; then new ones, as far as the budget goes."""
    state, definition = run.state, run.definition
    waiting = _waiting(run, ask.size, overdue_at) if state.state == "running" else []
    if state.state != "running":
        return []
    seconds = ask.lease_seconds or state.lease_seconds
    until = run.now.service + seconds
    again = [
        row._replace(
            worker=ask.worker,
            attempts=row.attempts + 1,
            leased_at=run.now.wall,
            lease_seconds=seconds,
            lease_until=until,
        )
        for row in waiting
    ]
    run.set_leases(again)
    offers = candidate_replies.offers(run, again)

    wanted = ask.size - len(again)
    if state.max_evaluations is not None:
        wanted = min(wanted, state.max_evaluations - state.allotted)
    wanted = delays.admit(run, ask.worker, wanted)
    if wanted > 0 and not stopping.is_exhausted(state, definition):
        batch = run.optimizer().ask(wanted)
        state.exhausted = len(batch) < wanted
        fingerprints = run.add(batch, ask.worker, seconds)
        offers += candidate_replies.new_offers(run, batch, fingerprints, until)
    if offers:
        run.workers.see(ask.worker, lease=seconds)
        if state.running_since is None:
            state.running_since = run.now.service
    run.apply_stop_rules()
    return offers


def renew(run: LockedRun, heartbeats: Sequence[Heartbeat]) -> list[HeartbeatReply]:
    """An overdue lease is renewed too, as long as nobody else has been given the candidate."""
    rows = candidates.by_id(run.tx, run.key, (id_ for each in heartbeats for id_ in each.ids))
    renewed: dict[int, Candidate] = {}
    replies: list[HeartbeatReply] = []
    crowd = crowds.active_workers(run) if any(each.lease_seconds for each in heartbeats) else None
    for ids, worker, asked in heartbeats:
        leases: list[Lease] = []
        for id_ in ids:
            expiry = None
            if (row := rows.get(id_)) and is_held(row, worker):
                seconds = asked or row.lease_seconds or 0
                row = row._replace(lease_seconds=seconds, lease_until=run.now.service + seconds)
                renewed[id_], expiry = row, candidate_replies.expiry(run, row)
                run.workers.see(row.worker or "", lease=seconds)
            leases.append({"id": id_, "lease_expires_at": expiry})
        replies.append({"state": run.state.state, "leases": leases, "active_workers": crowd})
    run.set_leases(list(renewed.values()))
    return replies


def release(
    run: LockedRun, ids: Sequence[int], worker: str | None, *, leaving: bool = False
) -> ReleaseReply:
    """Offer candidates again at once, as if this attempt had never been."""
    held = [row for row in candidates.by_id(run.tx, run.key, ids).values() if is_held(row, worker)]
    run.set_leases(
        [row._replace(worker=None, attempts=row.attempts - 1, lease_until=QUEUED) for row in held]
    )
    if leaving and worker is not None:
        run.workers.see_off(worker)
    return {"released": sorted(row.id for row in held)}


def is_held(row: Candidate, worker: str | None) -> bool:
    """With no `worker` named, by anyone."""
    is_leased = row.state == "pending" and row.lease_until != QUEUED and row.worker is not None
    return is_leased and worker in (None, row.worker)


def _waiting(run: LockedRun, count: int, now: float) -> list[Candidate]:
    """Up to `count` candidates to offer again. Those with no attempt left fail on the way."""
    state = run.state
    if state.next_expiry is None or now < state.next_expiry:
        return []
    while True:
        due = candidates.due(run.tx, run.key, now, count)
        lost = [row for row in due if delays.spent_attempts(row) >= limits.ATTEMPTS]
        if not lost:
            break
        settle(run, [(row, Result(None, LOST)) for row in lost])
    if not due:
        state.next_expiry = candidates.next_expiry(run.tx, run.key)
    return due
