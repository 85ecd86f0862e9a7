"""Everything in this benchmark that touches our optimizer."""

import heapq

import numpy as np

from ude_server.optimizer.base import Problem
from ude_server.optimizer.local import LocalRun
from ude_server.optimizer.records import Candidates

from .objective import Objective

AUTO = "auto"


def search(objective: Objective, seed: int, in_flight: int = 1) -> None:
    """Spends the budget, of which `auto` is not told. Durations are log-normal, with sigma 1."""
    task, durations = objective.task, np.random.default_rng([seed, 1])
    problem = Problem(task.space, task.constraints, objectives=task.objectives)
    run, now = LocalRun({"name": AUTO}, problem, seed), 0.0
    flying: list[tuple[float, int, Candidates]] = []
    while objective.left:
        while len(flying) < in_flight:
            batch = run.ask(1)
            heapq.heappush(flying, (now + durations.lognormal(), int(batch.ids[0]), batch))
        now, _, batch = heapq.heappop(flying)
        outputs = objective(batch.points)
        run.tell(batch, outputs[:, : task.objectives], outputs[:, task.objectives :])
