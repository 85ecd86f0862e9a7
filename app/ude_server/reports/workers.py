"""A run's workers: when each was seen, what it has done, and the leases that it holds."""

from datetime import datetime
from typing import Annotated

from typing_extensions import TypedDict

from ..problem.replies import moment, note
from ..runs.run import ReadRun
from ..storage import activity


class Worker(TypedDict):
    name: str
    active: Annotated[bool, note("It was heard from lately or holds a lease, and has not left.")]
    first_seen: datetime
    last_seen: datetime
    done: int
    failed: Annotated[int, note("With attempts that were offered again.")]
    rate: Annotated[float | None, note("Results a second, from first to last seen.")]
    leases: int
    overdue: Annotated[int, note("Its leases that ran out, and that nobody has taken over.")]


class Workers(TypedDict):
    workers: list[Worker]
    more: Annotated[bool, note("`limit` left some out.")]
    leases: Annotated[int, note("Of all workers, like `overdue`.")]
    overdue: int


def workers(run: ReadRun, limit: int) -> Workers:
    """Those with overdue leases come first: being the longest silent, they would be cut off."""
    leases = activity.leases_by_worker(run.tx, run.key, run.now.service)
    late = sorted(name for name, (_, overdue) in leases.items() if overdue)[: limit + 1]
    found = [activity.worker(run.tx, run.key, name) for name in late]
    found += activity.recent_workers(run.tx, run.key, limit + 1)
    listed = list({worker.name: worker for worker in found if worker}.values())
    return {
        "workers": [_worker(run, each, *leases.get(each.name, (0, 0))) for each in listed[:limit]],
        "more": len(listed) > limit,
        "leases": sum(held for held, _ in leases.values()),
        "overdue": sum(overdue for _, overdue in leases.values()),
    }


def _worker(run: ReadRun, worker: activity.Worker, held: int, overdue: int) -> Worker:
    seconds = worker.last_seen - worker.first_seen
    return {
        "name": worker.name,
        "active": run.state.state != "finished" and worker.active_until > run.now.wall,
        "first_seen": moment(worker.first_seen),
        "last_seen": moment(worker.last_seen),
        "done": worker.done,
        "failed": worker.failed,
        "rate": (worker.done + worker.failed) / seconds if seconds > 0 else None,
        "leases": held,
        "overdue": overdue,
    }
