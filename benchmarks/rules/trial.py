"""One run, with a problem's conditions given as rules or reported as constraints."""

import math
import re
import time
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common.fingerprint import fingerprint
from ude_server.optimizer.base import Problem
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.space import Space
from ude_server.problem.rules import RuleSet

from .problems import TASKS

SIDES = RULES, CONSTRAINTS = "rules", "constraints"
READINGS = 5, 10, 20
"""Evaluations for each parameter."""
SEEDS = 9
BAND = 1e-4
"""As a constraint, an equality is met within this much, as is usual for the G problems."""


class Job(NamedTuple):
    problem: str
    seed: int
    side: str
    code: str


def plan(problems: Iterable[str], seeds: int = SEEDS) -> list[Job]:
    codes = {RULES: fingerprint("rules/*.py"), CONSTRAINTS: fingerprint()}
    return [
        Job(problem, seed, side, codes[side])
        for seed in range(1, seeds + 1)
        for problem in problems
        for side in SIDES
    ]


def excesses(rules: Iterable[str], params: Mapping[str, Any]) -> list[float]:
    """Met at 0 or below. Python works them out, so they owe nothing to the product's parser."""
    found = []
    for rule in rules:
        left, relation, right = re.split("([<>=]=)", rule)
        excess = eval(f"({left}) - ({right})", {"pi": math.pi}, params)
        found += {"<=": [excess], ">=": [-excess], "==": [excess - BAND, -excess - BAND]}[relation]
    return found


def run_trial(job: Job) -> dict[str, Any]:
    """The best feasible value at each reading, or None; and how many candidates broke a rule."""
    task, started = TASKS[job.problem], time.process_time()
    space = Space(task.parameters)
    if job.side == RULES:
        problem = Problem(space, task.constraints, rules=RuleSet.checked(space, task.rules).rules)
    else:
        count = sum(1 + ("==" in rule) for rule in task.rules)
        problem = Problem(space, task.constraints + count)
    run = LocalRun({"name": "auto"}, problem, 1000 * job.seed + sum(job.problem.encode()))
    best, bests, broken = None, [], 0
    for _ in range(READINGS[-1] * space.dimension):
        batch = run.ask(1)
        params = space.to_params(batch.points)[0]
        value, *constraints = map(float, task.simulate(np.array(list(params.values()))))
        conditions = excesses(task.rules, params)
        broken += max(conditions) > 0
        if max(constraints + conditions) <= 0 and (best is None or value < best):
            best = value
        bests.append(best)
        told = constraints + conditions * (job.side == CONSTRAINTS)
        run.tell(batch, np.array([value]), np.array([told]))
    return {
        "bests": [bests[reading * space.dimension - 1] for reading in READINGS],
        "broken": broken,
        "seconds": round(time.process_time() - started, 2),
    }
