"""One run of one algorithm on one function."""

import contextlib
import heapq
import time
import warnings
from typing import Any, NamedTuple

import numpy as np

from ude_server.optimizer.base import Problem
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.records import Candidates

from . import problems
from .ablations import ABLATIONS
from .peers import PEERS

AUTO, USHADE = "auto", "ushade"
WORKERS = "32 workers"


class Job(NamedTuple):
    suite: str
    dimension: int
    budget: int
    function: int
    instance: int
    algorithm: str
    pace: int | str = ""
    """For our algorithms: the size of each ask, or `WORKERS`."""
    code: str = ""
    """For `auto`: its `fingerprint`, so that a change to it makes stored results stale."""


def run_trial(job: Job) -> dict[str, Any]:
    started, seed = time.process_time(), 1000 * job.instance + job.function
    objective = problems.load(job.suite, job.function, job.dimension, job.instance, job.budget)
    with contextlib.suppress(problems.Finished), warnings.catch_warnings():
        if job.algorithm in PEERS:
            warnings.simplefilter("ignore")
            PEERS[job.algorithm](objective, seed)
        else:
            with ABLATIONS.get(job.algorithm, contextlib.nullcontext)():
                _serve(job, objective, seed)
    return {
        "hits": objective.hits,
        "error": objective.error,
        "evaluations": objective.evaluations,
        "seconds": round(time.process_time() - started, 2),
    }


def _serve(job: Job, objective: problems.Objective, seed: int) -> None:
    problem = Problem(objective.space)
    run = LocalRun({"name": USHADE if job.algorithm == USHADE else AUTO}, problem, seed)

    def evaluate(batch: Candidates) -> None:
        run.tell(batch, objective.many(objective.space.snap(batch.points)))

    while job.pace != WORKERS:
        evaluate(run.ask(int(job.pace)))

    # Each worker asks for one candidate as it finishes the last. Durations are log-normal.
    durations = np.random.default_rng(seed)
    flying: list[tuple[float, int, Candidates]] = []
    now = 0.0
    while True:
        while len(flying) < 32:
            batch = run.ask(1)
            heapq.heappush(flying, (now + durations.lognormal(0, 0.5), int(batch.ids[0]), batch))
        now, _, batch = heapq.heappop(flying)
        evaluate(batch)
