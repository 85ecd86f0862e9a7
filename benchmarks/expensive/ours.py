"""Everything in this benchmark that touches our optimizer."""

from collections import deque
from typing import Any

import numpy as np

from ude_server.optimizer.base import Problem
from ude_server.optimizer.local import LocalRun

from .objective import Objective

AUTO, RELEASE = "auto", "release 0.1.0"
"""The runs of release 0.1.0 were recorded with its optimizer, and cannot be made again here."""


def search(objective: Objective, seed: int, in_flight: int) -> dict[str, Any]:
    """Spends the budget, of which `auto` is not told. Returns what the run's record gains."""
    task = objective.task
    run = LocalRun({"name": AUTO}, Problem(task.space, task.constraints, task.noise > 0), seed)
    flying = deque([] if task.start is None else [run.adopt(task.start[None], "suggested")])
    for left in range(objective.budget, 0, -1):
        while len(flying) < min(in_flight, left):
            flying.append(run.ask(1))
        batch = flying.popleft()
        outputs = objective(batch.points[0])[None]
        run.tell(batch, outputs[:, 0], outputs[:, 1:])
    if (advice := run.optimizer.recommend()) is None:
        return {}
    return {
        "recommended": {
            "truth": float(task.outputs(run.store.get(np.array([advice.id])).points[0])[0]),
            "estimate": float(advice.estimate),
            "standard_error": float(advice.standard_error),
        }
    }
