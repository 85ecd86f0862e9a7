"""The cases, their split into halves, and one run of one algorithm on one problem."""

import contextlib
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common.fingerprint import fingerprint

from . import ours, problems
from .objective import Finished, Objective
from .ours import AUTO, RELEASE
from .peers import CMA, COBYQA, FROM_START, GP, LQ, PEERS, TPE
from .problems import Task

HALVES = HELD_OUT, TUNING = "held_out", "tuning"
GP_SEEDS = 3
"""GPSampler is slow, so it has no more seeds than this."""


class Job(NamedTuple):
    case: str
    problem: str
    in_flight: int
    seed: int
    algorithm: str
    code: str = ""
    """For `auto`, a hash of its source, so that a change to it makes stored results stale."""


@dataclass(frozen=True)
class Case:
    load: Callable[[str, int], Task]
    tuning: Sequence[str]
    held_out: Sequence[str]
    peers: Mapping[int, Sequence[str]]
    """By the number of candidates in flight."""
    budget: int
    step: int
    """A run's best is recorded after every so many evaluations."""
    per_parameter: bool = True
    """Whether the budget and the step are multiples of the dimension."""
    seeds: int = 5

    def half(self, name: str) -> Sequence[str]:
        return self.tuning if name == TUNING else self.held_out


def _bbob(functions: Sequence[int], dimensions: Sequence[int]) -> list[str]:
    return [f"f{function}-{dimension}" for dimension in dimensions for function in functions]


START_DIMENSIONS = 5, 10, 20, 30
CASES = {
    "small": Case(
        problems.small,
        ["filter", "epidemic", "coating", "truss", "branin", "hartmann3", "levy", "powell"],
        [
            *("controller", "heat_sink", "spectrum", "airfoil"),
            *("camel", "rosenbrock", "hartmann6", "powers"),
        ],
        {1: (COBYQA, GP, TPE, LQ, RELEASE), 4: (GP, TPE, RELEASE), 10: (GP, TPE, RELEASE)},
        budget=60,
        step=5,
        per_parameter=False,
    ),
    "start": Case(
        problems.started,
        _bbob((8, 10, 14, 21), START_DIMENSIONS),
        _bbob((9, 11, 13, 22), START_DIMENSIONS),
        {1: tuple(FROM_START)},
        budget=20,
        step=1,
    ),
    # G12 is left out, because its optimum is the centre of the box.
    "constrained": Case(
        problems.constrained,
        ["g1", "g4", "g6", "g7", "g8", "g19"],
        ["g2", "g9", "g10", "g16", "g18", "g24"],
        {1: (COBYQA,)},
        budget=50,
        step=5,
    ),
    "noise": Case(
        problems.noisy,
        ["branin", "hartmann3", "f1-5"],
        ["camel", "hartmann6", "f14-5"],
        {1: (RELEASE,)},
        budget=100,
        step=10,
        seeds=10,
    ),
    "mixed": Case(
        problems.mixed,
        ["spring"],
        ["pressure_vessel", "speed_reducer"],
        {1: (RELEASE,)},
        budget=150,
        step=10,
        seeds=10,
    ),
    "wide": Case(
        problems.wide,
        _bbob((1, 8, 10), [160]),
        _bbob((2, 9, 14), [160]),
        {1: (CMA,)},
        budget=50,
        step=5,
        seeds=3,
    ),
    "cost": Case(
        problems.small, [], ["hartmann6"], {1: (GP,)}, 60, step=60, per_parameter=False, seeds=1
    ),
}


def plan(cases: Iterable[str] = CASES, halves: Sequence[str] = HALVES) -> list[Job]:
    """Seed by seed, and the held-out half first, so that a stopped benchmark has whole tables."""
    jobs = [
        # Times compare only side by side, so the peer of `cost` goes stale along with `auto`.
        Job(name, problem, in_flight, seed, who, fingerprint() * (who == AUTO or name == "cost"))
        for half in halves
        for name in cases
        for in_flight, peers in CASES[name].peers.items()
        for problem in CASES[name].half(half)
        for who in (AUTO, *peers)
        for seed in range(1, CASES[name].seeds + 1)
        if who != GP or (seed <= GP_SEEDS and (in_flight == 1 or half == HELD_OUT))
    ]
    return sorted(jobs, key=lambda job: job.seed)


def run_trial(job: Job) -> dict[str, Any]:
    """The record has values and not errors, so it outlasts a better estimate of an optimum."""
    if job.algorithm == RELEASE:
        raise RuntimeError(f"The runs of {RELEASE} need that release's optimizer.")
    case, started = CASES[job.case], time.process_time()
    task = case.load(job.problem, job.seed)
    unit = task.space.dimension if case.per_parameter else 1
    # Each problem has seeds of its own, so that one lucky first point does not serve them all.
    seed = 1000 * job.seed + sum(job.problem.encode())
    objective, record = Objective(task, case.budget * unit, seed), {}
    if job.algorithm in PEERS:
        with contextlib.suppress(Finished), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            PEERS[job.algorithm](objective, seed, job.in_flight)
    else:
        record = ours.search(objective, seed, job.in_flight)
    readings = range(case.step, case.budget + 1, case.step)
    return record | {
        "bests": [objective.bests[reading * unit - 1] for reading in readings],
        "ask": round(float(np.median(objective.pauses)), 6),
        "seconds": round(time.process_time() - started, 2),
    }
