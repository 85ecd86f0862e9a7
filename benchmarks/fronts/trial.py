"""One run of one algorithm on one problem."""

import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common.fingerprint import front_fingerprint

from . import ours
from .objective import Objective
from .ours import AUTO
from .peers import PEERS, plain_tpe
from .problems import load
from .score import front, known

READINGS = 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000
TIMED = 100
"""A candidate's cost is the mean over so many at the end of a run."""


class Job(NamedTuple):
    problem: str
    algorithm: str
    budget: int
    in_flight: int
    seed: int
    scale: str
    code: str
    """For `auto`, a hash of its source, so that a change to it makes stored results stale."""
    timed: bool = False
    """Whether it is run for its time, which makes it a run of its own."""


def job(problem: str, algorithm: str, budget: int, seed: int, in_flight: int = 1) -> Job:
    code = front_fingerprint() if algorithm == AUTO else ""
    return Job(problem, algorithm, budget, in_flight, seed, known()[problem].scale, code)


def run_trial(job: Job, output: Path) -> dict[str, Any]:
    """The record has hypervolumes and not gaps. The front is saved in `output`, for `best.py`."""
    # Each problem has seeds of its own, so that one lucky first point does not serve them all.
    seed, best = 1000 * job.seed + sum(job.problem.encode()), known()[job.problem]
    objective, started = Objective(load(job.problem), job.budget), time.process_time()
    if job.algorithm == AUTO:
        ours.search(objective, seed, job.in_flight)
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if job.timed:
                plain_tpe(objective, seed, random=job.budget - TIMED)
            else:
                PEERS[job.algorithm](objective, seed)
    if objective.left:
        raise RuntimeError(f"{job} stopped with {objective.left} evaluations left.")
    seconds = time.process_time() - started
    if job.budget >= 1000 and not best.exact:
        path = output / "fronts" / job.problem / (" ".join(map(str, job[1:])) + ".npy")
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, front(objective.feasible(job.budget)))
    readings = [at for at in READINGS if at < job.budget] + [job.budget]
    return {
        "volumes": {str(at): round(best.hypervolume(objective.feasible(at)), 7) for at in readings},
        "pause": round(float(np.mean(objective.pauses[-TIMED:])), 6),
        "seconds": round(seconds, 2),
    }
