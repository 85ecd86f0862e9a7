"""Ten thousand workers on ten-minute evaluations, which all start within a minute."""

import asyncio
import resource
import sys
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import uvloop
from psycopg.conninfo import conninfo_to_dict

import ude
from benchmarks.common.samples import megabytes
from tests.support.api import Api
from tests.support.servers import Server

from .filling import BOUNDS
from .simulated import Observed, SimulatedWorker

NAME = "fleet"


class Plan(NamedTuple):
    """Times are in seconds."""

    workers: int = 10_000
    within: float = 60
    evaluation: float = 600
    spread: float = 0.1
    skipped: float = 390
    """Of the first evaluation's middle, in which there would be heartbeats and nothing else."""

    def phases(self) -> dict[str, float]:
        """When each ends. By the end of the last, every worker has had its first result."""
        shortest, longest = (self.evaluation * (1 + s * self.spread) for s in (-1, 1))
        return {
            "start": self.within,
            "heartbeats": shortest - self.skipped,
            "results": self.within + longest - self.skipped,
        }


def measure(address: str, plan: Plan) -> dict[str, float]:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 2 * plan.workers)), hard))
    with closing(Server(address)) as server:
        server.start()
        with ude.Client(server.url) as client:
            client.create_run(NAME, BOUNDS, seed=1)
        figures = uvloop.run(_observe(server, plan))
        figures["server's memory, MB"] = megabytes(server)
    return figures


async def _observe(server: Server, plan: Plan) -> dict[str, float]:
    observed, figures, began = Observed(), {}, time.monotonic()
    ours = [psutil.Process(server.process.pid), *_postgresql(server.database)]
    async with asyncio.TaskGroup() as group:
        workers = [SimulatedWorker(server.port, NAME, n, observed) for n in range(plan.workers)]
        timing = plan.within, plan.evaluation, plan.spread, plan.skipped
        tasks = [group.create_task(worker.work(*timing)) for worker in workers]
        waits: dict[str, list[float]] = {}
        overdue = 0
        for phase, end in plan.phases().items():
            since, used = time.monotonic(), _processor_seconds(ours)
            await asyncio.sleep(began + end - since)
            seconds = time.monotonic() - since
            figures[f"{phase}, load"] = (_processor_seconds(ours) - used) / seconds
            figures[f"{phase}, requests a second"] = (
                sum(map(len, observed.waits.values())) / seconds
            )
            for action, more in observed.waits.items():
                waits.setdefault(action, []).extend(more)
            observed.waits = {}
            overdue += await asyncio.to_thread(_overdue, server)
        for task in tasks:
            task.cancel()
    for cause, count in observed.errors.items():
        print(f"{count} × {cause}", file=sys.stderr)
    for action, seconds_taken in waits.items():
        p50, p99 = 1e3 * np.percentile(seconds_taken, [50, 99])
        figures |= {f"{action}, p50, ms": p50, f"{action}, p99, ms": p99}
    return figures | {
        "errors": observed.errors.total(),
        "lost leases": observed.lost_leases + overdue,
        "results": len(waits.get("tell", ())),
    }


def _overdue(server: Server) -> int:
    """A lease that has run out counts as lost, even if nobody has taken it."""
    with Api(server.url) as api:
        return api.call("GET", f"/v1/runs/{NAME}/workers?limit=1")["overdue"]


def _postgresql(address: str) -> list[psutil.Process]:
    if "://" not in address:
        return []
    lock = Path(str(conninfo_to_dict(address)["host"])) / "postmaster.pid"
    return [psutil.Process(int(lock.read_text().split()[0]))]


def _processor_seconds(parents: list[psutil.Process]) -> float:
    """With their children, living or ended."""
    total = 0.0
    for process in (each for parent in parents for each in (parent, *parent.children())):
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total
